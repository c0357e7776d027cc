"""Gather the outcomes of a grid of points into one dataset."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from thermostats.results.estimates import Outcome, Variable
from thermostats.results.names import LAW_PARTS, OWN, free_name


@attrs.frozen(eq=False)
class Grid:
    """Thermostats along the first axis, and swept parameters along the others."""

    #: For each label, the thermostat's spec with every parameter that is not swept.
    thermostats: dict[str, str]
    axes: dict[str, list[Any]]
    #: Parameters that could be axes but have one value.
    fixed: dict[str, Any]
    #: How figures label those of both that are settings, such as the field. Their values are floats.
    symbols: Mapping[str, str]


def dataset(
    grid: Grid,
    cells: Sequence[Outcome],
    records: Mapping[str, Sequence[Any]],
    attributes: Mapping[str, Any],
    work: str = "collisions",
) -> xr.Dataset:
    """``cells`` and each of ``records``, which become variables, are in the order of the flattened grid."""
    titles = {name: f"{name}_parameter" if name in {*OWN, work} else name for name in grid.axes | grid.fixed}
    dims = ("thermostat", *(titles[name] for name in grid.axes))
    shape = (len(grid.thermostats), *map(len, grid.axes.values()))

    def spread(values: Sequence[Any], kind: type = object) -> tuple[Any, ...]:
        return dims, np.array(values, dtype=kind).reshape(shape)

    coords: dict[str, Any] = {
        "thermostat": list(grid.thermostats),
        "spec": ("thermostat", list(grid.thermostats.values())),
    }
    for name, values in (grid.axes | grid.fixed).items():
        array = np.array(values, dtype=float if name in grid.symbols else None)
        notes = {"long_name": grid.symbols.get(name, name)}
        coords[titles[name]] = titles[name] if name in grid.axes else (), array, notes
    data: dict[str, Any] = {}
    for name, example in {name: each for cell in cells for name, each in cell.variables.items()}.items():
        found = [cell.variables.get(name) for cell in cells]
        notes, taken = example.notes, {*OWN, work, *dims, "field", "field_angle"}
        own = tuple(free_name(dim, notes["observable"], taken) for dim in example.dims)
        title = free_name(name, notes["observable"], taken if example.coordinate else taken | set(grid.fixed))
        if example.coordinate and all(each is None or np.array_equal(each.values, example.values) for each in found):
            coords[title] = own, example.values, notes
        else:
            (coords if example.coordinate else data)[title] = (*dims, *own), _stack(found, shape), notes
    if laws := list(dict.fromkeys(text for cell in cells for text in cell.laws)):
        coords["law"] = laws
        sides = np.array([[cell.laws.get(text, [np.nan] * 5) for text in laws] for cell in cells])
        data |= {name: ((*dims, "law"), sides[..., i].reshape(*shape, -1)) for i, name in enumerate(LAW_PARTS)}
    data[work] = spread([cell.work for cell in cells], float if work == "time" else np.int64)
    data["status"] = spread([cell.status for cell in cells])
    data["warnings"] = spread(["\n".join(cell.warnings) for cell in cells])
    data |= {name: spread(values) for name, values in records.items()}
    return xr.Dataset(data, coords, attributes)


def _stack(found: list[Variable | None], shape: tuple[int, ...]) -> Any:
    """One array for all points, padded with NaN where theirs differ in size."""
    shapes = {each.values.shape for each in found if each}
    largest = tuple(map(max, zip(*shapes, strict=True)))
    stacked = np.full((len(found), *largest), np.nan)
    for index, each in enumerate(found):
        if each:
            stacked[index, ...][tuple(map(slice, each.values.shape))] = each.values
    return stacked.reshape(*shape, *largest)
