"""Orbits among their scatterers."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from thermostats.engines.lattice.paths import path_of
from thermostats.errors import InputError
from thermostats.figures import disks
from thermostats.figures.style import Picture, Style, styles
from thermostats.kernel.geometry import Geometry
from thermostats.kernel.plane import all_near, shortest_basis
from thermostats.kernel.spec import make
from thermostats.kernel.values import count
from thermostats.results.frames import has_frames

Orbits = xr.Dataset | Sequence[xr.Dataset] | Mapping[str, xr.Dataset]

#: In a wider view they would be too small to see.
MOST_SCATTERERS = 20_000


def plot_orbits(orbits: Orbits, geometry: Geometry | str | None = None) -> Figure:
    """Draw one or several results of `trace` side by side, on one scale.

    A selection, such as ``orbit.isel(collision=slice(10, 20))``, is drawn from its first collision to its last.
    A mapping gives them titles. ``geometry`` is needed only for one that is not registered under a name.
    Of a container it draws the last frame, with the disks coloured by speed.

    >>> import thermostats as th
    >>> start = dict(position=(1.1, 0.3), velocity=(0.6, 0.8), field=1.0, collisions=30)
    >>> figure = th.plot_orbits([th.trace(name, **start) for name in ("baker", "gaussian")])
    >>> [axes.get_title() for axes in figure.axes]
    ['baker', 'gaussian']
    """
    traces, looks = _labelled(orbits)
    if has_frames(traces[0]):
        return disks.stage(traces, looks)[0]
    return _stage(traces, looks, geometry)[0]


class _Film(FuncAnimation):
    """A notebook plays it, in place of its still figure."""

    def __init__(self, figure: Figure, *arguments: Any, **options: Any) -> None:
        super().__init__(figure, *arguments, **options)
        self.figure = figure

    def _repr_html_(self) -> str:
        plt.close(self.figure)
        return self.to_jshtml()


def animate(orbits: Orbits, geometry: Geometry | str | None = None, *, frames: int = 200) -> FuncAnimation:
    """As `plot_orbits`, in motion and on one clock. A notebook plays it, and ``.save("orbit.gif")`` keeps it.

    >>> import thermostats as th
    >>> orbit = th.trace("baker", position=(1.1, 0.3), velocity=(0.6, 0.8), field=1.0, collisions=10)
    >>> th.animate(orbit, frames=5).save("orbit.gif", writer="pillow")
    """
    frames = count("frames", frames, 1, 10**5)
    traces, looks = _labelled(orbits)
    if has_frames(traces[0]):
        figure, update = disks.stage(traces, looks)
        return _Film(figure, update, disks.moments(traces, frames), interval=50)
    figure, paths = _stage(traces, looks, geometry)

    def show(now: float) -> list[Any]:
        for axes, (time, place) in zip(figure.axes, paths, strict=True):
            here = np.interp(now, time, place)
            for line, points in zip(axes.lines, (np.append(place[time < now], here), np.array([here])), strict=True):
                line.set_data(points.real, points.imag)
        return [line for axes in figure.axes for line in axes.lines]

    return _Film(figure, show, np.linspace(0, min(time[-1] for time, _ in paths), frames), interval=40)


def _labelled(orbits: Any) -> tuple[list[xr.Dataset], list[Style]]:
    orbits = [orbits] if isinstance(orbits, xr.Dataset) else orbits
    traces = list(orbits.values() if isinstance(orbits, Mapping) else orbits)
    if not (traces and all(isinstance(each, xr.Dataset) and "path_x" in each for each in traces)):
        raise InputError("Give one or more results of trace. For a result of run, compare or study, use plot.")
    if len(set(map(has_frames, traces))) > 1:
        raise InputError("Draw the traces of lattices and those of containers in separate figures.")
    specs = [each.attrs["thermostat"] for each in traces]
    return traces, styles(list(orbits) if isinstance(orbits, Mapping) else specs, specs)


def _stage(
    traces: list[xr.Dataset], looks: list[Style], geometry: Geometry | str | None
) -> tuple[Figure, list[tuple[Any, Any]]]:
    """The figure, and each orbit's times and points x + iy."""
    lattices = [make(geometry or each.attrs["geometry"], "geometry") for each in traces]
    paths = []
    for each, lattice in zip(traces, lattices, strict=True):
        time, x, y = path_of(each, lattice).T
        paths.append((time - time[0], x + 1j * y))
    points, margin = np.concatenate([place for _, place in paths]), 1.3 * lattices[0].size
    low = complex(points.real.min() - margin, points.imag.min() - margin)
    high = complex(points.real.max() + margin, points.imag.max() + margin)

    shape = float(np.clip((high - low).imag / (high - low).real, 0.2, 2))
    rows, columns, width = (len(traces), 1, 7.0) if shape < 0.5 else (1, len(traces), 4.0)
    size = columns * width, rows * (0.85 * width * shape + 0.8)
    figure, panels = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, FigureClass=Picture)
    for axes, lattice, (_, place), look in zip(panels.flat, lattices, paths, looks, strict=True):
        axes.add_collection(PolyCollection(_polygons(lattice, low, high), facecolor="0.88", edgecolor="0.6", lw=0.5))
        axes.set(xlim=(low.real, high.real), ylim=(low.imag, high.imag), aspect="equal", xlabel="$x$", ylabel="$y$")
        _draw(axes, place, look)
    return figure, paths


def _draw(axes: Any, place: Any, look: Style) -> None:
    axes.plot(place.real, place.imag, color=look.colour, lw=0.9)
    axes.plot(place.real[:1], place.imag[:1], "o", color="black", ms=3)
    axes.set_title(look.label)


def _polygons(geometry: Geometry, low: complex, high: complex) -> list[Any]:
    """The scatterers that reach into a rectangle."""
    a, b = shortest_basis(geometry.lattice)
    corners = np.array([low, high, complex(low.real, high.imag), complex(high.real, low.imag)])
    outlines = [outline[:: max(len(outline) // 200, 1)] for outline in geometry.outlines]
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
        polygons += [outlines[number] + (homes[number] + shift - middles[number]) for number in inside]
        if len(polygons) > 4 * MOST_SCATTERERS:
            return []
    return [np.column_stack([polygon.real, polygon.imag]) for polygon in polygons]
