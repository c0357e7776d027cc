"""Particles that can be looked at and placed by hand, for the checks of plugins."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from thermostats.engines.lattice import loop
from thermostats.engines.lattice.batch import Batch, Loops
from thermostats.errors import RunError
from thermostats.jit.memory.table import LANES, Table, leaves, rebuild
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Arc, Floats, Particle


class Step(NamedTuple):
    """The latest segment of each particle, as arrays."""

    #: Which of the segments have ended.
    ended: Any
    start: Particle
    arc: Arc
    duration: Any
    end: Particle
    #: Where the next segment starts.
    after: Particle
    #: The target's number, and its centre as x + iy.
    scatterer: Floats
    centre: Any


class Crowd:
    """Whole batches, drawn from equilibrium, with one observable. Each property has a number for each particle."""

    def __init__(self, system: System, particles: int, observable: Observable) -> None:
        self.system, self.loops, self.rng = system, Loops(system, [observable]), np.random.default_rng(1)
        self.batches = [Batch(self.loops) for _ in range(particles // LANES)]
        for batch in self.batches:
            batch.draw(self.rng)

    def moving(self, collisions: int) -> Iterator[float]:
        """Clear the sums, and let each particle make this many more collisions. Yields the share done, now and then."""
        for done, batch in enumerate(self.batches):
            np.asarray(batch.sums[0])[...] = np.asarray(self.loops.sums[0].allocate())
            batch.allow(batch.lanes.collisions + collisions)
            is_moving = True
            while is_moving:
                is_moving = batch.advance()
                if (batch.lanes.phase == loop.ESCAPED).any():
                    raise RunError(
                        f"A particle met no scatterer in {loop.ESCAPE_STEPS:,.0f} steps. It is at rest, has escaped, "
                        "or its flight takes steps that are far too short."
                    )
                left = (batch.lanes.quota - batch.lanes.collisions).mean() / collisions
                yield (done + 1 - left) / len(self.batches)

    def steps(self, passes: int) -> Iterator[Step]:
        """Move the first batch, pass by pass."""
        batch, lanes = self.batches[0], self.batches[0].lanes
        batch.allow(np.inf)
        for _ in range(passes):
            batch.advance(1)
            flight = lanes.start, lanes.arc, lanes.elapsed, lanes.end, lanes.next
            yield Step(lanes.event < loop.CLOSING, *flight, lanes.scatterer, lanes.origin_x + 1j * lanes.origin_y)

    def place(self, particles: Particle, scatterers: Floats | None = None) -> None:
        """Put each particle elsewhere, relative to a scatterer: by default the one that it is at."""
        numbers = (self.scatterers if scatterers is None else scatterers).reshape(-1, LANES)
        columns = [np.broadcast_to(leaf, LANES * len(self.batches)).reshape(-1, LANES) for leaf in leaves(particles)]
        for index, batch in enumerate(self.batches):
            batch.place(rebuild(particles, (each[index] for each in columns)), numbers[index])

    @property
    def arriving(self) -> Particle:
        """The particles just before their last collisions."""
        return self._lanes.end

    @property
    def leaving(self) -> Particle:
        """The particles just after them."""
        return self._lanes.next

    @property
    def places(self) -> Any:
        """Where they are, as x + iy in the unfolded plane."""
        lanes = self._lanes
        return lanes.origin_x + lanes.next.x + 1j * (lanes.origin_y + lanes.next.y)

    @property
    def scatterers(self) -> Floats:
        return self._lanes.scatterer

    @property
    def sums(self) -> Table:
        return _joined([batch.sums[0] for batch in self.batches])

    @property
    def _lanes(self) -> Table:
        return _joined([batch.lanes for batch in self.batches])


def _joined(tables: Sequence[Table]) -> Table:
    return Table(tables[0]._layout, np.hstack(list(map(np.asarray, tables))))
