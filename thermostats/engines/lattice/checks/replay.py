"""Take particles from one collision to the next twice: in the compiled loops, and with the same stages as Python."""

import copy
from types import SimpleNamespace
from typing import Any

import numpy as np

from thermostats.engines.lattice import loop
from thermostats.engines.lattice.checks.crowd import Crowd
from thermostats.jit.memory.table import Table, as_stored, leaves, rebuild

MOST_PASSES = 200

#: Arrays of numbers, by what they are.
Arrival = dict[str, Any]


class Replay:
    """One more flight and collision for each particle of a crowd."""

    def __init__(self, crowd: Crowd) -> None:
        self._crowd, self._starts = crowd, _particles(crowd)
        for batch in crowd.batches:
            batch.allow(batch.lanes.collisions + 1)
            for _ in range(MOST_PASSES):
                batch.advance(1)
        #: What the machine code gave for each.
        self.compiled = [_outcome(*pair) for pair in _particles(crowd)]

    def in_python(self, index: int, stretch: float = 1.0) -> Arrival | None:
        """The same for one particle, with its vx multiplied by ``stretch``, or None if Python gives no outcome."""
        system, (lane, sums) = self._crowd.system, self._starts[index]
        lane, sums = copy.copy(lane), copy.deepcopy(sums)
        lane.next = lane.next._replace(vx=lane.next.vx * stretch)
        lane.phase, lane.quota = loop.OVER, 0.0
        try:
            with np.errstate(all="ignore"):
                for _ in range(MOST_PASSES):
                    loop.launch(system, lane)
                    (loop.survey_straight if system.flies_straight else loop.survey)(system, lane)
                    if loop.fly(system, lane):
                        loop.aim(system, lane)
                        continue
                    for stage in (loop.land, loop.collide, loop.update_counters, loop.halt):
                        stage(system, lane)
                    loop.show(self._crowd.loops.observers[0].constants, lane, sums)  # type: ignore[arg-type]
                    if lane.phase > loop.CLOSING:
                        return _outcome(lane, sums)
        except (ArithmeticError, ValueError, TypeError):
            pass
        return None


def _particles(crowd: Crowd) -> list[tuple[Any, Any]]:
    return [pair for batch in crowd.batches for pair in zip(_rows(batch.lanes), _rows(batch.sums[0]), strict=True)]


def _rows(table: Table) -> list[SimpleNamespace]:
    """Each particle's fields as Python's own numbers."""
    fields = {name: getattr(table, name) for name in table._layout.rows}
    is_array = {name: isinstance(example, np.ndarray) for name, example in table._layout.examples.items()}
    return [
        SimpleNamespace(
            **{
                name: rows[:, lane].copy()
                if is_array[name]
                else as_stored(rebuild(rows, (leaf[lane] for leaf in leaves(rows))))
                for name, rows in fields.items()
            }
        )
        for lane in range(np.shape(table)[1])
    ]


def _outcome(lane: Any, sums: Any) -> Arrival:
    after = lane.next
    found = {"the time": lane.time, "the position": after[:2], "the velocity": after[2:4]}
    found |= {f"number {index} of the state": leaf for index, leaf in enumerate(leaves(after.state), 1)}
    found |= {f"the sum {name}": value for name, value in vars(sums).items()}
    return {name: np.array(list(leaves(value)), dtype=float).ravel() for name, value in found.items()}
