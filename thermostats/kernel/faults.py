"""Say what went wrong in a batch, with the state that caused it."""

from __future__ import annotations

import contextlib
import math
import traceback
from typing import TYPE_CHECKING, Any

import numpy as np

from thermostats.jit.primitives import LANES
from thermostats.jit.table import leaves, rebuild
from thermostats.kernel import loop

if TYPE_CHECKING:
    from thermostats.kernel.batch import Batch

DEBUG = "To step through the plugin in a debugger, set NUMBA_DISABLE_JIT=1."


def _plain(value: Any) -> Any:
    return rebuild(value, (np.asarray(leaf).item() for leaf in leaves(value)))


def _finite(value: Any) -> bool:
    return all(math.isfinite(leaf) for leaf in leaves(value))


def stopped(batch: Batch) -> str:
    """The message for the first lane that the loop has stopped for a fault."""
    system = batch.engine.system
    lane = batch.lanes[int(np.argmax(batch.lanes.phase > loop.ESCAPED))]
    thermostat, geometry = f"thermostat {system.thermostat.name!r}", f"geometry {system.geometry.name!r}"
    start, end, after = _plain(lane.start), _plain(lane.end), _plain(lane.next)
    flight = f"The flight began as {start} and lasted {lane.elapsed}."
    if lane.phase == loop.INSIDE:
        return f"A particle is inside a scatterer, at {end}: the {geometry} or the flight overstepped. {flight} {DEBUG}"
    if not _finite((start, float(lane.elapsed))):
        culprit = f"The {geometry}" if _finite(_plain(lane.arc)[1:]) else f"The flight of the {thermostat}"
        return f"{culprit} gave a position or a step that is NaN or infinite. {flight} {DEBUG}"
    if not _finite(end):
        return f"The flight of the {thermostat} ended in NaN or infinity, as {end}. {flight} {DEBUG}"
    contact = _plain(system.geometry.contact(end.x, end.y, float(lane.scatterer)))
    turn = complex(contact.normal_x, -contact.normal_y)
    old, new = complex(end.vx, end.vy) * turn, complex(after.vx, after.vy) * turn
    fault = "a velocity into the scatterer" if lane.phase == loop.INWARD else "NaN or infinity"
    return (
        f"The {thermostat} returned {fault}: collide(normal={old.real}, tangential={old.imag}, contact={contact}, "
        f"state={end.state}) gave normal={new.real}, tangential={new.imag}, state={after.state}. "
        f"The new normal velocity must be finite and positive. {DEBUG}"
    )


def raised(batch: Batch) -> str:
    """The message for an exception in compiled code, which is found by running the lanes again as Python."""
    system = batch.engine.system
    for index in range(LANES):
        lane = batch.lanes[index]
        try:
            with np.errstate(all="ignore"):
                for watcher, sums in zip(batch.engine.watchers, batch.sums, strict=True):
                    loop.show(watcher.constants, lane, sums[index])  # type: ignore[arg-type]
                for stage in (loop.collide, loop.launch, loop.survey, loop.fly, loop.aim):
                    with contextlib.suppress(ZeroDivisionError):  # which compiled code does not raise
                        stage(system, lane)
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            return f'"{place.filename}", line {place.lineno}: a plugin raised {error!r} for {_plain(lane.end)}. {DEBUG}'
    return f"A plugin raised an exception in compiled code, perhaps for an index outside an array. {DEBUG}"
