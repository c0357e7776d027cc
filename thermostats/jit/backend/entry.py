"""Compile the outermost function of a loop, as a C function of addresses."""

import contextlib
import gc
import pickle
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.serialize import dumps
from numba.extending import get_cython_function_address

from thermostats.jit.backend import guards, operators, quads, unset  # noqa: F401  (they extend numba)
from thermostats.jit.backend.lowering import record_at
from thermostats.jit.backend.pipeline import Outermost
from thermostats.jit.backend.translate import OPTIONS, translate
from thermostats.jit.capture.freezing import Routine, Shape

COMPILER_LOCK = global_compiler_lock
#: With ``NUMBA_DISABLE_JIT=1``, nothing is to be compiled.
DISABLED = bool(numba.config.DISABLE_JIT)

body = open_a = open_b = open_c = open_d = open_e = open_f = cast(Any, None)  # each entry gets its own
_TEMPLATES: dict[int, Any] = {
    2: lambda a, b: body(open_a(a), open_b(b)),
    3: lambda a, b, c: body(open_a(a), open_b(b), open_c(c)),
    4: lambda a, b, c, d: body(open_a(a), open_b(b), open_c(c), open_d(d)),
    5: lambda a, b, c, d, e: body(open_a(a), open_b(b), open_c(c), open_d(d), open_e(e)),
    6: lambda a, b, c, d, e, f: body(open_a(a), open_b(b), open_c(c), open_d(d), open_e(e), open_f(f)),
}


def entry_function(routine: Routine, shapes: Sequence[Shape | None], digest: str) -> FunctionType:
    """A function that calls a routine with the records at its arguments, or with an integer where there is no shape."""
    scope = {"__name__": __name__, "body": translate(routine)}
    for letter, shape in zip("abcdef", shapes, strict=False):
        scope[f"open_{letter}"] = record_at(translate(shape)) if shape else int
    entry = FunctionType(_TEMPLATES[len(shapes)].__code__, scope)
    entry.__qualname__ = f"loop_{digest}"  # its cache files go by this name
    return entry


def _argument_types(entry: FunctionType) -> tuple[Any, ...]:
    return (numba.int64,) * entry.__code__.co_argcount


def with_exceptions(entry: FunctionType) -> Callable[..., int]:
    """An entry compiled as a Python function, which unlike a C function can raise."""
    return numba.njit(_argument_types(entry), pipeline_class=Outermost, **OPTIONS)(entry)


class Callback(CFunc):
    """An entry as a C function, once `compile` has been called. It calls ``announce`` unless it finds a cached one."""

    _library: Any

    def __init__(self, entry: FunctionType, announce: Callable[[], None] = lambda: None) -> None:
        super().__init__(entry, (_argument_types(entry), numba.int64), {}, OPTIONS, Outermost)
        self.entry, self.announce = entry, announce

    def cache_in(self, open_files: Callable[[Path, str], Any]) -> None:
        """``open_files(folder, name)`` gives an object that can ``read`` and ``write`` bytes under a key."""
        with contextlib.suppress(RuntimeError, OSError):  # there is no folder to write to
            self._cache = _Cache(self.entry, open_files)

    def _compile_uncached(self) -> Any:
        self.announce()
        with contextlib.ExitStack() as stack:
            if gc.isenabled():  # or else it searches numba's millions of objects again and again
                stack.callback(gc.enable)
                gc.disable()
            return super()._compile_uncached()  # type: ignore[misc]

    def inspect_asm(self) -> str:
        return self._library.get_asm_str()


class _Cache(FunctionCache):
    """numba chooses the folder and rebuilds the code, but the files are not its own."""

    def __init__(self, entry: FunctionType, open_files: Callable[[Path, str], Any]) -> None:
        super().__init__(entry)
        self.files = open_files(Path(self.cache_path), entry.__qualname__)
        self._cache_file = self

    def load(self, key: Any) -> Any:
        content = self.files.read(repr(key))
        return None if content is None else pickle.loads(content)

    def save(self, key: Any, data: Any) -> None:
        self.files.write(repr(key), dumps(data))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):  # what cannot be rebuilt is compiled again
            return super().load_overload(signature, context)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(signature, compiled)


def lapack_address(name: str) -> int:
    """That of a routine, as SciPy exports it."""
    return get_cython_function_address("scipy.linalg.cython_lapack", name)


def settings() -> tuple[Any, ...]:
    """What shapes machine code on numba's side. Its cache adds the processor."""
    config = numba.config
    return numba.__version__, config.OPT, config.LOOP_VECTORIZE, config.SLP_VECTORIZE, config.BOUNDSCHECK


def allows_vectors() -> bool:
    """Whether numba's settings let LLVM vectorise loops."""
    return bool(numba.config.LOOP_VECTORIZE and numba.config.OPT > 1)


def processor_features() -> set[str]:
    """Those that compiled code may use, such as ``+avx2``."""
    _, _, features = cpu_target.target_context.codegen().magic_tuple()
    return set(features.split(","))
