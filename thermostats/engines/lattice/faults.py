"""Say what went wrong in a batch, with the state that caused it."""

import math
from typing import Any

import numpy as np

from thermostats.engines.faults import bad_collision
from thermostats.engines.lattice import loop
from thermostats.jit.memory.table import leaves, plain
from thermostats.jit.runtime.raised import DEBUG, explain_raised


def _finite(value: Any) -> bool:
    return all(math.isfinite(leaf) for leaf in leaves(value))


def stopped(batch: Any) -> str:
    """The message for the first lane that the loop has stopped for a fault."""
    system = batch.loops.system
    lane = batch.lanes[int(np.argmax(batch.lanes.phase > loop.ESCAPED))]
    thermostat, geometry = f"thermostat {system.thermostat.name!r}", f"geometry {system.geometry.name!r}"
    start, end, after = plain(lane.start), plain(lane.end), plain(lane.next)
    flight = f"The flight began as {start} and lasted {lane.elapsed}."
    if lane.phase == loop.INSIDE:
        return f"A particle is inside a scatterer, at {end}: the {geometry} or the flight overstepped. {flight} {DEBUG}"
    if _finite(start) and not _finite(end) and (reason := system.flight.trouble(start)):
        return f"The {thermostat} cannot be followed: {reason}. {flight}"
    if not _finite((start, float(lane.elapsed))):
        culprit = f"The {geometry}" if _finite(plain(lane.arc)[1:]) else f"The flight of the {thermostat}"
        return f"{culprit} gave a position or a step that is NaN or infinite. {flight} {DEBUG}"
    if not _finite(end):
        return f"The flight of the {thermostat} ended in NaN or infinity, as {end}. {flight} {DEBUG}"
    return bad_collision(system, (end.x, end.y, float(lane.scatterer)), end[2:], after[2:], lane.phase == loop.INWARD)


def raised(batch: Any) -> str:
    """The message for an exception in compiled code."""
    observers = zip(batch.loops.observers, batch.sums, strict=True)
    calls: list[Any] = [(loop.show, observer.constants, batch.lanes, sums) for observer, sums in observers]
    stages = loop.collide, loop.launch, loop.survey, loop.fly, loop.aim
    calls += [(stage, batch.loops.system, batch.lanes) for stage in stages]
    return explain_raised(calls, lambda lane: plain(lane.end))
