"""Facts about lattices, with points of the plane as complex numbers."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Lattice = Sequence[Sequence[float]]


def shortest_basis(lattice: Lattice) -> tuple[complex, complex]:
    """The two shortest vectors that span the lattice, at most 90° apart, by Lagrange's reduction."""
    a, b = sorted((complex(*vector) for vector in lattice), key=abs)
    while abs(shorter := b - round((b / a).real) * a) < abs(b) * (1 - 1e-12):
        a, b = sorted((a, shorter), key=abs)
    return a, -b if (b / a).real < 0 else b


def points_near(lattice: Lattice, point: complex, reach: int = 1) -> list[complex]:
    """The lattice points around a point, ``reach`` steps each way from the one whose coordinates are nearest."""
    return list(map(complex, all_near(lattice, np.array([point]), reach)[0]))


def all_near(lattice: Lattice, points: NDArray[np.complex128], reach: int = 1) -> NDArray[np.complex128]:
    """The same, as a row for each of many points."""
    a, b = shortest_basis(lattice)
    column, row = np.rint((points / b).imag / (a / b).imag), np.rint((points / a).imag / (b / a).imag)
    i, j = np.array(list(itertools.product(range(-reach, reach + 1), repeat=2))).T
    return np.asarray((column[:, None] + i) * a + (row[:, None] + j) * b)


def shadows_of(outlines: Sequence[NDArray[np.complex128]], turn: complex) -> Any:
    """Where each polygon's shadow on the y axis starts, and its width, once the plane is multiplied by ``turn``."""
    heights = [(outline * turn).imag for outline in outlines if len(outline)]
    return np.array([(each.min(), np.ptp(each)) for each in heights]).T


def corridors(lattice: Lattice, shadows: Callable[[complex], Any], least: float) -> tuple[float, ...]:
    """The directions in which the shadows of the scatterers leave a strip wider than ``least``, widest first."""
    a, b = shortest_basis(lattice)
    found = []
    for i, j in itertools.product(range(7), range(-6, 7)):
        if math.gcd(i, j) != 1 or (i == 0 and j < 0):
            continue
        along = i * a + j * b
        spacing = abs((a.conjugate() * b).imag / abs(along))  # of the rows of lattice points
        starts, widths = shadows(abs(along) / along)
        order = np.argsort(starts := np.concatenate([starts % spacing - spacing, starts % spacing]))
        ends = np.maximum.accumulate((starts + np.tile(widths, 2))[order])
        width = (starts[order][1:] - ends[:-1])[len(widths) - 1 :].max()
        if width > least:
            found.append((-round(width / least), round(math.degrees(math.atan2(along.imag, along.real)), 6) % 180))
    return tuple(degrees for _, degrees in sorted(found))
