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


@np.errstate(all="ignore")
def at_times(system: System, start: Particle, rows: Floats, times: Floats) -> Floats:
    """Rows of time, x, y, vx and vy at given times, in rising order."""
    flight, first, points = system.flight, start, []
    made, clock, arc = 0, 0.0, flight.launch(start)
    for time, before in zip(times, np.searchsorted(rows[:, 0], times, "right"), strict=True):
        if before > made:
            clock, x, y, vx, vy = rows[before - 1, :5]
            start = Particle(x, y, vx, vy, refill(first.state, list(rows[before - 1, len(COLUMNS) :])))
            made, arc = before, flight.launch(start)
        while 0 < arc.duration < time - clock:
            start, clock = flight.fly(start, arc, arc.duration), clock + arc.duration
            arc = flight.launch(start)
        points.append((time, *flight.fly(start, arc, time - clock)[:4]))
    return np.array(points)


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
    reached = path[-1, 0] * (1 + 1e-12)
    was_cut = len(path) < STORED_POINTS and (hits[number <= STORED_FLIGHTS, 0] > reached).any()
    inside = path[(path[:, 0] >= begin * (1 - 1e-12)) & (path[:, 0] <= end * (1 + 1e-12))]
    if end <= reached or was_cut:
        return inside if len(inside) else hits[:1]
    first = max(int(np.searchsorted(hits[:, 0], reached, "right")) - 1, 0)
    rest = _flown_again(orbit, geometry, order[first:]) if (np.diff(number[first:]) == 1).all() else None
    if rest is None:
        warnings.warn(
            f"From collision {number[first]} on, straight lines stand for the flights. For their true shape, draw a "
            f"run of at most {MOST_FLIGHTS:,} collisions, as with orbit.isel(collision=slice(-1000, None)), and "
            "register the thermostat.",
            RunWarning,
            stacklevel=6,
        )
        rest = np.concatenate([hits[first : -1 : len(hits) // MOST_POINTS + 1], hits[-1:]])
    return np.concatenate([inside[inside[:, 0] < rest[0, 0]], rest])


def _flown_again(orbit: xr.Dataset, geometry: Geometry, order: Any) -> Floats | None:
    """The flights between these collisions, if the thermostat can be had and does lead from each to the next."""
    with contextlib.suppress(Exception):
        field = Field.of(float(orbit.attrs["field"]), float(orbit.attrs["field_angle"]))
        rule, magnetic = make(orbit.attrs["thermostat"], "thermostat"), float(orbit.attrs.get("magnetic", 0.0))
        system = System(geometry, rule, field, magnetic=magnetic)
        if len(order) <= MOST_FLIGHTS:
            rows = np.column_stack([np.ravel(orbit[name])[order] for name in column_names(system.example.state)])
            time, x, y, vx, vy = rows[0, :5]
            start = Particle(x, y, vx, vy, refill(system.example.state, list(rows[0, len(COLUMNS) :])))
            path = along_flights(system, start, rows[1:], MOST_POINTS, time)
            arrivals = np.interp(rows[:, 0], path[:, 0], path[:, 1] + 1j * path[:, 2])
            if np.abs(arrivals - (rows[:, 1] + 1j * rows[:, 2])).max() < 1e-4 * geometry.size:
                return path
    return None
