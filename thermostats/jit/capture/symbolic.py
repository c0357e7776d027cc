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
#: So is an object that acts as a number or a container, since a proxy would not.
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
    for library, alias in ((math, name), (np, name), (np, f"arc{name[1:]}" if name.startswith("a") else name))
    if (original := getattr(library, alias, None))
}


class _Proxy:
    """A module, a class or an object whose attributes are `symbolic`."""

    def __init__(self, owner: Any, copies: dict[int, Any]) -> None:
        vars(self).update(_proxy_target=owner, _proxy_copies=copies)

    def __getattr__(self, name: str) -> Any:
        return symbolic(getattr(self._proxy_target, name), self._proxy_copies)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._proxy_target, name, value)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if inspect.isclass(self._proxy_target):
            return symbolic(self._proxy_target(*map(_unwrapped, arguments), **keywords), self._proxy_copies)
        return self.__getattr__("__call__")(*arguments, **keywords)

    def __instancecheck__(self, value: Any) -> bool:
        return isinstance(_unwrapped(value), self._proxy_target)

    def __eq__(self, other: object) -> bool:
        return bool(self._proxy_target == _unwrapped(other))

    def __hash__(self) -> int:
        return hash(self._proxy_target)


def _unwrapped(value: Any) -> Any:
    return value._proxy_target if isinstance(value, _Proxy) else value


def _super(copies: dict[int, Any], *arguments: Any) -> _Proxy:
    if not arguments:
        caller = sys._getframe(1)
        arguments = caller.f_locals["__class__"], caller.f_locals[caller.f_code.co_varnames[0]]
    return _Proxy(super(*map(_unwrapped, arguments)), copies)


def _is_plain(kind: type) -> bool:
    """Whether a class is no more than a holder of a plugin's data and methods."""
    bases = [base for base in kind.__mro__ if base not in (object, abc.ABC)]
    return bool(bases) and not any(
        base.__module__.partition(".")[0] in LIBRARIES or any(f"__{name}__" in vars(base) for name in PROTOCOLS)
        for base in bases
    )


def symbolic(value: Any, copies: dict[int, Any] | None = None) -> Any:
    """A copy of a function or method that accepts symbols, as do the helpers, parents and objects that it uses."""
    copies = {} if copies is None else copies
    if isinstance(value, _Proxy) or (inspect.isfunction(value) and hasattr(value, "takes_symbols")):
        return value
    value = value.py_func if type(value).__name__ == "CPUDispatcher" else value
    if id(value) in copies:
        return copies[id(value)][1]
    if inspect.ismethod(value) and inspect.isfunction(value.__func__):
        return MethodType(symbolic(value.__func__, copies), _proxy(value.__self__, copies))
    if inspect.isbuiltin(value) or isinstance(value, np.ufunc):
        return _FUNCTIONS.get(value, value)
    if isinstance(value, functools.partial):
        return functools.partial(symbolic(value.func, copies), *value.args, **value.keywords)
    if type(value) is tuple:
        return tuple(symbolic(item, copies) for item in value)
    if inspect.ismodule(value) or _is_plain(value if inspect.isclass(value) else type(value)):
        return _proxy(value, copies)
    return _copy(value, copies) if inspect.isfunction(value) else value


def _proxy(value: Any, copies: dict[int, Any]) -> Any:
    return copies.setdefault(id(value), (value, _Proxy(value, copies)))[1]  # the value is kept, and so is its id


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
