"""Make sense of a result that a user has joined to others, or selected from."""

import contextlib
import functools
from typing import Any

import numpy as np
import xarray as xr

from thermostats.errors import InputError
from thermostats.kernel.spec import make, recipe
from thermostats.results.keys import point_key
from thermostats.results.names import is_measured, parameters, point_dims, work_names
from thermostats.support.settings import read_value, split, split_specs

#: What stands at the points that an outer join or a mask has left empty.
BLANKS: dict[str, Any] = {"status": "pending"}
BLANKS |= dict.fromkeys(("warnings", "point_key", "point_geometry", "point_seed"), "")
UNRECORDED = "(not recorded)"


def word(value: Any) -> str:
    """A label or the value of a parameter."""
    value = np.asarray(value).item()
    return f"{value:.6g}" if isinstance(value, int | float) else str(value)


def tidy(result: Any) -> xr.Dataset:
    """The same points in the form that `compare` gives: ``thermostat`` comes first, and each variable has all axes."""
    if not (isinstance(result, xr.Dataset) and {"status", "warnings"} <= set(result.variables) and work_names(result)):
        raise InputError("Give a result of run, compare or study, with its status, warnings and collisions or time.")
    if not result["status"].size:
        raise InputError("This selection holds no point.")
    result = _along_thermostats(result)
    if "law" in result.coords and not result["law"].ndim and "law_deviation" in result:
        laws = result[[name for name in result if str(name).startswith("law_")]].expand_dims("law")
        result = result.drop_vars("law").assign(laws.data_vars)
    dims = list(dict.fromkeys(["thermostat", *result["status"].dims, *result.get("point_key", result["status"]).dims]))
    sizes = {dim: result.sizes[dim] for dim in dims}
    blanks = BLANKS | dict.fromkeys(work_names(result), 0)
    found = {name: xr.Variable((), blank) for name, blank in blanks.items()}
    found |= {str(name): each.variable for name, each in result.items()}
    for name, blank in blanks.items():
        values = np.where(found[name].isnull().values, blank, np.asarray(found[name].values, object))
        found[name] = xr.Variable(found[name].dims, values.astype(object if name in BLANKS else float))
    found = {name: each.set_dims(sizes | dict(each.sizes)) for name, each in found.items()}
    result = xr.Dataset(found, result.coords, result.attrs).transpose(*dims, ...)
    if "spec" not in result.coords:
        result = result.assign_coords(spec=("thermostat", result["thermostat"].values))
    result = _with_origins(result)
    return result.assign_coords({dim: _axis(result, dim) for dim in dims if dim not in result.coords})


def _along_thermostats(result: xr.Dataset) -> xr.Dataset:
    if "thermostat" in result.dims:
        size = result.sizes["thermostat"]
        return result if "thermostat" in result.coords else result.assign_coords(thermostat=list(map(str, range(size))))
    if "thermostat" not in result.coords:
        return result.expand_dims(thermostat=["thermostat"])
    labels = result["thermostat"]
    if labels.ndim == 1 and labels.dims[0] not in result.coords:
        return result.swap_dims({labels.dims[0]: "thermostat"})
    label = " or ".join(dict.fromkeys(map(word, np.ravel(labels.values))))
    return result.drop_vars("thermostat").expand_dims(thermostat=[label])


def flat(whole: xr.Dataset, name: str) -> Any:
    """A variable of a tidy result, with a row for each thermostat and a column for each place in the sweep."""
    spread = whole[name].variable.set_dims(dict(whole["status"].sizes))
    return np.asarray(spread.values).reshape(whole.sizes["thermostat"], -1)


@functools.cache
def _settings(spec: Any) -> dict[str, str]:
    with contextlib.suppress(InputError):
        return {item.partition("=")[0]: item.partition("=")[2] for item in split(str(spec).partition(":")[2]) if item}
    return {}


def _axis(whole: xr.Dataset, dim: Any) -> Any:
    """The values along a new dimension: those of the parameter that it is named for, or else 0, 1, 2, …"""
    for name in ("spec", "point_geometry"):
        specs = flat(whole, name).reshape(whole["status"].shape)
        rows = np.moveaxis(specs, whole["status"].dims.index(dim), 0).reshape(whole.sizes[dim], -1)
        found = [{_settings(spec).get(dim) for spec in row} - {None} for row in rows]
        if all(len(each) == 1 for each in found):
            values = [str(each.pop()) for each in found]
            numbers = list(map(read_value, values))
            return numbers if all(isinstance(each, int | float) for each in numbers) else values
    return np.arange(whole.sizes[dim])


