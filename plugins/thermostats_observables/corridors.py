"""Whether flights down an open corridor are too long for a window of time."""

import cmath
import math

from thermostats import System

#: A window is long enough if no flight takes more than this share of it.
LONGEST_FLIGHT = 1 / 8


def open_corridor(system: System, window: float) -> float | None:
    """The direction of a corridor whose flights are too long for a window of so many mean free times, or None.

    A path of radius r leaves a corridor of width w within the length √(8rw). The mean free path stands in for w.
    """
    for degrees in getattr(system.geometry, "corridors", ()):
        curvature = min(_curvature(system, degrees), _curvature(system, degrees + 180))
        if curvature * system.geometry.mean_free_path * (LONGEST_FLIGHT * window) ** 2 < 8:
            return float(degrees)
    return None


def divergence(system: System, window: float, parameter: str) -> list[str]:
    """The warning for a D from such a window, whose name is ``parameter``."""
    if (degrees := open_corridor(system, max(window, 32.0))) is None:
        return []
    if open_corridor(system, 1e4) is not None:
        return [
            f"D diverges in this lattice, which has an open corridor along {degrees:g}°: the mean square displacement "
            "grows faster than the time, unless a field bends the flights. The value given holds only for this window."
        ]
    return [
        f"D holds only for this window: the fields bend flights out of the open corridor along {degrees:g}° too "
        f"slowly for it. Raise {parameter}, and the collisions with it."
    ]


def _curvature(system: System, degrees: float) -> float:
    """Of the flight of a typical particle that heads this way."""
    speed, heading = system.example.vx, cmath.rect(1, math.radians(degrees))
    particle = system.example._replace(vx=speed * heading.real, vy=speed * heading.imag)
    return abs((complex(*system.flight.acceleration(particle)) / heading).imag) / speed**2
