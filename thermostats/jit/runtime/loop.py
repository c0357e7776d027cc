"""Compile a loop once, keep it on disk, and call it without the interpreter's lock."""

import contextlib
import functools
import hashlib
import logging
import os
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any, cast

from thermostats.jit.backend import internals  # noqa: F401  (it must come before the parts of numba that it checks)

# isort: split
import numba
import numba.core.ccallback
import numba.core.registry
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

import thermostats.jit
from thermostats.errors import RunError
from thermostats.jit.backend import (
    guards,  # noqa: F401  (they extend numba)
    overloads,  # noqa: F401  (they extend numba)
    quads,  # noqa: F401  (they extend numba)
)
from thermostats.jit.backend.diagnose import explain
from thermostats.jit.backend.lowering import opener, scalar_stages
from thermostats.jit.backend.pipeline import Outermost
from thermostats.jit.backend.shortcuts import load_numba, undistracted
from thermostats.jit.backend.translate import OPTIONS, translate
from thermostats.jit.capture.freezing import Capture, Shape
from thermostats.jit.memory.store import Store
from thermostats.jit.memory.table import Layout, Table, rows_of
from thermostats.jit.runtime.cache import Cache

log = logging.getLogger("thermostats")

INTERPRETED = bool(numba.config.DISABLE_JIT)

SCALAR_CAUSES = "The usual causes are a loop, a new array, or a special function such as math.erf or math.gamma."

#: What stands for an argument: the layout of a table, a store like the one that will be given, or ``int``.
Kind = Layout | Store | type[int]

_compiled: dict[str, Any] = {}

if hasattr(os, "register_at_fork"):  # a child must not inherit a compiler that another thread has left half way
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


class Loop:
    """``function(constants, *arguments) -> int`` as machine code. An argument is a table, a store or an ``int``.

    If it should be ``wide`` but does not vectorise, compiling says so, unless the stage is ``excused``.
    With ``NUMBA_DISABLE_JIT=1`` the same function runs as Python, where a debugger can follow it.
    """

    def __init__(
        self,
        function: Callable[..., int],
        constants: object,
        *kinds: Kind,
        name: str,
        wide: bool = False,
        excused: Sequence[str] = (),
    ) -> None:
        self.function, self.constants, self.excused = function, constants, excused
        if INTERPRETED:
            return
        try:
            self._capture = capture = Capture(function, constants)
            self._shapes = [capture.shape, *(_shape_of(capture, kind) for kind in kinds)]
            self._digest = capture.digest(_toolchain(), capture.routine, *self._shapes)
            with contextlib.nullcontext() if self._digest in _compiled else global_compiler_lock:
                if self._digest not in _compiled:
                    _compiled[self._digest] = self._compile(name, wide)
        except RecursionError as error:
            raise RunError(explain(error, name)) from None
        self._native = _compiled[self._digest]
        if isinstance(self._native, str):
            raise RunError(self._native)

    def _compile(self, name: str, wide: bool) -> Any:
        """The machine code, or else the reason why there is none."""
        try:
            return _obtain(
                self._entry(), len(self._shapes), self._capture.complete, name, self._lapses if wide else None
            )
        except Exception as error:  # not all of numba's complaints are of its own classes
            return explain(error, name)

    def __call__(self, *arguments: Any) -> int:
        if INTERPRETED:
            return self.interpret(*arguments)
        return self._native.ctypes(*self._words(arguments))

    @property
    def unseeded(self) -> set[str]:
        """The functions of ``random`` and ``numpy.random`` that its code names."""
        return (Capture(self.function, self.constants) if INTERPRETED else self._capture).unseeded

    def interpret(self, *arguments: Any) -> int:
        """Run the same source as Python."""
        with np.errstate(all="ignore"):
            return self.function(self.constants, *arguments)

    def machine_code(self) -> Any:
        """numba's library of the loop, compiled afresh, since it cannot show what it has cached."""
        return _callback(self._entry(), len(self._shapes))._library

    def scalar_stages(self) -> list[str]:
        """The stages that did not vectorise, where that is the fault of their code."""
        return [] if why_no_vectors() else self._lapses(self.machine_code().get_llvm_str())

    def _lapses(self, code: str) -> list[str]:
        return [stage for stage in scalar_stages(code) if stage not in self.excused]

    def _words(self, arguments: Sequence[Any]) -> list[int]:
        arrays = (
            np.asarray(each) if isinstance(each, Table | Store) else each for each in (self._capture.data, *arguments)
        )
        return [each.ctypes.data if isinstance(each, np.ndarray) else each for each in arrays]

    def _entry(self) -> FunctionType:
        return _entry(self._capture, self._shapes, self._digest)


