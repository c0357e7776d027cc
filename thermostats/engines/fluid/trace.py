"""One fluid, frame by frame."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from thermostats.engines.events import variable_names
from thermostats.engines.fluid import diagnostics, loop, starts
from thermostats.engines.fluid.events import Pair
from thermostats.engines.fluid.replica import Loops, Replica
from thermostats.engines.repeatable import unseeded_doubts
from thermostats.errors import InputError, unknown
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.observable import Collision, Observable, Segment
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.studies.tracing import TraceRequest
from thermostats.support.values import LARGEST

#: The collisions that are recorded between two readings, and in all.
PAGE, MOST_ROWS = 4096, 10**6
#: Without a step, there are this many, and fewer where they would hold more than USUAL_POINTS disks in all.
STEPS, USUAL_POINTS, MOST_POINTS = 200, 2 * 10**6, 10**8
#: A trace by time gives up when, at the pace of this many collisions for each disk, it would need MOST_COLLISIONS.
PATIENCE, MOST_COLLISIONS = 1000, 1e11
PATH = "x", "y", "vx", "vy"


@attrs.frozen
class Recorder(Observable):
    """Writes down when each collision is, and of whom."""

    name = "trace"

    def sums(self, system: System) -> dict[str, Any]:
        return {"used": 0.0, "rows": np.zeros(3 * (PAGE + 1)), "flights": 0.0}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        row = int(sums.used)
        sums.rows[row + 1 + int(sums.flights)] = segment.body
        sums.rows[row], sums.flights = segment.time, sums.flights + 1.0

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        sums.used, sums.flights = sums.used + 3.0, 0.0

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        if sums.flights:
            sums.rows[int(sums.used) + 2] = -1.0 - collision.contact.scatterer
            sums.used, sums.flights = sums.used + 3.0, 0.0


class _Orbit:
    """A replica whose first collisions are kept."""

    def __init__(self, loops: Loops, position: Floats, velocity: Floats, states: Any) -> None:
        self.replica, self.pages, self.doubts = Replica(loops), [np.zeros(0)], list[str]()
        self.replica.place(position, velocity)
        self.replica.set_states(states)
        self._mark = 0.0, 0.0

    @property
    def time(self) -> float:
        return self.replica.time

    def frame(self, time: float) -> tuple[Floats, Floats]:
        return self.replica.phase(time), self.replica.arrays["states"].view(float).copy()

    def go(self, collisions: float, until: float, end: float) -> bool:
        """Move on to a count or a time, and say whether it got there."""
        replica, (book,) = self.replica, self.replica.sums
        while True:
            made = replica.clock.collisions
            quota = min(made + (PAGE if made < MOST_ROWS else 16 * PAGE), collisions)
            replica.go(quota, lambda: None, until, observed=made < MOST_ROWS)
            self.pages += [book.rows[: int(book.used)].copy()] if book.used else []
            book.used = 0.0
            if replica.clock.stopped != loop.MOVING:
                self.doubts += diagnostics.stoppages([replica.clock.stopped])
                return False
            if replica.clock.collisions < quota or quota == collisions:
                return True
            if self._is_hopeless(end):
                return False

    def _is_hopeless(self, end: float) -> bool:
        made, (before, then) = self.replica.clock.collisions, self._mark
        if end == math.inf or made - before < max(PATIENCE * self.replica.loops.arena.disks, 10**6):
            return False
        self._mark = made, self.time
        if (self.time - then) * MOST_COLLISIONS > (made - before) * (end - self.time):
            return False
        self.doubts.append(
            f"The trace ends at time {self.time:g}: collisions come so fast that the rest would take more than "
            f"{MOST_COLLISIONS:.0e} of them. Disks have collapsed, or lie still on a wall, or the time is too long."
        )
        return True


def trace(system: System, rng: np.random.Generator, request: TraceRequest) -> tuple[xr.Dataset, list[str]]:
    """The frames and the collisions, and the warnings."""
    geometry, end = system.geometry, request.time
    loops = Loops(system, [Recorder()], at_rest=request.velocity is None)
    position = None if request.position is None else _positions(system, request.position)
    velocity = None if request.velocity is None else _rows(system, "velocity", request.velocity)
    start = (
        starts.melted(Replica(loops), rng, lambda: None) if position is None else position,
        starts.maxwellian(system, rng) if velocity is None else velocity,
        _states(system, request.state, rng),
    )
    whole = None
    if end is None:
        (whole := _Orbit(loops, *start)).go(request.collisions, math.inf, math.inf)
        end = whole.time
    steps = min(STEPS, max(USUAL_POINTS // geometry.disks, 1))
    times = request.path_times(end, MOST_POINTS // geometry.disks) if request.step else np.linspace(0, end, steps + 1)
    orbit = _Orbit(loops, *start)
    frames = [orbit.frame(0.0)]
    for time in times[1:]:
        # At the end of a count, rounding must not decide whether the last collision has happened.
        has_arrived = orbit.go(request.collisions, math.inf if whole and time == end else time, end)
        if has_arrived or orbit.replica.clock.stopped == loop.ADRIFT:
            frames.append(orbit.frame(time))
        else:
            break
    doubts = list(dict.fromkeys((whole or orbit).doubts))
    doubts = doubts or diagnostics.collapse(orbit.replica.clock.faint, geometry.disks)
    doubts += unseeded_doubts(loops.unseeded, lambda rng: starts.states(system, rng))
    return _dataset(system, times[: len(frames)], frames, orbit), doubts


def _dataset(system: System, times: Floats, frames: list[tuple[Floats, Floats]], orbit: _Orbit) -> xr.Dataset:
    geometry, state = system.geometry, system.example.state
    data: dict[str, Any] = {"path_time": ("path_point", times)}
    for index, name in enumerate(PATH):
        data[f"path_{name}"] = ("path_point", "disk"), np.array([phase[index] for phase, _ in frames])
    words = [not isinstance(leaf, np.uint64) for leaf in leaves(state)]
    columns = np.array([each for _, each in frames]).reshape(len(frames), -1, len(words)).T[words] if words else ()
    for name, column in zip(variable_names(state), columns, strict=True):
        title = f"path_state_{name}" if f"path_{name}" in data else f"path_{name}"
        data[title] = ("path_point", "wall" if geometry.walls else "disk"), column.T
    time, first, second = np.concatenate(orbit.pages).reshape(-1, 3)[:MOST_ROWS].T
    data |= {"time": ("collision", time), "first": ("collision", first.astype(np.int32))}
    data |= {"second": ("collision", second.astype(np.int32))}
    facts = {"width": geometry.width, "height": geometry.height, "walls": len(geometry.walls)}
    coords = {"collision": np.arange(1, len(time) + 1), "disk": np.arange(geometry.disks)}
    return xr.Dataset(data, coords, facts | {"collisions": int(orbit.replica.clock.collisions)})


def _numbers(name: str, value: Any) -> Floats:
    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not {value!r}.") from None
    if not (np.abs(numbers) <= LARGEST).all():
        raise InputError(f"{name} must hold finite numbers, at most {LARGEST:g} in size.")
    return numbers


def _rows(system: System, name: str, value: Any) -> Floats:
    rows, geometry = _numbers(name, value), system.geometry
    rows = rows.reshape(-1, 2) if rows.shape == (2 * geometry.disks,) else rows
    if rows.shape != (geometry.disks, 2):
        raise InputError(
            f"{name} must have the shape ({geometry.disks}, 2), a row for each disk of {geometry.spec()}, "
            f"or be {2 * geometry.disks} numbers in a row, and not {rows.shape}."
        )
    return rows


def _positions(system: System, value: Any) -> Floats:
    geometry, rows = system.geometry, _rows(system, "position", value)
    if np.abs(rows).max() > 1e6 + max(geometry.width, geometry.height):
        raise InputError("position is too far out to keep its digits. Fold it into the container.")
    outside = np.flatnonzero(np.abs(rows[:, 1] - geometry.height / 2) > geometry.height / 2 + starts.OVERLAP)
    if geometry.walls and outside.size:
        raise InputError(
            f"Disk {outside[0]} starts at y = {rows[outside[0], 1]:g}, outside the walls at 0 and {geometry.height:g}."
        )
    distance, one, other = starts.nearest_pair(geometry, rows)
    if distance < 1 - starts.OVERLAP:
        raise InputError(
            f"Disks {one} and {other} overlap: their centres start {distance:.6g} apart, perhaps across the periodic "
            "edge, and their diameter is 1."
        )
    return rows


def _states(system: System, given: Mapping[str, Any], rng: np.random.Generator) -> Any:
    example, columns = system.example.state, list(leaves(starts.states(system, rng)))
    names = variable_names(example)
    places = [index for index, leaf in enumerate(leaves(example)) if not isinstance(leaf, np.uint64)]
    for name, value in given.items():
        if name not in names:
            raise unknown(f"variable of {system.thermostat.name}:", str(name), names)
        place, numbers = places[names.index(name)], _numbers(name, value)
        if numbers.shape not in ((), columns[place].shape):
            owner = "wall" if system.geometry.walls else "disk"
            raise InputError(f"{name} must be one number, or one for each {owner}: {len(columns[place])} in all.")
        columns[place] = numbers
    return rebuild(example, iter(columns))
