"""Ask LLVM to vectorise the loop of a stage, and learn whether it has."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir

#: Marks the text of a function that uses `eight` or `item`, and of all that call it.
LOOKS_UP = "looks up an item"


class _DistinctNode(ir.MDValue):
    """A metadata node that LLVM will not merge with an equal one."""

    def __init__(self, module: Any) -> None:
        super().__init__(module, [], name=str(len(module.metadata)))

    def descr(self, text: list[str]) -> None:
        text.append("distinct ")
        super().descr(text)

    __hash__, __eq__ = object.__hash__, object.__eq__


def _interleave_count(code: str) -> int:
    """How many vectors to work on at once. Long chains of arithmetic need more, but the longest would only spill."""
    products = code.count(" fmul ")
    if products <= (8 if " fdiv " in code else 40):
        return 1
    if products <= 100:
        return 2
    return 4 if products <= 300 else 1


def _width(context: Any) -> int:
    """The lanes in the processor's widest vector."""
    _, _, features = context.codegen().magic_tuple()
    return 8 if "+avx512f" in features else 4


def lanes_at_once(context: Any, code: str) -> int:
    """The most that one round of a stage's loop works on."""
    return _width(context) * _interleave_count(code)


def ask_for_vectors(context: Any, body: list[Any], back_edge: Any, code: str, stage: str) -> None:
    """Tell LLVM that the lanes are independent, and to interleave several vectors to hide latency."""
    module, number = back_edge.module, ir.IntType(32)
    accesses = _DistinctNode(module)
    hints = [
        ["llvm.loop.parallel_accesses", accesses],
        ["llvm.loop.interleave.count", number(_interleave_count(code))],
        ["llvm.loop.unroll.count", number(1)],
        [f"stage {stage}"],
    ]
    if LOOKS_UP in code:  # whose cost LLVM overrates, so it must not choose
        hints.append([f"width of {stage}", number(_width(context))])
    for instruction in body:
        if instruction.opname in ("load", "store", "call"):
            instruction.set_metadata("llvm.access.group", accesses)
    loop = _DistinctNode(module)
    loop.operands = (loop, *map(module.add_metadata, hints))
    back_edge.set_metadata("llvm.loop", loop)


def with_widths(module: str, optimised: Callable[[str], str]) -> str:
    """The text of a module in which the stages that need a width are ordered to have it, if they can obey.

    LLVM writes to the terminal about an order that it cannot carry out, and has no option against that. So a trial
    without orders comes first. It asks for interleaving, which LLVM grants at any cost to a loop that could vectorise.
    """
    trial = optimised(module.replace('interleave.count", i32 1}', 'interleave.count", i32 2}'))
    loops = list(_loops(trial))
    refused = {stage for stage, hints, _ in loops if "llvm.loop.isvectorized" not in hints}
    for stage in {stage for stage, _, _ in loops} - refused:
        module = module.replace(f'"width of {stage}"', '"llvm.loop.vectorize.width"')
    return module


def scalar_stages(module: str) -> list[str]:
    """The stages that LLVM has left without vectors, given the text of the optimised module."""
    loops = list(_loops(module))
    vectorised = {stage for stage, _, block in loops if "%vector.body" in block}
    return list(dict.fromkeys(stage for stage, _, _ in loops if stage not in vectorised))


def _loops(module: str) -> Iterator[tuple[str, str, str]]:
    """For each loop of a stage, the stage's name and the texts of the loop's hints and of its last block."""
    nodes = dict(re.findall(r"^(!\d+) = (?:distinct )?!{(.*)}$", module, re.MULTILINE))
    for block in re.split(r"\n(?=[\w.\"-]+:)", module):
        for loop in re.findall(r"!llvm.loop (!\d+)", block):
            hints = " ".join(nodes.get(each, "") for each in nodes[loop].split(", "))
            for stage in re.findall(r'"stage (\w+)"', hints):
                yield stage, hints, block
