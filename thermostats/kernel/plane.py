"""Facts about lattices, with points of the plane as complex numbers."""

import itertools
import math
from collections.abc import Sequence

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
    a, b = shortest_basis(lattice)
    column, row = round((point / b).imag / (a / b).imag), round((point / a).imag / (b / a).imag)
    steps = range(-reach, reach + 1)
    return [(column + i) * a + (row + j) * b for i, j in itertools.product(steps, steps)]


def corridors(lattice: Lattice, outlines: Sequence[NDArray[np.complex128]], least: float) -> tuple[float, ...]:
    """The directions in which the shadows of the scatterers leave a strip wider than ``least``, widest first."""
    a, b = shortest_basis(lattice)
    found = []
    for i, j in itertools.product(range(7), range(-6, 7)):
        if math.gcd(i, j) != 1 or (i == 0 and j < 0):
            continue
        along = i * a + j * b
        spacing = abs((a.conjugate() * b).imag / abs(along))  # of the rows of lattice points
        shadows = [(outline * abs(along) / along).imag for outline in outlines if len(outline)]
        starts, widths = np.array([(shadow.min() % spacing, np.ptp(shadow)) for shadow in shadows]).T
        order = np.argsort(starts := np.concatenate([starts - spacing, starts]))
        ends = np.maximum.accumulate((starts + np.tile(widths, 2))[order])
        width = (starts[order][1:] - ends[:-1])[len(shadows) - 1 :].max()
        if width > least:
            found.append((-round(width / least), round(math.degrees(math.atan2(along.imag, along.real)), 6) % 180))
    return tuple(degrees for _, degrees in sorted(found))
