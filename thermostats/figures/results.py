"""`plot`."""

import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr
from matplotlib.figure import Figure

from thermostats.errors import InputError, unknown
from thermostats.figures.arrays import array_panels
from thermostats.figures.numbers import difference_panels, number_panels
from thermostats.figures.selection import swept
from thermostats.figures.style import arrange, styles
from thermostats.results.files import load
from thermostats.results.joined import captions, flat, numbered, tidy, word
from thermostats.results.names import is_measured, point_dims
from thermostats.results.tables import chosen


def plot(
    result: xr.Dataset | str | os.PathLike[str],
    quantity: str | Sequence[str] | None = None,
    *,
    difference: Sequence[str] | None = None,
) -> Figure:
    """Draw what was swept and observed: curves with error bars, maps, densities or sections.

    Parameters
    ----------
    result
        From `run`, `compare` or `study`, or the name of a ``.nc`` file. A study may still be running.
        Of further parameters that would need many panels, four values are shown. Choose others with ``result.sel``.
    quantity
        The numbers to draw. By default, the first of each observable, and all arrays.
    difference
        The labels of two thermostats, whose difference is drawn in standard errors.

    Examples
    --------
    >>> import thermostats as th
    >>> curves = th.compare(["baker", "gaussian"], field=[0.5, 1, 2], collisions=1e5, seed=1)
    >>> figure = th.plot(curves, "current", difference=["baker", "gaussian"])
    >>> len(figure.axes)
    2
    """
    data = load(Path(result)) if isinstance(result, str | os.PathLike) else result
    if not (isinstance(data, xr.Dataset) and "status" in data):
        raise InputError("plot takes a result of run, compare or study. For an orbit from trace, use plot_orbits.")
    data = tidy(data)
    if not is_measured(data).any():
        raise InputError("No point of this result has been measured yet, so there is nothing to draw.")
    data = data.squeeze([dim for dim in swept(data) if data.sizes[dim] == 1])
    labels = [word(label) for label in data["thermostat"].values]
    specs = [next((x for x in row if isinstance(x, str)), "") for row in flat(data, "spec")]
    looks = styles(captions(data), specs)

    observables = dict.fromkeys(each.attrs["observable"] for each in data.values() if "observable" in each.attrs)
    arrays = [] if quantity else [panel for name in observables for panel in array_panels(data, name, looks)]
    names = chosen(data, quantity) if not arrays or difference or point_dims(data) != ["thermostat"] else []
    panels = [panel for name in names for panel in number_panels(data, name, looks)]
    per_quantity = len(panels) // max(len(names), 1)
    if difference is not None:
        if not names:
            raise InputError(
                "A difference needs a quantity that is one number at each point, and this result has none."
            )
        pair = _pair(difference, numbered(labels))
        both = data.isel(thermostat=pair), [looks[index] for index in pair]
        panels += [panel for name in names for panel in difference_panels(both[0], name, both[1])]
    if not panels + arrays:
        raise InputError("This result has no quantity that can be drawn.")
    side_by_side = 1 < len(labels) <= 4 and not names and len(arrays) in (len(labels), 3 * len(labels))
    return arrange(panels + arrays, len(labels) if side_by_side else per_quantity if 1 < per_quantity <= 4 else None)


def _pair(difference: Sequence[str], labels: list[str]) -> list[int]:
    if isinstance(difference, str) or len(difference) != 2 or difference[0] == difference[1]:
        raise InputError(f"difference takes the labels of two thermostats, not {difference!r}.")
    difference = [word(label) for label in difference]
    for label in difference:
        if label not in labels:
            raise unknown("label", str(label), labels)
    return [labels.index(label) for label in difference]
