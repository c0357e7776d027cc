"""A batch of particles in a potential, and the compiled loops that move it."""

import copy
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from thermostats.engines.events import Observer
from thermostats.engines.flow import loop
from thermostats.errors import RunError
from thermostats.jit.maths.programs import parsed
from thermostats.jit.memory.table import LANES, Table, plain
from thermostats.jit.runtime.loop import INTERPRETED, Loop, chain
from thermostats.jit.runtime.raised import explain_raised
from thermostats.kernel.engine import CheckCancelled, Snapshot
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.results.ledger import Ledger

#: Passes between two looks at the clock, for the cheapest equations: some milliseconds' worth.
PASSES, LEAST_PASSES = (1, 1) if INTERPRETED else (2048, 64)
#: The fields of a lane that outlast a pause.
LASTING = "phase", "time", "now", "laps", "moment", "limit", "debt", "gauges"


class Loops:
    """The compiled loops for one system and its observables. Any number of threads may share it."""

    def __init__(self, system: System, observables: Sequence[Observable]) -> None:
        self.system, self.observables, flight = system, observables, system.flight
        self.layout = loop.layout(flight)
        self.sums = [Ledger(observable.sums(system)).layout for observable in observables]
        self.passes = max(int(PASSES / flight.cost), LEAST_PASSES)
        name = f"{system.thermostat.name} in {system.geometry.name}"
        #: The terms of a sum take the place of the lanes in the processor's vectors.
        self.has_sums = any(node[0] == "sum" for node in parsed(flight.equations.program).nodes)
        self.motion = Loop(loop.advance, flight, self.layout, int, int, int, name=name, wide=not self.has_sums)
        self.observers = [
            Loop(loop.observe, Observer(observable, system), self.layout, sums, name=f"{observable.name} for {name}")
            for observable, sums in zip(observables, self.sums, strict=True)
        ]


class Batch:
    """Up to `LANES` particles with their sums."""

    def __init__(self, loops: Loops, tables: Sequence[Table] = ()) -> None:
        self.loops = loops
        self.lanes, *self.sums = tables or [layout.allocate() for layout in (loops.layout, *loops.sums)]
        pairs = zip(loops.observers, self.sums, strict=True)
        self._observers = chain([(each, self.lanes, sums) for each, sums in pairs])

    def copied(self) -> "Batch":
        return Batch(self.loops, [copy.copy(table) for table in (self.lanes, *self.sums)])

    def go(self, quota: Any, check_cancelled: CheckCancelled, *, clips: bool, observed: bool = True) -> None:
        """Move each particle to its last step before a time, or if it ``clips`` to that very time."""
        for _ in self.going(quota, clips=clips, observed=observed):
            check_cancelled()

    def going(self, quota: Any, *, clips: bool, observed: bool = True, passes: int = 0) -> Iterator[None]:
        """The same, with a yield now and then. Until it ends, the lanes that move are packed at the front.

        Orbits differ in the lengths of their steps, so without that most lanes would wait for the slowest.
        """
        lanes, order = self.lanes, np.arange(LANES)
        lanes.quota, lanes.clips = quota, float(clips)
        lanes.phase[(lanes.phase == loop.PAUSED) & (lanes.time < lanes.quota)] = loop.MOVING
        observers = self._observers if observed else chain([])
        while moving := int(np.count_nonzero(is_moving := lanes.phase == loop.MOVING)):
            idle, late = np.flatnonzero(~is_moving[:moving]), moving + np.flatnonzero(is_moving[moving:])
            self._move(np.append(idle, late), np.append(late, idle), order)
            lanes.count, lanes.duration = moving, 0.0
            if self.loops.motion(lanes, observers, passes or self.loops.passes, moving) < 0:
                raise RunError(self._raised())
            yield
        displaced = np.flatnonzero(order != np.arange(LANES))
        self._move(displaced, order[displaced], order)

    def _move(self, sources: Any, targets: Any, order: Any) -> None:
        for columns in (*map(np.asarray, (self.lanes, *self.sums)), order) if len(sources) else ():
            columns[..., targets] = columns[..., sources]

    def _raised(self) -> str:
        observers = zip(self.loops.observers, self.sums, strict=True)
        calls = [(loop.show, observer.constants, self.lanes, sums) for observer, sums in observers]
        return explain_raised(calls, lambda lane: plain(self.loops.system.flight.coordinates.particle(lane.now)))

    def snapshot(self) -> Snapshot:
        """The memory of the batch, not copied, with a column for each particle."""
        lanes = self.loops.layout.split(np.asarray(self.lanes))
        found = {f"particle/{name}": lanes[name] for name in LASTING}
        return found | {
            f"open/{x.name}": np.asarray(sums) for x, sums in zip(self.loops.observables, self.sums, strict=True)
        }

    def restore(self, snapshot: Snapshot) -> None:
        for name, rows in self.snapshot().items():
            rows[...] = snapshot[name]

    def place(self, variables: Floats) -> None:
        """Put the particles at their starts, which have a row for each variable."""
        self.lanes.now = tuple(variables)


def unfolded_variables(snapshot: Snapshot, cell: Any, prefix: str = "particle") -> Floats:
    """Those of all particles, with their positions counted from the origin."""
    variables = snapshot[f"{prefix}/now"].copy()
    for vector, laps in zip(cell, snapshot[f"{prefix}/laps"], strict=True):
        variables[: len(vector)] += np.outer(vector, laps)
    return variables