def _with_origins(whole: xr.Dataset) -> xr.Dataset:
    """Points that do not name their geometry and seed get those of the attributes, unless their keys tell against it.

    A join keeps only the attributes of its first part.
    """
    lacking = (whole["point_geometry"] == "") & (is_measured(whole) | (whole["status"] == "failed"))
    if not lacking.any():
        return whole
    agree = _keys_agree(whole)
    foreign = (agree == 0) & bool((agree == 1).any())
    for name in ("geometry", "seed"):
        stated = np.where(foreign, UNRECORDED, str(whole.attrs.get(name, UNRECORDED))).astype(object)
        whole[f"point_{name}"] = lacking.dims, np.where(lacking.values, stated, whole[f"point_{name}"].values)
    return whole


def _keys_agree(whole: xr.Dataset) -> Any:
    """For each point, 1 if its key follows from the attributes, 0 if not, and NaN if that cannot be told."""
    columns = {name: flat(whole, name).ravel().tolist() for name in ("spec", "point_key", *parameters(whole))}

    @functools.cache
    def named(spec: str, kind: str, given: tuple[tuple[str, Any], ...]) -> str:
        wanted = recipe(spec, kind)
        free = set(wanted.component.parameters()) - set(wanted.settings)
        return wanted.make(**{key: value for key, value in given if key in free}).spec()

    agree = np.full(whole["status"].size, np.nan)
    with contextlib.suppress(Exception):  # a plugin may be absent, or have changed
        watched = [make(each, "observable").spec() for each in split_specs(whole.attrs["observe"])]
        for index, row in enumerate(zip(*columns.values(), strict=True)):
            given = dict(zip(columns, row, strict=True))
            key, spec, field = given.pop("point_key"), given.pop("spec"), (given.pop("field"), given.pop("field_angle"))
            with contextlib.suppress(Exception):
                names = (
                    named(whole.attrs["geometry"], "geometry", tuple(given.items())),
                    named(spec, "thermostat", tuple(given.items())),
                )
                agree[index] = key == point_key(*names, watched, *field, whole.attrs["seed"], whole.attrs["burn_in"])
    return agree.reshape(whole["status"].shape)


def facts(whole: xr.Dataset) -> dict[str, Any]:
    """What the axes of a tidy result leave unsaid: phrases, laid out as by `flat`, and empty for absent points."""
    dims, absent = point_dims(whole), (flat(whole, "point_geometry") == "")

    def unswept(spec: Any) -> str:
        kept = ",".join(f"{key}={value}" for key, value in _settings(spec).items() if key not in dims)
        return f"{spec.partition(':')[0]}:{kept}".rstrip(":") if set(dims) & set(_settings(spec)) else str(spec)

    def phrases(name: str, form: Any) -> Any:
        found = np.frompyfunc(functools.cache(form), 1, 1)(flat(whole, name))
        return found if absent.all() else np.where(absent, "", found)

    found = {"spec": phrases("spec", unswept), "geometry": phrases("point_geometry", lambda x: f"in {unswept(x)}")}
    specs = zip(flat(whole, "spec").ravel(), flat(whole, "point_geometry").ravel(), strict=True)
    stated = [_settings(spec).keys() | _settings(geometry).keys() for spec, geometry in set(specs) if geometry]
    for name in parameters(whole):
        if name not in dims and not (stated and all(name in each for each in stated)):
            found[f"parameter {name}"] = phrases(name, lambda value, name=name: f"{name} {word(value)}")
    return found | {"seed": phrases("point_seed", lambda seed: f"seed {seed}")}


def distinct(phrases: Any) -> list[str]:
    """Each phrase once, in order."""
    return list(filter(None, dict.fromkeys(np.ravel(phrases))))


def numbered(labels: list[str]) -> list[str]:
    """Labels that occur more than once get a number."""
    return [f"{x} ({labels[: i + 1].count(x)})" if labels.count(x) > 1 else x for i, x in enumerate(labels)]


def _apart(spec: str, others: list[str]) -> str:
    """A spec without the settings that all the others share."""
    own = [f"{k}={value}" for k, value in _settings(spec).items() if any(_settings(x).get(k) != value for x in others)]
    return f"{spec.partition(':')[0]}:{','.join(own)}" if own else spec.partition(":")[0]


def captions(whole: xr.Dataset) -> list[str]:
    """Each thermostat's label, with whatever else sets its points apart from those of the others."""
    labels, known = [word(label) for label in whole["thermostat"].values], facts(whole)
    del known["seed"]
    specs = [distinct(row) for row in known.pop("spec")]
    found = []
    for index, label in enumerate(labels):
        namesakes = distinct([spec for other, row in zip(labels, specs, strict=True) if other == label for spec in row])
        parts = [_apart(specs[index][0], namesakes) if len(namesakes) > 1 == len(specs[index]) else label]
        for phrases in known.values():
            if len(distinct(phrases)) > 1 == len(distinct(phrases[index])):
                parts.append(_apart(distinct(phrases[index])[0], distinct(phrases)))
        found.append(", ".join(parts))
    return numbered(found)
