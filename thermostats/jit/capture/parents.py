"""Make ``super().method(…)`` a call of a plain function, since numba knows no ``super``."""

import dis
import inspect
from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

#: Instructions that only make ready for the next.
_PREPARATORY = ("PRECALL", "PUSH_NULL")


def without_super(function: FunctionType, owner: type | None) -> tuple[CodeType, dict[str, Any]]:
    """The code of a method of an ``owner``, with a new global for each method of a parent, and those globals.

    A call wants a function and its ``self`` on the stack. Two loads put them there, and fit into the room of the old
    instructions, so no jump moves.
    """
    code = function.__code__
    if "super" not in code.co_names or owner is None or not code.co_argcount:
        return code, {}
    cells = zip(code.co_freevars, function.__closure__ or (), strict=True)
    visible = function.__globals__ | {name: cell.cell_contents for name, cell in cells}
    content, names, methods = bytearray(code.co_code), list(code.co_names), {}
    for start, stop, after, name in _calls(code):
        base = visible.get(after)
        if not (inspect.isclass(base) and issubclass(owner, base)) or len(names) > 127:
            continue
        later = owner.__mro__[owner.__mro__.index(base) + 1 :]
        method = next((vars(each)[name] for each in later if name in vars(each)), None)
        if inspect.isfunction(method):
            names.append(f"{name} after {after}")
            methods[names[-1]] = method
            load_self = "LOAD_DEREF" if code.co_varnames[0] in code.co_cellvars else "LOAD_FAST"
            loads = _load_global(len(names) - 1) + bytes([dis.opmap[load_self], 0])
            content[start:stop] = loads + bytes([dis.opmap["NOP"], 0]) * ((stop - start - len(loads)) // 2)
    return code.replace(co_code=bytes(content), co_names=tuple(names)), methods


def _calls(code: CodeType) -> Iterator[tuple[int, int, str, str]]:
    """For each ``super(…).name`` that is called: its range of bytes, the variable with the class, and the name."""
    steps = [each for each in dis.get_instructions(code) if each.opname not in _PREPARATORY]
    for index, first in enumerate(steps):
        if (first.opname, first.argval) != ("LOAD_GLOBAL", "super"):
            continue
        rest = steps[index + 1 :]
        explicit = len(rest) > 3 and rest[0].opname != "CALL" and rest[1].argval == code.co_varnames[0]
        after, rest = (rest[0].argval, rest[2:]) if explicit else ("__class__", rest)
        if rest[0].opname == "CALL" and rest[1].opname == "LOAD_METHOD":  # Python 3.11
            yield first.offset, rest[2].offset, after, rest[1].argval
        elif rest[0].opname == "LOAD_SUPER_ATTR" and (rest[0].arg or 0) & 1:
            yield first.offset, rest[1].offset, after, rest[0].argval


def _load_global(index: int) -> bytes:
    """The instruction, with the room that this Python leaves after it."""
    sample = (lambda: dis).__code__
    load, following = list(dis.get_instructions(sample))[-2:]
    return bytes([load.opcode, index << 1]) + sample.co_code[load.offset + 2 : following.offset]
