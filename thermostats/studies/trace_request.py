"""What an engine is given to make a trace, and how it tells of its progress."""

import contextlib
import math
from collections.abc import Callable, Mapping, Sequence
from time import perf_counter
from typing import Any

import attrs
import numpy as np
import xarray as xr

from thermostats.errors import InputError, unknown
from thermostats.kernel.observable import Curve, Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.results.ledger import Ledger
from thermostats.studies.running import progress, signals
from thermostats.support.text import unit_in_words

BURN_IN = "burn-in"


@attrs.define
class TraceRequest:
    """What is asked of one replica's orbit. Whatever of the start is None is drawn."""

    system: System
    #: It ends at a count of collisions, or else that is infinite and it ends at a time.
    collisions: float
    time: float | None
    step: float | None
    position: Any
    velocity: Any
    state: Mapping[str, Any]
    #: The work of all bodies together that comes before the time 0.
    burn_in: float
    bar: progress.Bar | None
    #: If there is one, it may be given all of the path in parts, each once. Then only ``kept`` points are needed.
    stream: Callable[[xr.Dataset], None] | None = None
    kept: float = math.inf
    #: The signal that has come, and whether the engine has been told to stop for it.
    signal: int | None = None
    was_stopped: bool = False
    _listening: contextlib.ExitStack | None = None
    _stage: str | None = None
    _began: float = 0.0

    def goes_on(self, work: float, time: float = 0.0, stage: str = "") -> bool:
        """Show how far the orbit has got, and say False if it is to end here. Each ``stage`` counts from zero.

        Signals are caught from the first call on. Until then there is nothing to lose, and compiling may take long.
        """
        if self._listening is None:
            self._listening = contextlib.ExitStack()
            self._listening.enter_context(signals.caught(lambda number: setattr(self, "signal", number)))
        if stage != self._stage:
            self._stage, self._began = stage, perf_counter()
        elif self.bar and self.bar.is_due():
            share = work / self.burn_in if stage == BURN_IN else time / (self.time or math.inf) + work / self.collisions
            seconds, unit = perf_counter() - self._began, self.system.engine_class.unit
            if share > 0 and seconds > progress.QUIET_SECONDS / 2:  # or the rate says little
                left = seconds * max(1 / share - 1, 0)
                self.bar.show(share, work, work / seconds, left, f"{unit_in_words(unit)} ({stage})" if stage else unit)
        self.was_stopped = self.signal is not None
        return not self.was_stopped

    def close(self) -> None:
        if self._listening:
            self._listening.close()
        if self.bar:
            self.bar.close()

    def steps(self, end: float, most: int, remedy: str = "") -> int:
        """How many multiples of the step, from 0 on, come before the end."""
        step = self.step or end
        if end > most * step:
            raise InputError(
                f"A step of {step:g} makes {end / step + 1:,.12g} points by the time {end:.12g}, and the limit is "
                f"{most + 1:,}. Raise it{remedy}."
            )
        return math.ceil(end / step * (1 - 1e-12))

    @np.errstate(all="ignore")
    def doubts_of(self, observables: Sequence[Observable], sums: Sequence[Floats]) -> list[str]:
        """The warnings of the engine's observables, from one replica's sums for each."""
        doubts = []
        for observable, own in zip(observables, sums, strict=True):
            named = Ledger(observable.sums(self.system)).named(own.reshape(-1, 1))
            results = observable.describe(named, self.system)
            values = {name: each.values if isinstance(each, Curve) else each for name, each in results.items()}
            doubts += observable.doubts(values, self.system)
        return doubts

    def require_variables(self, names: Sequence[str]) -> None:
        """Refuse a ``state`` that sets any but these."""
        for name in self.state:
            if name not in names:
                raise unknown(f"variable of {self.system.thermostat.name}:", str(name), names)
