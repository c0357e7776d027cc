"""Work that numba is spared while it compiles one of our loops. None of it changes the code that comes out."""

import contextlib
import functools
import gc
from collections.abc import Iterator
from typing import Any

import llvmlite.binding.ffi
import numba.core.errors
import numba.np.linalg
from numba import types
from numba.core import base, ir
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime.context import NRTContext
from numba.core.types.functions import BaseFunction
from numba.core.typing.npydecl import NumpyRulesArrayOperator

PLAIN = (types.Number, types.Boolean)

_sizes: dict[str, int] = {}


@functools.cache
def load_numba() -> None:
    """Let numba register its functions. It would import all of scipy.linalg, only to learn that SciPy is installed."""
    usual, numba.np.linalg.ensure_blas = numba.np.linalg.ensure_blas, lambda: None
    try:
        cpu_target.target_context.refresh()
    finally:
        numba.np.linalg.ensure_blas = usual


@contextlib.contextmanager
def undistracted() -> Iterator[None]:
    """Take all shortcuts, and leave numba as it was."""
    colours = type(numba.core.errors.termcolor())
    changes: list[tuple[Any, str, Any]] = [
        (BaseFunction, "get_call_type", _remembering(BaseFunction.get_call_type)),
        (NumpyRulesArrayOperator, "generic", _only_for_arrays),
        (NRTContext, "get_meminfos", _allocations_in),
        (base.BaseContext, "get_abi_sizeof", _size_of),
        (base, "_has_loc", functools.cache(base._has_loc)),
        (ir.Inst, "_rec_list_vars", _variables_in),
        (llvmlite.binding.ffi.lib._lock, "_cblist", []),  # two events for each call of LLVM, for numba's own timers
        *((colours, style, staticmethod(str)) for style in numba.core.errors._ColorScheme.__abstractmethods__),
    ]
    with global_compiler_lock, contextlib.ExitStack() as undo:
        for owner, name, value in changes:
            undo.callback(setattr, owner, name, vars(owner)[name])
            setattr(owner, name, value)
        if gc.isenabled():  # or else it searches numba's millions of objects again and again
            undo.callback(gc.enable)
            gc.disable()
        yield


def _remembering(usual: Any) -> Any:
    """numba works out the type of each ``a + b`` several times, by rating every form of ``+`` that it knows."""
    known: dict[Any, Any] = {}

    def get_call_type(function: Any, context: Any, kinds: Any, keywords: Any) -> Any:
        if keywords or not all(isinstance(kind, PLAIN) for kind in kinds):
            return usual(function, context, kinds, keywords)
        if (key := (function, context, *kinds)) not in known:
            known[key] = usual(function, context, kinds, keywords)
        return known[key]

    return get_call_type


def _size_of(self: Any, kind: Any, usual: Any = base.BaseContext.get_abi_sizeof) -> int:
    """For the size of each variable, numba has LLVM parse a module."""
    if (text := str(kind)) not in _sizes:
        _sizes[text] = usual(self, kind)
    return _sizes[text]


def _only_for_arrays(self: Any, kinds: Any, keywords: Any, usual: Any = NumpyRulesArrayOperator.generic) -> Any:
    """For each ``+`` of two numbers, numba searches numpy's loops before it finds that neither is an array."""
    return None if all(isinstance(kind, types.Number) for kind in kinds) else usual(self, kinds, keywords)


def _allocations_in(self: Any, builder: Any, kind: Any, value: Any, usual: Any = NRTContext.get_meminfos) -> Any:
    """Wherever a tuple is stored or dropped, numba writes code to take it apart, in case that it holds an array."""
    return [] if _only_numbers(kind) else usual(self, builder, kind, value)


def _only_numbers(kind: Any) -> bool:
    return all(map(_only_numbers, kind)) if isinstance(kind, types.BaseTuple) else isinstance(kind, PLAIN)


def _variables_in(statement: Any, parts: Any) -> list[Any]:
    """The variables among the parts of a statement, without a call for each part that holds none."""
    found = []
    for part in parts.values() if isinstance(parts, dict) else parts if isinstance(parts, list | tuple) else [parts]:
        if isinstance(part, ir.Var):
            found.append(part)
        elif isinstance(part, ir.Inst):
            found += part.list_vars()
        elif isinstance(part, (list, tuple, dict)):
            found += _variables_in(statement, part)
    return found
