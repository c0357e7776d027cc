"""Positions in a periodic cell, and angles round a point. All is compiled."""

import math

import numpy as np

Vector = tuple[float, float]

LAST_ANGLE = math.nextafter(math.tau, 0.0)


def polar_angle(x: float, y: float) -> float:
    """*Compiled.* The angle of a point from +x, in [0, 2π)."""
    angle = math.atan2(y, x)
    return min(angle + math.tau, LAST_ANGLE) if angle < 0.0 else abs(angle)


def fractions(x: float, y: float, lattice: tuple[Vector, Vector]) -> Vector:
    """An unfolded position as fractions, from 0 to 1, of the two vectors that span the cell."""
    (ax, ay), (bx, by) = lattice
    scale = 1.0 / (ax * by - ay * bx)
    a, b = (x * by - y * bx) * scale, (y * ax - x * ay) * scale
    return a - np.floor(a), b - np.floor(b)


def folded(x: float, y: float, lattice: tuple[Vector, Vector]) -> Vector:
    """The image of a position that lies in the cell."""
    (ax, ay), (bx, by) = lattice
    a, b = fractions(x, y, lattice)
    return a * ax + b * bx, a * ay + b * by
