"""Make numba functions and types from a capture. The author's own functions are copied, never changed."""

from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
from numba import types
from numba.extending import overload, overload_method, register_model

from thermostats.jit.backend.lowering import COMPILED
from thermostats.jit.backend.pipeline import Inlined
from thermostats.jit.backend.records import PointerModel, Record
from thermostats.jit.backend.staged_calls import define
from thermostats.jit.capture.freezing import Capture, Namespace, Routine, Shape, Substitute
from thermostats.jit.maths.tracing import as_double
from thermostats.jit.memory.table import leaves, rebuild

#: Dividing by zero gives infinity, and a product and a sum may share one rounding. No other liberty is taken.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}, "boundscheck": True}
INLINED = OPTIONS | {
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    "pipeline_class": Inlined,
}

_made: dict[str, Any] = {}
_first: dict[str, Routine] = {}
#: What each copy of a function was made from.
ROUTINES: dict[FunctionType, Routine] = {}


def translate(value: Any) -> Any:
    """What numba should see in place of a frozen value."""
    match value:
        case Routine():
            return _once(value.digest, lambda: numba.njit(**INLINED)(plain_function(value)))
        case Shape():
            return _once(value.digest, lambda: _record(value))
        case Substitute():
            return _once(repr(value.original), lambda: _substitute(value))
        case Namespace():
            module = ModuleType(value.name)
            vars(module).update({name: translate(member) for name, member in value.members.items()})
            return module
        case tuple():
            return rebuild(value, map(translate, leaves(value)))
    return COMPILED.get(value, value) if isinstance(value, FunctionType) else value


def _once(key: str, make: Any) -> Any:
    if key not in _made:
        _made[key] = make()
    return _made[key]


def plain_function(routine: Routine) -> FunctionType:
    """A copy of the function that refers only to things that numba knows."""
    scope = {name: translate(value) for name, value in routine.scope.items()} | {"__name__": __name__}
    cells = tuple(CellType(translate(value)) for value in routine.closure)
    function = FunctionType(first_like(routine).code, scope, None, translate(routine.defaults), cells)
    ROUTINES[function] = routine
    # Symbols are named after the function, and must differ between code loaded from the cache and edited code.
    function.__qualname__ += f"_{routine.digest}"
    return function


def first_like(routine: Routine) -> Routine:
    """The routine that is compiled for all with this digest, wherever their source stands."""
    return _first.setdefault(routine.digest, routine)


def relocate(capture: Capture, file: str, line: int) -> tuple[str, int]:
    """The place in a capture's own source that matches one in the code which was compiled for it."""
    for routine in capture.routines:
        first = first_like(routine).code
        if Path(first.co_filename).resolve() == Path(file).resolve():
            for compiled, own in zip(_lines(first), _lines(routine.code), strict=True):
                if compiled == line and own:
                    return routine.code.co_filename, own
    return file, line


def _lines(code: CodeType) -> list[int | None]:
    """The line of each instruction, in inner functions too."""
    inner = [line for each in code.co_consts if isinstance(each, CodeType) for line in _lines(each)]
    return [line for line, *_ in code.co_positions()] + inner


def _record(shape: Shape) -> Record:
    kind = type("Record", (Record,), {})
    register_model(kind)(PointerModel)
    for name, routine in shape.methods.items():
        _define_method(kind, name, routine)
    return kind(
        shape, {name: translate(inner) for name, (_, inner) in shape.fields.items() if isinstance(inner, Shape)}
    )


def _define_method(kind: type, name: str, routine: Routine) -> None:
    function = plain_function(routine)

    def choose(*arguments: Any, **keywords: Any) -> FunctionType:
        return function

    choose.__wrapped__ = function  # type: ignore[attr-defined]  # numba reads the signature from here
    overload_method(kind, name, jit_options=INLINED)(choose)


def _substitute(substitute: Substitute) -> Any:
    original, ours = substitute.original, substitute.ours

    def stand_in(*arguments: Any) -> Any:
        """What compiled code calls."""

    def for_others(*arguments: Any) -> Any:
        return original(*arguments)

    def applies(kinds: Any) -> bool:
        keeps_type = original in (min, max) and types.float64 not in kinds
        is_real = all(isinstance(each, types.Float | types.Integer) for each in kinds)
        return is_real and len(kinds) == ours.__code__.co_argcount and not keeps_type

    define(stand_in, lambda *numbers: ours(*map(as_double, numbers)), [[types.VarArg(types.Any)]], applies)
    overload(stand_in, jit_options=INLINED, strict=False)(lambda *kinds: None if applies(kinds) else for_others)
    return stand_in
