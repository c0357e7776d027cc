"""`plot_orbits` and `animate`. The engine that made a trace says how it is drawn."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.animation import FuncAnimation
from matplotlib.figure import Figure

from thermostats.errors import InputError
from thermostats.figures.paths import Scene, scene_of_paths
from thermostats.figures.style import styles
from thermostats.kernel.space import Space, known_engines
from thermostats.support.values import count

Orbits = xr.Dataset | Sequence[xr.Dataset] | Mapping[str, xr.Dataset]


def plot_orbits(orbits: Orbits, geometry: Space | str | None = None) -> Figure:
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
    return _scene(orbits, geometry).figure


class _Film(FuncAnimation):
    """A notebook plays it, in place of its still figure."""

    def __init__(self, figure: Figure, *arguments: Any, **options: Any) -> None:
        super().__init__(figure, *arguments, **options)
        self.figure = figure

    def _repr_html_(self) -> str:
        plt.close(self.figure)
        return self.to_jshtml()


def animate(orbits: Orbits, geometry: Space | str | None = None, *, frames: int = 200) -> FuncAnimation:
    """As `plot_orbits`, in motion and on one clock. A notebook plays it, and ``.save("orbit.gif")`` keeps it.

    >>> import thermostats as th
    >>> orbit = th.trace("baker", position=(1.1, 0.3), velocity=(0.6, 0.8), field=1.0, collisions=10)
    >>> th.animate(orbit, frames=5).save("orbit.gif", writer="pillow")
    """
    frames = count("frames", frames, 1, 10**5)
    figure, show, times = _scene(orbits, geometry)
    if len(times) == 2:
        return _Film(figure, show, np.linspace(times[0], times[1], frames), interval=40)
    return _Film(
        figure, show, times[np.unique(np.linspace(0, len(times) - 1, frames).round().astype(int))], interval=50
    )


def _scene(orbits: Any, geometry: Space | str | None) -> Scene:
    orbits = [orbits] if isinstance(orbits, xr.Dataset) else orbits
    traces = list(orbits.values() if isinstance(orbits, Mapping) else orbits)
    if not (traces and all(isinstance(each, xr.Dataset) and "path_x" in each for each in traces)):
        raise InputError("Give one or more results of trace. For a result of run, compare or study, use plot.")
    engines = {next((engine for engine in known_engines() if engine.made(each)), None) for each in traces}
    if len(engines) > 1:
        raise InputError("These traces are from different kinds of geometry. Draw them in separate figures.")
    engine, specs = engines.pop(), [each.attrs["thermostat"] for each in traces]
    looks = styles(list(orbits) if isinstance(orbits, Mapping) else specs, specs)
    if engine and (own := engine.draw(traces, looks, geometry)):
        return Scene(*own)
    return scene_of_paths([np.column_stack([each.path_time, each.path_x, each.path_y]) for each in traces], looks)
