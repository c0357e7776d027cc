"""One orbit, collision by collision."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from thermostats.engines.events import variable_names
from thermostats.engines.lattice import loop, plane
from thermostats.engines.lattice.batch import Batch, Loops
from thermostats.engines.lattice.diagnostics import creep, escape
from thermostats.engines.lattice.paths import (
    COLUMNS,
    STORED_FLIGHTS,
    STORED_POINTS,
    along_flights,
    at_times,
    column_names,
)
from thermostats.errors import InputError, unknown
from thermostats.jit.maths.tuples import flatten, refill
from thermostats.jit.memory.table import LANES, leaves, rebuild
from thermostats.kernel.observable import Collision, Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats, Particle
from thermostats.studies.tracing import TraceRequest
from thermostats.support.values import real

#: The collisions that are recorded between two readings.
PAGE = 256
#: The images of scatterers that a start is held against, besides the nearest of each.
TRIED = 1024
MOST_COLLISIONS, MOST_STEPS = 10**7, 10**6


@attrs.frozen
class Recorder(Observable):
    """Writes down every collision."""

    name = "trace"

    def sums(self, system: System) -> dict[str, Any]:
        return {"used": 0.0, "rows": np.zeros(PAGE * (len(COLUMNS) + len(flatten(system.example.state))))}

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        after, contact = collision.after, collision.contact
        place = collision.time, collision.origin_x + after.x, collision.origin_y + after.y
        for number in flatten(
            (place, after.vx, after.vy, contact.beta, collision.sin_gamma, contact.scatterer, after.state)
        ):
            sums.rows[int(sums.used)] = number
            sums.used += 1.0


def trace(system: System, rng: np.random.Generator, request: TraceRequest) -> tuple[xr.Dataset, list[str]]:
    """The collisions and the path, with the start among the attributes, and the warnings."""
    place, velocity = _start(system, rng, request)
    vx, vy = velocity.real, velocity.imag
    if not (vx or vy or system.field.strength):
        raise InputError("A particle at rest without a field never moves. Give it a velocity or a field.")
    own = _state(system, math.hypot(vx, vy), request.state, rng)
    first, names = Particle(place.real, place.imag, np.float64(vx), np.float64(vy), own), column_names(own)
    numbers, end, doubts = _recorded(system, first, request)
    rows = numbers.reshape(-1, len(names))
    rows = rows[rows[:, 0] <= end]
    data = {name: ("collision", column) for name, column in zip(names, rows.T, strict=True)}
    facts: dict[str, Any] = {"position": [place.real, place.imag], "velocity": [vx, vy], "state": list(flatten(own))}
    if request.step:
        path = at_times(system, first, rows, request.path_times(end, MOST_STEPS))
    else:
        finish = np.full((int(bool(request.time)), len(names)), end)  # as if a collision ended the last flight
        path = along_flights(system, first, np.concatenate([rows, finish])[:STORED_FLIGHTS], STORED_POINTS)
    data |= {f"path_{name}": ("path_point", row) for name, row in zip(COLUMNS, path.T, strict=False)}
    if request.time:
        facts |= {"duration": end, "collisions": len(rows)}
    return xr.Dataset(data, {"collision": np.arange(1, len(rows) + 1)}, facts), doubts


def _start(system: System, rng: np.random.Generator, request: TraceRequest) -> tuple[complex, complex]:
    """What is not given is drawn as for a particle that leaves a scatterer."""
    if request.position is None:
        x, y, scatterer = (float(np.ravel(each)[0]) for each in system.geometry.draw(rng, 1))
        contact = system.geometry.contact(x, y, scatterer)
        place = complex(*system.geometry.centres[int(scatterer)]) + complex(contact.x, contact.y)
        heading = complex(contact.normal_x, contact.normal_y) * np.exp(1j * math.asin(rng.uniform(-1, 1)))
    else:
        place = complex(*_pair("position", request.position))
        heading = np.exp(1j * rng.uniform(0, math.tau)) if request.velocity is None else 0
    if request.velocity is None:
        return place, complex(heading * system.thermostat.equilibrium.draw_speeds(rng, 1)[0])
    return place, complex(*_pair("velocity", request.velocity))


def _recorded(system: System, first: Particle, request: TraceRequest) -> tuple[Floats, float, list[str]]:
    """The numbers of the collisions, the time at which the trace ends, and the warnings."""
    scatterer, centre = _nearest_scatterer(system, complex(first.x, first.y))
    batch = Batch(Loops(system, [Recorder()]))
    batch.place(first._replace(x=first.x - centre.real, y=first.y - centre.imag), scatterer)
    batch.lanes.origin_x, batch.lanes.origin_y = centre.real, centre.imag
    lane, book, pages = batch.lanes[0], batch.sums[0][0], []
    wanted, end = min(request.collisions, MOST_COLLISIONS), request.time or math.inf
    while lane.collisions < wanted and lane.phase != loop.ESCAPED and lane.time < end:
        batch.allow(np.eye(LANES)[0] * min(lane.collisions + PAGE, wanted))
        while batch.advance():
            pass
        pages.append(book.rows[: int(book.used)].copy())
        book.used = 0.0
    doubts = [escape(system, 1)] if lane.phase == loop.ESCAPED and lane.time < end else []
    doubts += [creep(1, 1, driven=bool(system.field.strength))] if lane.shallow >= 3 else []
    if lane.time < end < math.inf and lane.collisions == wanted:
        doubts.append(f"The trace ends at time {lane.time:g}, since it can hold only {wanted:,} collisions.")
    return np.concatenate(pages), min(end, float(lane.time)), doubts + batch.loops.doubts


def _pair(name: str, value: Any) -> tuple[float, float]:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two numbers, not {value!r}.") from None
    return real(name, x), real(name, y)


def _state(system: System, speed: float, given: Mapping[str, float], rng: np.random.Generator) -> Any:
    names = variable_names(system.example.state)
    for name in given:
        if name not in names:
            raise unknown(f"variable of {system.thermostat.name}:", str(name), names)
    usual = math.hypot(system.example.vx, system.example.vy)
    with np.errstate(all="ignore"):
        drawn = system.thermostat.initial_state(np.array([usual if names and len(given) == len(names) else speed]), rng)
    drawn = rebuild(drawn, (np.ravel(leaf)[0] for leaf in leaves(drawn)))
    numbers = [
        real(name, given[name]) if name in given else float(x) for name, x in zip(names, flatten(drawn), strict=True)
    ]
    if not all(map(math.isfinite, numbers)):
        raise InputError(f"{system.thermostat.name} cannot start at the speed {speed:g}. Give it another velocity.")
    return refill(drawn, numbers)


def _nearest_scatterer(system: System, place: complex) -> tuple[float, complex]:
    geometry = system.geometry
    if abs(place) > 1e12 * geometry.size:
        raise InputError(
            f"The position {place.real:g}, {place.imag:g} is too far out to be placed among the scatterers."
        )
    offsets = np.array(geometry.centres, dtype=float) @ [1, 1j]
    images = offsets[:, None] + plane.all_near(geometry.lattice, place - offsets)
    # Any scatterer may be large, so its nearest image is tried, and others only if they are among the nearest.
    distances = np.abs(images - place)
    cutoff = np.sort(distances, axis=None)[:TRIED][-1]
    numbers, which = np.nonzero(distances <= np.maximum(distances.min(axis=1, keepdims=True), cutoff))
    gap, number, centre = min(
        (
            (geometry.contact((place - centre).real, (place - centre).imag, float(number)).gap, number, centre)
            for number, centre in zip(numbers.tolist(), images[numbers, which].tolist(), strict=True)
        ),
        key=lambda found: found[0],
    )
    rounding = 1e-15 * (abs(place) + math.hypot(*geometry.centres[number]))
    if gap < -min(geometry.touching_distance + rounding, 0.5 * geometry.forbidden_depth):
        raise InputError(
            f"The position ({place.real:g}, {place.imag:g}) is inside a scatterer, the disk or other shape centred at "
            f"({centre.real:g}, {centre.imag:g}). Start outside it."
        )
    return float(number), centre
