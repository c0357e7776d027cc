"""The points along an orbit's flights, for pictures."""

import contextlib
import math
import warnings
from typing import Any

import numpy as np
import xarray as xr

from thermostats.engines.events import variable_names
from thermostats.engines.lattice.geometry import Geometry
from thermostats.errors import RunWarning
from thermostats.jit.maths.tuples import refill
from thermostats.kernel.spec import make
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field, Floats, Particle

COLUMNS = ("time", "x", "y", "vx", "vy", "beta", "sin_gamma", "scatterer")
#: The flights and points that a trace stores, and those that a picture works out besides.
STORED_FLIGHTS, STORED_POINTS = 2000, 50_000
MOST_FLIGHTS, MOST_POINTS = 20_000, 400_000


def column_names(state: Any) -> list[str]:
    """The variables that a trace has for each collision."""
    return [*COLUMNS, *(f"state_{name}" if name in COLUMNS else name for name in variable_names(state))]


def along_flights(system: System, start: Particle, rows: Floats, most: int, clock: float = 0.0) -> Floats:
    """Rows of time, x and y along the flights between the recorded collisions."""
    flight, points = system.flight, [(clock, start.x, start.y)]
    with np.errstate(all="ignore"):
        for time, x, y, vx, vy, *rest in rows:
            while clock < time and len(points) < most:
                arc = flight.launch(start)
                step = min(arc.duration, time - clock)
                moments = np.linspace(0, step, 10 if arc.pull else 2)[1:]
                along = [flight.fly(start, arc, moment) for moment in moments]
                points += [(clock + moment, at.x, at.y) for moment, at in zip(moments, along, strict=True)]
                start, clock = along[-1], clock + step if step == arc.duration else time
            start = Particle(x, y, vx, vy, refill(start.state, rest[len(COLUMNS) - 5 :]))
    return np.array(points)


class Sampler:
    """Gives points of an orbit at rising times. The collisions up to those times must have been added."""

    def __init__(self, system: System, start: Particle) -> None:
        self._flight, self._start, self._clock = system.flight, start, 0.0
        self._rows = np.zeros((0, len(column_names(start.state))))

    def add(self, rows: Floats) -> None:
        self._rows = np.concatenate([self._rows, rows])

    @np.errstate(all="ignore")
    def at(self, times: Floats) -> Floats:
        """Rows of time, x, y, vx and vy."""
        flight, start, clock, rows = self._flight, self._start, self._clock, self._rows
        made, arc, points = 0, flight.launch(start), []
        for time, before in zip(times, np.searchsorted(rows[:, 0], times, "right"), strict=True):
            if before > made:
                clock, x, y, vx, vy = rows[before - 1, :5]
                start = Particle(x, y, vx, vy, refill(start.state, list(rows[before - 1, len(COLUMNS) :])))
                made, arc = before, flight.launch(start)
            while 0 < arc.duration < time - clock:
                start, clock = flight.fly(start, arc, arc.duration), clock + arc.duration
                arc = flight.launch(start)
            points.append((time, *flight.fly(start, arc, time - clock)[:4]))
        self._start, self._clock, self._rows = start, clock, rows[made:]
        return np.array(points).reshape(-1, 5)


def path_of(orbit: xr.Dataset, geometry: Geometry) -> Floats:
    """Rows of time, x and y from the first to the last collision that a trace, or a selection from one, holds."""
    stored = [orbit[f"path_{name}"] for name in COLUMNS[:3]]
    path = np.column_stack([each.isel(dict.fromkeys(set(each.dims) - {"path_point"}, 0)) for each in stored])
    is_whole = "duration" in orbit.attrs and orbit.sizes.get("collision") == orbit.attrs.get("collisions")
    is_whole = is_whole and math.isclose(path[-1, 0], orbit.attrs["duration"])  # a trace by time goes on to its end
    if is_whole or not {"collision", *COLUMNS[:3]} <= set(orbit.variables):
        return path
    known = np.isfinite(np.ravel(orbit["time"]))
    order = np.flatnonzero(known)[np.argsort(np.ravel(orbit["time"])[known], kind="stable")]
    if not order.size:
        return path
    number, *columns = (np.ravel(orbit[name])[order] for name in ("collision", *COLUMNS[:3]))
    hits = np.column_stack(columns)
    begin, end = 0.0 if number[0] == 1 else hits[0, 0], hits[-1, 0]
    is_detailed = path[:, 0] <= orbit.attrs.get("detailed_until", math.inf)
    path, sparse = (path[is_detailed], path[~is_detailed]) if is_detailed.any() else (path, path[:0])
    reached = path[-1, 0] * (1 + 1e-12)
    was_cut = len(path) < STORED_POINTS and (hits[number <= STORED_FLIGHTS, 0] > reached).any()
    inside = path[(path[:, 0] >= begin * (1 - 1e-12)) & (path[:, 0] <= end * (1 + 1e-12))]
    if end <= reached or was_cut:
        return inside if len(inside) else hits[:1]
    first = max(int(np.searchsorted(hits[:, 0], reached, "right")) - 1, 0)
    has_gaps, is_long = (np.diff(number[first:]) != 1).any(), len(order) - first > MOST_FLIGHTS
    rest = None if has_gaps or is_long else _flown_again(orbit, geometry, order[first:])
    if rest is None:
        between = sparse[(sparse[:, 0] > hits[first, 0]) & (sparse[:, 0] < end)]
        rest = np.concatenate([hits[first : -1 : len(hits) // MOST_POINTS + 1], between, hits[-1:]])
        rest = rest[np.argsort(rest[:, 0], kind="stable")]
        remedy = "give the trace a step, or register the thermostat as it was"
        if has_gaps or is_long:
            remedy = (
                f"draw at most {MOST_FLIGHTS:,} collisions in a row, as with orbit.isel(collision=slice(-1000, None))"
            )
        warnings.warn(
            f"From collision {number[first]} on, straight lines join the known points of the flights. For their true "
            f"shape, {remedy}.",
            RunWarning,
            stacklevel=6,
        )
    return np.concatenate([inside[inside[:, 0] < rest[0, 0]], rest])


def _flown_again(orbit: xr.Dataset, geometry: Geometry, order: Any) -> Floats | None:
    """The flights between these collisions, if the thermostat can be had and does lead from each to the next."""
    with contextlib.suppress(Exception):
        field = Field.of(float(orbit.attrs["field"]), float(orbit.attrs["field_angle"]))
        rule, magnetic = make(orbit.attrs["thermostat"], "thermostat"), float(orbit.attrs.get("magnetic", 0.0))
        system = System(geometry, rule, field, magnetic=magnetic)
        rows = np.column_stack([np.ravel(orbit[name])[order] for name in column_names(system.example.state)])
        time, x, y, vx, vy = rows[0, :5]
        start = Particle(x, y, vx, vy, refill(system.example.state, list(rows[0, len(COLUMNS) :])))
        path = along_flights(system, start, rows[1:], MOST_POINTS, time)
        arrivals = np.interp(rows[:, 0], path[:, 0], path[:, 1] + 1j * path[:, 2])
        if np.abs(arrivals - (rows[:, 1] + 1j * rows[:, 2])).max() < 1e-4 * geometry.size:
            return path
    return None
