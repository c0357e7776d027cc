"""One orbit, collision by collision."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
import xarray as xr

from thermostats.engines.events import variable_names
from thermostats.engines.lattice import diagnostics, loop, marks, plane
from thermostats.engines.lattice.batch import Batch, Loops
from thermostats.engines.lattice.outlined import Enclosed, Outlined
from thermostats.engines.lattice.paths import (
    COLUMNS,
    STORED_FLIGHTS,
    STORED_POINTS,
    Sampler,
    along_flights,
    column_names,
)
from thermostats.errors import InputError
from thermostats.jit.maths.tuples import flatten, refill
from thermostats.jit.memory.table import LANES, leaves, rebuild
from thermostats.kernel.engine import Engine
from thermostats.kernel.observable import Collision, Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats, Particle
from thermostats.studies.trace_request import BURN_IN, TraceRequest
from thermostats.support.values import real

#: The collisions that are recorded between two readings.
PAGE = 256
#: The images of scatterers that a start is held against, besides the nearest of each.
TRIED = 1024
MOST_COLLISIONS, MOST_STEPS = 10**7, 10**6
#: In a trace by time, a flight that meets nothing goes on if so many more steps will take it to the end.
LONGEST_FLIGHT = 10**7
#: The points of the path that are worked out between two looks at the clock.
POINTS = 128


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


class _Orbit:
    """One particle in the first lane of a batch."""

    def __init__(self, engine: Engine, request: TraceRequest, first: Particle) -> None:
        self.engine, self.request, self.first = engine, request, first
        scatterer, centre, offset = _nearest_scatterer(engine.system, complex(first.x, first.y))
        self.batch = batch = Batch(Loops(engine.system, [Recorder(), *engine.observables]))
        batch.place(first._replace(x=offset.real, y=offset.imag), scatterer)
        batch.lanes.origin_x, batch.lanes.origin_y = centre.real, centre.imag
        self.lane, self._width, self._looked = batch.lanes[0], len(column_names(first.state)), (0.0, 0.0)
        if request.burn_in:
            self._burn_in()

    def _burn_in(self) -> None:
        lane, batch = self.lane, self.batch
        batch.allow(np.eye(LANES)[0] * self.request.burn_in)
        while self.request.goes_on(lane.collisions, stage=BURN_IN) and batch.advance(observed=False):
            pass
        now = refill(self.first, list(flatten(lane.next if lane.phase == loop.PAUSED else lane.start)))
        self.first = now._replace(x=now.x + lane.origin_x, y=now.y + lane.origin_y)
        lane.time = lane.collisions = lane.shallow = 0.0

    def pages(self) -> Iterator[Floats]:
        """Rows for the collisions that have come since the last, until the orbit is at its end."""
        lane, record, end = self.lane, self.batch.sums[0][0], self.request.time or math.inf
        wanted = min(self.request.collisions, MOST_COLLISIONS)
        while lane.collisions < wanted and lane.phase != loop.ESCAPED and lane.time <= end:
            if not self.request.goes_on(lane.collisions, lane.time):
                return
            if lane.phase == loop.PAUSED:  # pages shrink near the end, so that no warning is about what comes later
                likely = lane.collisions * min((end / lane.time - 1) / 2, 1) if lane.time else lane.collisions
                page = max(int(likely), 1) if self.request.time else PAGE
                self.batch.allow(np.eye(LANES)[0] * min(lane.collisions + min(page, PAGE), wanted))
            self.batch.advance()
            self._extend_flight(end)
            rows = record.rows[: int(record.used)].reshape(-1, self._width).copy()
            record.used = 0.0
            yield rows[rows[:, 0] <= end]

    def _extend_flight(self, end: float) -> None:
        """A particle has not escaped from a trace that it will soon have finished."""
        lane, (steps, time) = self.lane, self._looked
        is_near = (end - lane.time) * max(lane.waiting - steps, 1) < LONGEST_FLIGHT * (lane.time - time)
        if is_near and lane.waiting > loop.ESCAPE_STEPS / 2:
            lane.waiting = 0.0
        self._looked = lane.waiting, lane.time

    @property
    def time(self) -> float:
        return min(float(self.lane.time), self.request.time or math.inf)

    def doubts(self) -> list[str]:
        lane, is_short = self.lane, self.time < (self.request.time or math.inf)
        own = {name: rows[:, :1] for name, rows in self.batch.snapshot().items()}
        own |= dict.fromkeys(marks.NAMES, marks.position(own))
        doubts = diagnostics.diagnose(self.engine.system, own, int(lane.phase == loop.ESCAPED and is_short))
        if self.request.time and is_short and lane.collisions == MOST_COLLISIONS:
            doubts.append(
                f"The trace ends at time {lane.time:.9g}, since it can hold only {MOST_COLLISIONS:,} collisions. "
                "To see later ones, give it a burn_in."
            )
        sums = [np.asarray(each)[:, 0] for each in self.batch.sums[1:]]
        return doubts + self.request.doubts_of(self.engine.observables, sums) + self.batch.loops.doubts


def trace(engine: Engine, rng: np.random.Generator, request: TraceRequest) -> tuple[xr.Dataset, list[str]]:
    """The collisions and the path, with the start among the attributes, and the warnings."""
    system = engine.system
    place, velocity = _start(system, rng, request)
    vx, vy = velocity.real, velocity.imag
    if not (vx or vy or system.field.strength):
        raise InputError("A particle at rest without a field never moves. Give it a velocity or a field.")
    if request.time and request.step:
        request.steps(request.time, MOST_STEPS)  # which refuses too many
    own = _state(request, math.hypot(vx, vy), rng)
    orbit = _Orbit(engine, request, Particle(place.real, place.imag, np.float64(vx), np.float64(vy), own))
    first, names = orbit.first, column_names(own)
    facts = {"position": [first.x, first.y], "velocity": [first.vx, first.vy], "state": list(flatten(first.state))}
    rows, path, more = (_with_steps if request.step else _with_flights)(orbit, request, np.zeros((0, len(names))))
    data = {name: ("collision", column) for name, column in zip(names, rows.T, strict=True)}
    data |= {f"path_{name}": ("path_point", row) for name, row in zip(COLUMNS, path.T, strict=False)}
    if request.time or more:
        more |= {"duration": float(path[-1, 0]) if request.step else orbit.time, "collisions": len(rows)}
    facts = {name: list(map(float, numbers)) for name, numbers in facts.items()}
    return xr.Dataset(data, {"collision": np.arange(1, len(rows) + 1)}, facts | more), orbit.doubts()


def _with_steps(orbit: _Orbit, request: TraceRequest, empty: Floats) -> tuple[Floats, Floats, dict[str, Any]]:
    """The collisions, and the points at the multiples of the step. They are worked out as the orbit goes."""
    sampler, step = Sampler(request.system, orbit.first), request.step or 0.0
    pages, points, done, end = [empty], [], 0, 0.0
    for page in orbit.pages():
        pages.append(page)
        sampler.add(page)
        due = request.steps(orbit.time, MOST_STEPS)
        while done < due and request.goes_on(orbit.lane.collisions, done * step):
            points.append(sampler.at(step * np.arange(done, min(done + POINTS, due), dtype=float)))
            done += len(points[-1])
        end = orbit.time if done == due else done * step
        sampler.at(np.array([min(end, done * step)]))  # to keep up with a long flight between two points
    rows = np.concatenate(pages)
    return rows[rows[:, 0] <= end], np.concatenate([*points, sampler.at(np.array([end]))]), {}


def _with_flights(orbit: _Orbit, request: TraceRequest, empty: Floats) -> tuple[Floats, Floats, dict[str, Any]]:
    """The collisions, the points along the first flights, and where that is not enough sparser ones to the end."""
    rows, end = np.concatenate([empty, *orbit.pages()]), orbit.time
    finish = np.full((1 if request.time else 0, rows.shape[1]), end)  # as if a collision ended the last flight
    flights = np.concatenate([rows[:STORED_FLIGHTS], finish])[:STORED_FLIGHTS]
    path = along_flights(request.system, orbit.first, flights, STORED_POINTS)
    reached = path[-1, 0]
    if reached >= end * (1 - 1e-12) or not (request.time or len(path) >= STORED_POINTS):
        return rows, path, {}
    later = rows[rows[:, 0] > reached, :3]
    points = [later[:: -(len(later) // STORED_POINTS + 1)]]
    count = math.ceil(STORED_POINTS if reached == 0 else min(len(path) * (end / reached - 1), STORED_POINTS))
    times = np.linspace(reached, end, count + 1)[1:]
    (sampler := Sampler(request.system, orbit.first)).add(rows)
    for part in np.array_split(times, math.ceil(count / POINTS)):
        if not request.goes_on(np.searchsorted(rows[:, 0], part[0]), part[0], "path"):
            break
        points.append(sampler.at(part)[:, :3])
    sparse = np.concatenate(points)
    return rows, np.concatenate([path, sparse[np.unique(sparse[:, 0], True)[1]]]), {"detailed_until": float(reached)}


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


def _pair(name: str, value: Any) -> tuple[float, float]:
    try:
        x, y = value
    except (TypeError, ValueError):
        raise InputError(f"{name} must be two numbers, not {value!r}.") from None
    return real(name, x), real(name, y)


def _state(request: TraceRequest, speed: float, rng: np.random.Generator) -> Any:
    system, given = request.system, request.state
    request.require_variables(names := variable_names(system.example.state))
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


def _nearest_scatterer(system: System, place: complex) -> tuple[float, complex, complex]:
    """Its number, its centre, and the start as seen from there."""
    geometry = system.geometry
    if abs(place) > 1e12 * geometry.size:
        raise InputError(
            f"The position {place.real:g}, {place.imag:g} is too far out to be placed among the scatterers."
        )
    if isinstance(geometry, Outlined) and (depth := geometry.depths(np.array([place]))[0]) > geometry.pieces.overlap:
        where = "outside the table, or inside an obstacle" if geometry.is_closed else "inside an obstacle"
        raise InputError(f"The position ({place.real:.15g}, {place.imag:.15g}) is {where}, by {depth:.3g}.")
    offsets = np.array(geometry.centres, dtype=float) @ [1, 1j]
    images = offsets[:, None] + (
        0 if isinstance(geometry, Enclosed) else plane.all_near(geometry.lattice, place - offsets)
    )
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
    allowed = geometry.touching_distance + 1e-15 * (abs(place) + math.hypot(*geometry.centres[number]))
    if gap < -allowed:
        raise InputError(
            f"The position ({place.real:.15g}, {place.imag:.15g}) is inside a scatterer, by {-gap:.3g}: the disk or "
            f"other shape centred at ({centre.real:.15g}, {centre.imag:.15g}). Start outside it."
        )
    offset = place - centre
    if gap < -0.5 * geometry.forbidden_depth:  # far from the origin, rounding alone puts a point of the surface so deep
        contact = geometry.contact(offset.real, offset.imag, float(number))
        offset = complex(contact.x, contact.y)
    return float(number), centre, offset
