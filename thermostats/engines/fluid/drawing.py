"""Frames of many disks, coloured by speed."""

import itertools
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize

from thermostats.engines.fluid.frames import SHIFT, against_flow, frames_of
from thermostats.figures.paths import Scene
from thermostats.figures.style import Picture, Style

#: The top of the scale of colours. Speeds are measured against each frame's own mean, which may fall by many decades.
FASTEST = 2.5


def scene(traces: Sequence[xr.Dataset], looks: Sequence[Style]) -> Scene:
    """The figure is at the end of each trace. A film shows the nearest frames, as far as all traces go."""
    traces = list(map(frames_of, traces))
    shape = float(np.clip(traces[0].height / traces[0].width, 0.15, 2))
    rows, columns, width = (len(traces), 1, 7.5) if shape < 0.5 else (1, len(traces), 4.2)
    size = columns * width + 0.9, rows * (0.95 * width * shape + 1.1)
    figure, panels = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, FigureClass=Picture)
    crowds = [_empty(axes, each) for axes, each in zip(panels.flat, traces, strict=True)]
    v = "c" if any("shear_rate" in each.attrs for each in traces) else "v"
    figure.colorbar(
        crowds[0], ax=panels, label=rf"speed ${v}/\sqrt{{\langle {v}^2 \rangle}}$", shrink=0.8, extend="max"
    )

    def show(now: float) -> list[Any]:
        for axes, crowd, each, look in zip(panels.flat, crowds, traces, looks, strict=True):
            times = each["path_time"].values
            frame = each.isel(path_point=np.abs(times - min(now, times[-1])).argmin())
            square = _fill(crowd, frame)
            axes.set_title(
                f"{look.label}\n$t$ = {float(frame['path_time']):.4g},  $\\langle {v}^2 \\rangle$ = {square:.3g}"
            )
        return crowds

    show(np.inf)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")  # or the panels of a film would shake with their titles
    return Scene(figure, show, min((each["path_time"].values for each in traces), key=lambda times: times[-1]))


def _empty(axes: Any, orbit: xr.Dataset) -> EllipseCollection:
    crowd = EllipseCollection(
        1, 1, 0, units="xy", offset_transform=axes.transData, cmap="viridis", norm=Normalize(0, FASTEST), linewidths=0
    )
    axes.add_collection(crowd, autolim=False)
    margin = 0.5 if orbit.walls else 0.0
    axes.set(xlim=(0, orbit.width), ylim=(-margin, orbit.height + margin), aspect="equal", xlabel="$x$", ylabel="$y$")
    for side in ("bottom", "top") if orbit.walls else ():
        axes.spines[side].set_linewidth(2.5)
    return crowd


def _fill(crowd: EllipseCollection, frame: xr.Dataset) -> float:
    """Put the disks in place, with the images that reach over the edges. Returns ⟨v²⟩, or under shear ⟨c²⟩."""
    sides, squares = np.array([frame.width, frame.height]), (against_flow(frame) ** 2).sum(axis=1)
    above = np.array([float(frame[SHIFT]) % frame.width, frame.height])
    places = np.column_stack([frame.path_x, frame.path_y])
    places -= 0 if frame.walls else np.floor(places[:, 1:] / frame.height) * above
    shifts = list(itertools.product((-1, 0, 1), (0,) if frame.walls else (-1, 0, 1)))
    images = np.concatenate([places + row * above for _, row in shifts])
    images[:, 0] = images[:, 0] % frame.width + frame.width * np.repeat([column for column, _ in shifts], len(places))
    seen = (np.abs(images - sides / 2) < sides / 2 + 0.5).all(axis=1)
    crowd.set_offsets(images[seen])
    crowd.set_array(np.tile(np.sqrt(squares / (squares.mean() or 1.0)), len(shifts))[seen])
    return float(squares.mean())
