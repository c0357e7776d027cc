"""Orbits among their scatterers."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.collections import PolyCollection

from thermostats.engines.lattice.geometry import Geometry
from thermostats.engines.lattice.outlined import Enclosed, Outlined
from thermostats.engines.lattice.paths import path_of
from thermostats.engines.lattice.plane import all_near, shortest_basis
from thermostats.figures.paths import Scene, scene_of_paths
from thermostats.figures.style import Style
from thermostats.kernel.spec import make

#: In a wider view they would be too small to see.
MOST_SCATTERERS = 20_000


def scene(orbits: Sequence[xr.Dataset], styles: Sequence[Style], geometry: Geometry | str | None) -> Scene:
    lattices = [make(geometry or each.attrs["geometry"], "geometry") for each in orbits]
    found = scene_of_paths(list(map(path_of, orbits, lattices)), styles, margin=1.3 * lattices[0].size)
    for axes, lattice in zip(found.figure.axes, lattices, strict=True):
        if isinstance(lattice, Enclosed):
            _draw_table(axes, lattice)
            continue
        low, high = map(complex, axes.get_xlim(), axes.get_ylim())
        axes.add_collection(PolyCollection(_polygons(lattice, low, high), facecolor="0.88", edgecolor="0.6", lw=0.5))
    return found


def _draw_table(axes: Any, table: Enclosed) -> None:
    wall, *obstacles = (np.column_stack([each.real, each.imag]) for each in table.solids)
    axes.add_collection(PolyCollection([wall], facecolor="none", edgecolor="0.4", lw=1.2))
    axes.add_collection(PolyCollection(obstacles, facecolor="0.88", edgecolor="0.6", lw=0.5))
    low, high, margin = wall.min(axis=0), wall.max(axis=0), 0.04 * np.ptp(wall, axis=0).max()
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))


def _polygons(geometry: Geometry, low: complex, high: complex) -> list[Any]:
    """The scatterers that reach into a rectangle."""
    a, b = shortest_basis(geometry.lattice)
    corners = np.array([low, high, complex(low.real, high.imag), complex(high.real, low.imag)])
    outlines = geometry.solids if isinstance(geometry, Outlined) else _thinned(geometry.outlines)
    middles = np.array([outline.mean() for outline in outlines])
    sizes = np.array([np.abs(outline - middle).max() for outline, middle in zip(outlines, middles, strict=True)])
    homes = middles - all_near(geometry.lattice, middles - 0.5 * (low + high), 0)[:, 0]
    corners -= 0.5 * (low + high)
    steps = (corners / b).imag / (a / b).imag, (corners / a).imag / (b / a).imag
    columns, rows = (range(int(each.min()) - 2, int(each.max()) + 3) for each in steps)
    if len(columns) * len(rows) > MOST_SCATTERERS:
        return []
    polygons, half = [], 0.5 * (high - low)
    for shift in (i * a + j * b for i, j in itertools.product(columns, rows)):
        seen = homes + shift - (low + half)
        inside = np.flatnonzero((abs(seen.real) <= half.real + sizes) & (abs(seen.imag) <= half.imag + sizes))
        polygons += [outlines[number] + (homes[number] + shift - middles[number]) for number in inside.tolist()]
        if len(polygons) > 4 * MOST_SCATTERERS:
            return []
    return [np.column_stack([polygon.real, polygon.imag]) for polygon in polygons]


def _thinned(outlines: Sequence[Any]) -> Sequence[Any]:
    return [outline[:: max(len(outline) // 200, 1)] for outline in outlines]
