"""Say what went wrong in a batch, with the state that caused it."""

import math
from typing import Any

import numpy as np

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
    contact = plain(system.geometry.contact(end.x, end.y, float(lane.scatterer)))
    turn = complex(contact.normal_x, -contact.normal_y)
    old, new = complex(end.vx, end.vy) * turn, complex(after.vx, after.vy) * turn
    fault = "a velocity into the scatterer" if lane.phase == loop.INWARD else "NaN or infinity"
    return (
        f"The {thermostat} returned {fault}: collide(normal={old.real}, tangential={old.imag}, contact={contact}, "
        f"state={end.state}) gave normal={new.real}, tangential={new.imag}, state={after.state}. "
        f"The new normal velocity must be finite and positive. {DEBUG}"
    )


def raised(batch: Any) -> str:
    """The message for an exception in compiled code."""
    watchers = zip(batch.loops.watchers, batch.sums, strict=True)
    calls: list[Any] = [(loop.show, watcher.constants, batch.lanes, sums) for watcher, sums in watchers]
    stages = loop.collide, loop.launch, loop.survey, loop.fly, loop.aim
    calls += [(stage, batch.loops.system, batch.lanes) for stage in stages]
    return explain_raised(calls, lambda lane: plain(lane.end))
