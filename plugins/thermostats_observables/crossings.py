"""The part of ``poincare`` that belongs to a potential: the crossings of a plane."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats import InputError, Segment, System
from thermostats.parts import Floats

SYMBOLS = {f"section_{axis}": f"${axis}$" for axis in "xyz"} | {f"section_v{axis}": f"$v_{axis}$" for axis in "xyz"}
SYMBOLS |= {"section_zeta": r"$\zeta$", "section_xi": r"$\xi$"}


@attrs.frozen
class NoCrossings:
    def see(self, sums: Any, segment: Segment, system: System) -> None:
        """*Compiled.*"""


@attrs.frozen
class Crossings(NoCrossings):
    plane: Any
    takes_up: bool
    takes_down: bool

    def sums(self, points: int) -> dict[str, Any]:
        return {"used": 0.0, "rows": np.full(points * len(self.plane.normal), np.nan)}

    def see(self, sums: Any, segment: Segment, system: System) -> None:
        if sums.used < len(sums.rows):
            series = system.flight.series_from(segment.start)
            height, searched, end = self.plane.height(series), 0.0, segment.duration / system.flight.time_scale
            while searched < end and sums.used < len(sums.rows):
                time, searched, rises = self.plane.crossing(height, searched, end)
                if time < math.inf and (self.takes_up if rises else self.takes_down):
                    for number in self.plane.variables_at(series, time):
                        sums.rows[int(sums.used)] = number
                        sums.used += 1.0

    def section(self, sums: Any, system: System, most: int) -> dict[str, Floats]:
        """The first two variables are those to draw. One that is the same on all the plane comes last."""
        names, f = system.flight.model.names, system.geometry.dimensions
        points = sums.rows.T.reshape(sums.rows.shape[1], -1, len(names))
        places, replicas = (each[:most] for each in np.nonzero(np.isfinite(points[:, :, 0].T)))
        rows = points[replicas, places].T
        for vector, reciprocal in zip(system.geometry.cell_vectors, system.geometry.reciprocal_vectors, strict=True):
            rows[:f] -= np.outer(vector, np.rint(reciprocal @ rows[:f]))
        found = dict(zip(names, rows, strict=True))
        fixed = [names[np.flatnonzero(self.plane.normal)[0]]] if np.count_nonzero(self.plane.normal) == 1 else []
        free = [name for name in names if name not in fixed]
        drawn = ("x", "vx") if "y" not in free else ("x", "y") if "x" in free else ()
        order = sorted(free, key=lambda name: name not in drawn)
        return {name: found[name] for name in order + fixed} | {"replica": replicas.astype(float)}


def crossings_of(system: System, plane: Any, level: float, direction: str | None) -> Crossings:
    names, f = system.flight.model.names, system.geometry.dimensions
    if plane is None:
        plane = names[2 * f] if len(names) > 2 * f else names[f - 1]
    try:
        normal = np.eye(len(names))[names.index(plane)] if isinstance(plane, str) else np.array(plane, float)
    except (TypeError, ValueError):
        normal = np.zeros(0)
    if normal.shape != (len(names),) or not (0 < np.abs(normal).max() < math.inf):
        raise InputError(f"poincare's plane must be one of {', '.join(names)}, or a factor for each, not {plane!r}.")
    if direction not in (None, "up", "down", "both") or not math.isfinite(level):
        raise InputError(
            f"poincare's direction must be up, down or both, and its level finite: not {direction}, {level}."
        )
    return Crossings(system.flight.plane_through(normal, level), direction != "down", direction != "up")