def _shape_of(capture: Capture, kind: Kind) -> Shape | None:
    return capture.row(kind) if isinstance(kind, Layout) else capture.store(kind) if isinstance(kind, Store) else None


def _entry(capture: Capture, shapes: Sequence[Shape | None], digest: str) -> FunctionType:
    """The outermost function. Its cache entry is filed under its name, which therefore holds the digest."""
    template: Any = _ENTRIES[len(shapes)]
    scope = {"__name__": __name__, "body": translate(capture.routine)}
    scope |= {f"open_{letter}": _open(shape) for letter, shape in zip("abcde", shapes, strict=False)}
    entry = FunctionType(template.__code__, scope)
    entry.__qualname__ = f"loop_{digest}"
    return entry


def first_exception(stage: Callable[..., int], constants: object, *tables: Table) -> tuple[Exception, Table] | None:
    """What a compiled stage raises, and for which row. A loop keeps only a count, so the stage is compiled alone."""
    capture = Capture(stage, constants)
    shapes = [capture.shape, *(capture.row(table._layout) for table in tables)]
    with global_compiler_lock:
        entry = _entry(capture, shapes, capture.digest(capture.routine, *shapes))
        alone = numba.njit((numba.int64,) * len(shapes), pipeline_class=Outermost, **OPTIONS)(entry)
    for rows in zip(*map(rows_of, tables), strict=True):
        try:
            alone(capture.data.ctypes.data, *(np.asarray(row).ctypes.data for row in rows))
        except Exception as error:
            return error, rows[0]
    return None


def why_no_vectors() -> str | None:
    """The reason why even faultless code may not vectorise here, or None."""
    if not (numba.config.LOOP_VECTORIZE and numba.config.OPT > 1):
        return "numba's settings have switched vectors off"
    triple, _, features = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    if not (triple.startswith("x86_64") and {"+avx2", "+fma"} <= set(features.split(","))):
        return "vectors are relied on only with AVX2 and FMA, which this processor lacks"
    return None


def chain(calls: Sequence[tuple[Loop, Table, Table | int]]) -> Any:
    """The argument for ``call_all``. It holds bare addresses, so the caller keeps the loops and tables alive."""
    if INTERPRETED:
        return [functools.partial(loop, *tables) for loop, *tables in calls]
    words = [word for loop, *tables in calls for word in (loop._native.address, *loop._words(tables))]
    return np.array([len(calls), *words], dtype=np.int64)


body = open_a = open_b = open_c = open_d = open_e = cast(Any, None)  # each entry gets its own
_ENTRIES = {
    2: lambda a, b: body(open_a(a), open_b(b)),
    3: lambda a, b, c: body(open_a(a), open_b(b), open_c(c)),
    4: lambda a, b, c, d: body(open_a(a), open_b(b), open_c(c), open_d(d)),
    5: lambda a, b, c, d, e: body(open_a(a), open_b(b), open_c(c), open_d(d), open_e(e)),
}


def _open(shape: Shape | None) -> Any:
    return opener(translate(shape)) if shape else int


@functools.cache
def _toolchain() -> str:
    """All that shapes machine code besides the captured source. The cache adds the processor."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(thermostats.jit.__file__).parent.rglob("*.py")))
    settings = numba.config.OPT, numba.config.LOOP_VECTORIZE, numba.config.SLP_VECTORIZE, numba.config.BOUNDSCHECK
    versions = sys.implementation.cache_tag, numba.__version__, np.__version__
    return f"{hashlib.sha256(sources).hexdigest()} {versions} {settings}"


@undistracted()
def _callback(entry: FunctionType, arguments: int) -> Any:
    return numba.cfunc(numba.int64(*[numba.int64] * arguments), pipeline_class=Outermost, **OPTIONS)(entry)


def _obtain(
    entry: FunctionType, arguments: int, cacheable: bool, name: str, lapses: Callable[[str], list[str]] | None
) -> Any:
    """Load the loop from disk, or else compile it and try to save it. No trouble with the disk is an error."""
    load_numba()
    callback = numba.core.ccallback.CFunc(entry, ((numba.int64,) * arguments, numba.int64), {}, OPTIONS, Outermost)
    if cacheable:
        with contextlib.suppress(RuntimeError, OSError):  # there is no folder to write to
            callback._cache = Cache(entry)
    compile_afresh = callback._compile_uncached

    @undistracted()
    def announce() -> Any:
        logging.getLogger("thermostats.progress").warning("Compiling %s, for this and later runs…", name)
        return compile_afresh()

    callback._compile_uncached = announce
    callback.compile()
    if lapses and not (callback.cache_hits or why_no_vectors()) and (stages := lapses(callback.inspect_llvm())):
        log.warning("%s will be slow: its stage %r has not vectorised. %s", name, stages[0], SCALAR_CAUSES)
    return callback
