"""Copies of a plugin's functions in which ``math.exp`` and the like accept the symbols of a tape."""

import abc
import functools
import inspect
import math
import sys
from collections.abc import Callable
from types import CellType, FunctionType, MethodType
from typing import Any

import numpy as np

from thermostats.jit.capture.freezing import names_in
from thermostats.jit.maths.duals import DERIVATIVES

#: Their classes and objects are left as they are.
LIBRARIES = {*sys.stdlib_module_names, "numpy", "scipy", "numba"} - {"__main__"}
#: So is an object that acts as a number or a container, since a stand-in would not.
PROTOCOLS = ("add", "sub", "mul", "rmul", "truediv", "pow", "neg", "float", "bool", "lt", "getitem", "iter", "len")


class Recorded:
    """A number whose operations a tape records."""

    tape: Any


def _on_symbols(name: str, original: Any) -> Callable[..., Any]:
    def function(*arguments: Any) -> Any:
        symbols = [argument for argument in arguments if isinstance(argument, Recorded)]
        return symbols[0].tape.call(name, *arguments) if symbols else original(*arguments)

    return function


_FUNCTIONS = {
    original: _on_symbols(name, original)
    for name in DERIVATIVES
    for library, alias in ((math, name), (np, name), (np, f"arc{name[1:]}" * name.startswith("a")))
    if (original := getattr(library, alias, None))
}


class _Through:
    """A module, a class or an object whose attributes are `symbolic`."""

    def __init__(self, owner: Any, copies: dict[int, Any]) -> None:
        vars(self).update(_through_owner=owner, _through_copies=copies)

    def __getattr__(self, name: str) -> Any:
        return symbolic(getattr(self._through_owner, name), self._through_copies)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._through_owner, name, value)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if inspect.isclass(self._through_owner):
            return symbolic(self._through_owner(*map(_real, arguments), **keywords), self._through_copies)
        return self.__getattr__("__call__")(*arguments, **keywords)

    def __instancecheck__(self, thing: Any) -> bool:
        return isinstance(_real(thing), self._through_owner)

    def __eq__(self, other: object) -> bool:
        return bool(self._through_owner == _real(other))

    def __hash__(self) -> int:
        return hash(self._through_owner)


def _real(thing: Any) -> Any:
    return thing._through_owner if isinstance(thing, _Through) else thing


def _super(copies: dict[int, Any], *arguments: Any) -> _Through:
    if not arguments:
        caller = sys._getframe(1)
        arguments = caller.f_locals["__class__"], caller.f_locals[caller.f_code.co_varnames[0]]
    return _Through(super(*map(_real, arguments)), copies)


def _is_plain(kind: type) -> bool:
    """Whether a class is no more than a holder of a plugin's data and methods."""
    bases = [base for base in kind.__mro__ if base not in (object, abc.ABC)]
    return bool(bases) and not any(
        base.__module__.partition(".")[0] in LIBRARIES or any(f"__{name}__" in vars(base) for name in PROTOCOLS)
        for base in bases
    )


def symbolic(thing: Any, copies: dict[int, Any] | None = None) -> Any:
    """A copy of a function or method that accepts symbols, as do the helpers, parents and objects that it uses."""
    copies = {} if copies is None else copies
    if isinstance(thing, _Through):
        return thing
    thing = thing.py_func if type(thing).__name__ == "CPUDispatcher" else thing
    if id(thing) in copies:
        return copies[id(thing)][1]
    if inspect.ismethod(thing) and inspect.isfunction(thing.__func__):
        return MethodType(symbolic(thing.__func__, copies), _stand_in(thing.__self__, copies))
    if inspect.isbuiltin(thing) or isinstance(thing, np.ufunc):
        return _FUNCTIONS.get(thing, thing)
    if isinstance(thing, functools.partial):
        return functools.partial(symbolic(thing.func, copies), *thing.args, **thing.keywords)
    if type(thing) is tuple:
        return tuple(symbolic(item, copies) for item in thing)
    if inspect.ismodule(thing) or _is_plain(thing if inspect.isclass(thing) else type(thing)):
        return _stand_in(thing, copies)
    return _copy(thing, copies) if inspect.isfunction(thing) else thing


def _stand_in(thing: Any, copies: dict[int, Any]) -> Any:
    return copies.setdefault(id(thing), (thing, _Through(thing, copies)))[1]  # the thing is kept, and so is its id


def _copy(function: Any, copies: dict[int, Any]) -> FunctionType:
    scope = {"super": functools.partial(_super, copies)} | function.__globals__
    cells = tuple(CellType() for _ in function.__closure__ or ())
    copy = FunctionType(function.__code__, scope, None, None, cells)
    copies[id(function)] = function, copy
    copy.__defaults__, copy.__kwdefaults__ = symbolic(function.__defaults__, copies), function.__kwdefaults__
    used = names_in(function.__code__)[0] & function.__globals__.keys()
    scope |= {name: symbolic(scope[name], copies) for name in used}
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = symbolic(original.cell_contents, copies)
    return copy
