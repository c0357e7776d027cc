"""Phase portraits, and for two coordinates the path over the potential."""

import contextlib
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

from thermostats.engines.flow.landscape import Landscape
from thermostats.errors import InputError
from thermostats.figures.paths import Scene
from thermostats.figures.style import Picture, Style
from thermostats.jit.maths.linear import folded
from thermostats.kernel.spec import make

LABELS = {"x": "$x$", "y": "$y$", "vx": "$v_x$"}


def scene(orbits: Sequence[xr.Dataset], styles: Sequence[Style], geometry: Any) -> Scene:
    """A column for each orbit."""
    views = [("x", "y")] * all("path_y" in each for each in orbits) + [("x", "vx")]
    figure, panels = plt.subplots(
        len(views),
        len(orbits),
        figsize=(4.2 * len(orbits), 3.9 * len(views)),
        sharex="row",
        sharey="row",
        squeeze=False,
        layout="constrained",
        FigureClass=Picture,
    )
    drawn = []
    for row, view in zip(panels, views, strict=True):
        for axes, orbit, style in zip(row, orbits, styles, strict=True):
            time, x, y = (np.ravel(orbit[f"path_{name}"]) for name in ("time", *view))
            (line,) = axes.plot(x, y, color=style.colour, **_look(x, y))
            (dot,) = axes.plot(x[:1], y[:1], "o", color="black", ms=3)
            axes.set(xlabel=LABELS[view[0]], ylabel=LABELS[view[1]], title=style.label if view == views[0] else "")
            drawn.append((line, dot, time - time[0], x, y))
    for axes, orbit in zip(panels[0], orbits, strict=True) if len(views) > 1 else ():
        axes.set(aspect="equal")
        with contextlib.suppress(InputError):  # a potential that is not registered
            _shade(axes, make(geometry or orbit.attrs["geometry"], "geometry"))

    def show(now: float) -> list[Any]:
        for line, dot, time, x, y in drawn:
            line.set_data(x[time <= now], y[time <= now])
            dot.set_data([np.interp(now, time, x)], [np.interp(now, time, y)])
        return [artist for each in drawn for artist in each[:2]]

    return Scene(figure, show, np.array([0.0, min(each[2][-1] for each in drawn)]))


def _look(x: Any, y: Any) -> dict[str, Any]:
    """Points that lie too far apart for lines between them to show the orbit are left as points."""
    if len(x) > 2 and np.median(np.abs(np.diff(y))) > 0.4 * np.std(y):
        return {
            "ls": "",
            "marker": "o",
            "ms": float(np.clip(150 / np.sqrt(len(x)), 0.5, 3)),
            "mew": 0,
            "rasterized": True,
        }
    return {"lw": float(np.clip(30 / np.sqrt(len(x)), 0.15, 0.9)), "rasterized": len(x) > 10_000}


def _shade(axes: Any, potential: Any) -> None:
    if potential.dimensions != 2:
        return
    limits = axes.get_xlim(), axes.get_ylim()
    x, y = np.meshgrid(*(np.linspace(low, high, 300) for low, high in limits))
    inside = folded((x.ravel(), y.ravel()), potential.cell_vectors, potential.reciprocal_vectors)[0]
    energy = Landscape.of(potential).energy.along(np.array(inside))[0].reshape(x.shape)
    low, high = np.nanquantile(energy, [0, 0.9])
    extent = (*limits[0], *limits[1])
    axes.imshow(energy, cmap="Greys", vmin=low, vmax=low + 4 * (high - low), origin="lower", extent=extent, zorder=0)
