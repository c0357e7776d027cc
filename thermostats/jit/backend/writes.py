"""Changes to the vector stores of an optimised module, which no option of LLVM brings about. They work on its text.

A store is pinned by calling it volatile. LLVM then neither masks it nor moves it past another.
"""

import collections
import itertools
import re

from thermostats.jit.memory.table import ALIGNMENT

#: A loop that stores more vectors than there are registers would spill them, only to copy them all at its end.
REGISTERS = 32

NAME = r'%(?:[\w.$-]+|"[^"]*")'
DEFINITION = re.compile(rf"  ({NAME}) = ")
ADDRESS = re.compile(rf"  ({NAME}) = getelementptr (?:\w+ )*i8, ptr ({NAME}), i64 (\d+)")
STORE = re.compile(rf"  store (<\d+ x \w+>) (.+), ptr ({NAME}), (align \d+)")
#: All else that may touch memory, and what has to stay at the top of a block.
BARRIER = re.compile(
    r"\b(?:load|store|phi|atomicrmw|cmpxchg|fence|invoke)\b|\bcall\b(?!.*@llvm\.(?:sqrt|fabs|fma|floor|rint|copysign)\.)"
)


def unmasked(module: str) -> str:
    """Keep a load, a blend and a store from becoming a masked store, which AVX2 does slowly."""
    return module.replace("  store <", "  store volatile <")


def early(module: str) -> str:
    """In vector loops with many results, such as the terms of a Taylor series, store each as soon as it is known."""
    blocks = module.split("\n\n")
    for number, block in enumerate(blocks):
        if block.startswith("vector.body") and block.count("  store <") > REGISTERS:
            blocks[number] = _early(block, f"%early.{number}")
    return "\n\n".join(blocks)


def _early(block: str, prefix: str) -> str:
    """Move the stores that follow the last barrier, if they provably go to different rows."""
    lines = block.split("\n")
    stores = {index: found.groups() for index, line in enumerate(lines) if (found := STORE.match(line))}
    barrier = max((i for i, line in enumerate(lines) if i not in stores and BARRIER.search(line)), default=0)
    stores = {index: store for index, store in stores.items() if index > barrier}
    defined = {found[1]: index for index, line in enumerate(lines) if (found := DEFINITION.match(line))}
    addresses = {found[1]: (found[2], int(found[3])) for line in lines if (found := ADDRESS.fullmatch(line))}
    places = [addresses.get(pointer, (pointer, 0)) for _, _, pointer, _ in stores.values()]
    if not _are_apart(places):
        return block
    after: dict[int, list[str]] = collections.defaultdict(list)
    for (index, (kind, value, _, align)), (base, offset) in zip(stores.items(), places, strict=True):
        after[max(barrier, defined.get(value, 0), defined.get(base, 0))] += [
            f"  {prefix}.{index} = getelementptr i8, ptr {base}, i64 {offset}",
            f"  store volatile {kind} {value}, ptr {prefix}.{index}, {align}",
        ]
    return "\n".join(each for i, line in enumerate(lines) if i not in stores for each in (line, *after[i]))


def _are_apart(places: list[tuple[str, int]]) -> bool:
    """Whether these bases and offsets leave room for the widest vector at each."""
    pairs = itertools.pairwise(sorted(places))
    return all(base == other and later - offset >= ALIGNMENT for (base, offset), (other, later) in pairs)
