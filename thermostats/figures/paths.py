"""Paths in the plane, side by side and on one scale."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from thermostats.figures.style import Picture, Style
from thermostats.kernel.thermostat import Floats


class Scene(NamedTuple):
    """A figure of traces, which can be set in motion."""

    figure: Figure
    #: Shows a time, and returns the artists that have changed.
    show: Callable[[float], list[Any]]
    #: The times of a film: those that can be shown, or the first and the last if any can.
    times: Floats


def scene_of_paths(paths: Sequence[Floats], styles: Sequence[Style], margin: float | None = None) -> Scene:
    """Each path has rows of time, x and y."""
    points = np.concatenate(paths)[:, 1:]
    margin = margin or 0.05 * np.ptp(points, axis=0).max() or 1.0
    (left, bottom), (right, top) = points.min(axis=0) - margin, points.max(axis=0) + margin
    shape = float(np.clip((top - bottom) / (right - left), 0.2, 2))
    rows, columns, width = (len(paths), 1, 7.0) if shape < 0.5 else (1, len(paths), 4.0)
    size = columns * width, rows * (0.85 * width * shape + 0.8)
    figure, panels = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, FigureClass=Picture)
    for axes, path, style in zip(panels.flat, paths, styles, strict=True):
        axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal", xlabel="$x$", ylabel="$y$", title=style.label)
        axes.plot(path[:, 1], path[:, 2], color=style.colour, lw=0.9)
        axes.plot(path[:1, 1], path[:1, 2], "o", color="black", ms=3)

    def show(now: float) -> list[Any]:
        for axes, path in zip(figure.axes, paths, strict=True):
            time, place = path[:, 0] - path[0, 0], path[:, 1] + 1j * path[:, 2]
            here = np.interp(now, time, place)
            for line, shown in zip(axes.lines, (np.append(place[time < now], here), np.array([here])), strict=True):
                line.set_data(shown.real, shown.imag)
        return [line for axes in figure.axes for line in axes.lines]

    return Scene(figure, show, np.array([0.0, min(path[-1, 0] - path[0, 0] for path in paths)]))
