"""Compile a loop once, keep it on disk, and call it without the interpreter's lock."""

import functools
import hashlib
import logging
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import thermostats.jit
from thermostats.errors import RunError
from thermostats.jit.backend import entry
from thermostats.jit.backend.diagnose import explain
from thermostats.jit.backend.translate import relocate
from thermostats.jit.backend.vectorising import scalar_stages
from thermostats.jit.capture.freezing import Capture, Shape
from thermostats.jit.maths.primitives import FOREIGN_ARGUMENTS
from thermostats.jit.memory.store import Store
from thermostats.jit.memory.table import Layout, Table
from thermostats.jit.runtime.cache import CacheFiles
from thermostats.jit.runtime.forking import compiling

log = logging.getLogger("thermostats")

INTERPRETED = entry.DISABLED

SCALAR_CAUSES = "The usual causes are a loop, a new array, or a special function such as math.erf or math.gamma."

#: What stands for an argument: the layout of a table, a store like the one that will be given, or ``int``.
Kind = Layout | Store | type[int]

#: By digest, the machine code, or else numba's complaint. Plugins with the same code share either.
_compiled: dict[str, entry.Callback | str] = {}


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
        except RecursionError as error:
            raise RunError(f"Cannot compile {name}. {error}. Write the recursion as a loop.") from None
        self._shapes = [capture.shape, *(_shape_of(capture, kind) for kind in kinds)]
        self._digest = capture.digest(_toolchain(), capture.routine, *self._shapes)
        if self._digest not in _compiled:
            with compiling():
                if self._digest not in _compiled:
                    _compiled[self._digest] = self._load_or_compile(name, wide)
        outcome = _compiled[self._digest]
        if isinstance(outcome, str):
            raise RunError(explain(outcome, name, functools.partial(relocate, capture)))
        self._callback = outcome

    def _load_or_compile(self, name: str, wide: bool) -> entry.Callback | str:
        def announce() -> None:
            logging.getLogger("thermostats.progress").warning("Compiling %s, for this and later runs…", name)

        try:
            callback = entry.Callback(entry.entry_function(self._capture.routine, self._shapes, self._digest), announce)
            if self._capture.complete:
                callback.cache_in(CacheFiles)
            callback.compile()
        except Exception as error:  # not all of numba's complaints are of its own classes
            return str(error)
        if wide and not callback.cache_hits and (stages := self._scalar_stages_of(callback)):
            log.warning("%s will be slow: its stage %r has not vectorised. %s", name, stages[0], SCALAR_CAUSES)
        return callback

    def __call__(self, *arguments: Any) -> int:
        if INTERPRETED:
            return self.interpret(*arguments)
        return self._callback.ctypes(*self._addresses(arguments))

    @property
    def unseeded(self) -> set[str]:
        """The functions of ``random`` and ``numpy.random`` that its code names."""
        return (Capture(self.function, self.constants) if INTERPRETED else self._capture).unseeded

    def interpret(self, *arguments: Any) -> int:
        """Run the same source as Python."""
        with np.errstate(all="ignore"):
            return self.function(self.constants, *arguments)

    def machine_code(self) -> entry.Callback:
        """The loop compiled afresh, since numba cannot show what it has cached."""
        with compiling():
            callback = entry.Callback(entry.entry_function(self._capture.routine, self._shapes, self._digest))
            callback.compile()
        return callback

    def scalar_stages(self) -> list[str]:
        """The stages that did not vectorise, where that is the fault of their code."""
        return self._scalar_stages_of(self.machine_code())

    def _scalar_stages_of(self, callback: entry.Callback) -> list[str]:
        if why_no_vectors():
            return []
        return [stage for stage in scalar_stages(callback.inspect_llvm()) if stage not in self.excused]

    def _addresses(self, arguments: Sequence[Any]) -> list[int]:
        arrays = (
            np.asarray(each) if isinstance(each, Table | Store) else each for each in (self._capture.data, *arguments)
        )
        return [each.ctypes.data if isinstance(each, np.ndarray) else each for each in arrays]


def _shape_of(capture: Capture, kind: Kind) -> Shape | None:
    if isinstance(kind, Layout):
        return capture.row(kind)
    return capture.store(kind) if isinstance(kind, Store) else None


def why_no_vectors() -> str | None:
    """The reason why even faultless code may not vectorise here, or None."""
    if not entry.allows_vectors():
        return "numba's settings have switched vectors off"
    if not {"+avx2", "+fma"} <= entry.processor_features():
        return "vectors are relied on only with AVX2 and FMA, which this processor lacks"
    return None


def chain(calls: Sequence[tuple[Loop, Table, Table | Store | int]]) -> Any:
    """The argument for ``call_all``. It holds bare addresses, so the caller keeps the loops and tables alive."""
    if INTERPRETED:
        return [functools.partial(loop, *tables) for loop, *tables in calls]
    words = [word for loop, *tables in calls for word in (loop._callback.address, *loop._addresses(tables))]
    return np.array([len(calls), *words], dtype=np.int64)


def lapack_call(name: str, *arguments: Any) -> Any:
    """The argument for ``call_foreign``. It holds bare addresses, so the caller keeps these arrays alive."""
    addresses = [each.ctypes.data for each in arguments]
    return np.array([entry.lapack_address(name), *addresses, *[0] * (FOREIGN_ARGUMENTS - len(addresses))], np.int64)


@functools.cache
def _toolchain() -> str:
    """All that shapes machine code besides the captured source and the processor."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(thermostats.jit.__file__).parent.rglob("*.py")))
    return f"{hashlib.sha256(sources).hexdigest()} {sys.implementation.cache_tag} {np.__version__} {entry.settings()}"
