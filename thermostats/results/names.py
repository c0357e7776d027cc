"""Find one's way among the variables of a result."""

import functools
import operator
from collections.abc import Collection

import xarray as xr

LAW_PARTS = ("law_left", "law_left_error", "law_right", "law_right_error", "law_deviation")
#: The names that a result has for its own use. A parameter or a quantity that has one of them is renamed.
OWN = {"thermostat", "spec", "collisions", "status", "warnings", "point_key", "point_geometry", "point_seed", "law"}
OWN |= set(LAW_PARTS)


def gives_way(observable: object, name: str) -> bool:
    """Whether a built-in observable has gained this quantity since its release, so that a user's may have the name."""
    stem = name.removesuffix("_error").removesuffix("_exact").removesuffix("_theory")
    return stem in getattr(observable, "_later", ())


def free_name(name: str, observable: str, taken: Collection[str]) -> str:
    """A name that gives way to another: beside a parameter ``k``, that axis becomes ``k_of_densities``."""
    stem = name.removesuffix("_error").removesuffix("_exact")
    stem = stem if stem in taken else name
    return f"{stem}_of_{observable}{name[len(stem) :]}" if stem in taken else name


def work_names(result: xr.Dataset) -> list[str]:
    """The variable that says how much was measured: ``collisions`` or ``time``. Joined results may have both."""
    return [x for x in ("collisions", "time") if x in result.data_vars and "observable" not in result[x].attrs]


def is_measured(result: xr.Dataset) -> xr.DataArray:
    """For each point, whether any work has gone into it."""
    return functools.reduce(operator.or_, (result[name] > 0 for name in work_names(result)))


def total_work(result: xr.Dataset) -> float:
    """That of a result as it was made, over all points."""
    return result[work_names(result)[0]].sum().item()


def point_dims(result: xr.Dataset) -> list[str]:
    """The dimensions along which a result has separate points."""
    return [str(dim) for dim in result["status"].dims]


def parameters(result: xr.Dataset) -> list[str]:
    """The coordinates that hold the value of a parameter at each point."""
    dims = set(point_dims(result))
    return [
        str(name)
        for name, each in result.coords.items()
        if set(each.dims) <= dims and "observable" not in each.attrs and name not in OWN
    ]


def scalars(result: xr.Dataset) -> list[str]:
    """The quantities that are one number with an error at each point."""
    dims = set(point_dims(result))
    return [str(name) for name, each in result.items() if f"{name}_error" in result and set(each.dims) <= dims]


def headlines(result: xr.Dataset) -> list[str]:
    """The quantity that a precision was asked of, and the first of each other observable.

    An observable that also has arrays is shown by those, and not by a number that is NaN at every point.
    """
    drawn = {result[name].attrs["observable"] for names in array_groups(result).values() for name in names}
    names = sorted(scalars(result), key=lambda name: name != result.attrs.get("precision_of"))
    names = [name for name in names if result[name].count() or result[name].attrs.get("observable") not in drawn]
    firsts: dict[str, str] = {}
    for name in names:
        firsts.setdefault(result[name].attrs.get("observable", name), name)
    return list(firsts.values())


def array_groups(result: xr.Dataset) -> dict[tuple[str, ...], list[str]]:
    """The arrays that observables gave, by their own dimensions."""
    groups: dict[tuple[str, ...], list[str]] = {}
    for name, each in result.items():
        if "observable" in each.attrs and (own := tuple(str(x) for x in each.dims if x not in point_dims(result))):
            groups.setdefault(own, []).append(str(name))
    return groups
