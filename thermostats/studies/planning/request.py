"""Read the parts of a request that may come in many forms: thermostats, observables and axes."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from thermostats.errors import InputError, unknown
from thermostats.kernel.spec import Recipe, make, recipe
from thermostats.studies.planning.ranges import MOST_POINTS
from thermostats.studies.planning.settings import ORIGINAL, SETTINGS
from thermostats.support.settings import split_specs


def is_many(value: Any) -> bool:
    """Whether an argument holds several values."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def labelled(thermostats: Any) -> dict[str, Recipe]:
    """The thermostats by their labels."""
    if isinstance(thermostats, Mapping):
        pairs = [(label, recipe(each, "thermostat")) for label, each in thermostats.items()]
    else:
        pairs = [_with_label(each) for each in (thermostats if is_many(thermostats) else [thermostats])]
    labels = [label for label, _ in pairs]
    if not labels:
        raise InputError("Name at least one thermostat.")
    for label in labels:
        if not (isinstance(label, str) and label.strip() and label.isprintable()):
            raise InputError(f"A label must be one line of text, not {label!r}.")
        if labels.count(label) > 1:
            raise InputError(f"{label!r} is listed twice. Give each thermostat its own parameters or its own label.")
    return dict(pairs)


def _with_label(wanted: Any) -> tuple[Any, Recipe]:
    labels = [key for key in wanted if str(key).lower() == "label"] if isinstance(wanted, Mapping) else []
    found = recipe({key: wanted[key] for key in wanted if key not in labels} if labels else wanted, "thermostat")
    return wanted[labels[0]] if labels else found.label, found


def observables_of(observe: Any) -> list[Any]:
    """The objects, each of another name."""
    wanted = split_specs(observe) if isinstance(observe, str) else observe
    several = is_many(wanted) and not isinstance(wanted, Mapping)
    observables = [make(each, "observable") for each in (wanted if several else [wanted])]
    names = [each.name for each in observables]
    if not names:
        raise InputError("Name at least one observable.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The observable {twice[0]!r} is listed twice.")
    return observables


def axes_of(asked: Mapping[str, Any], sweep: Any) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The settings and parameters that have a list of values, and those that could have one but have a single value."""
    if not isinstance(sweep, Mapping):
        raise InputError(f"sweep must map the names of parameters to lists of values, not {sweep!r}.")
    named: dict[str, Any] = {name: asked.get(name) for name, each in SETTINGS.items() if each.form == "axis"}
    axes, fixed = {}, {}
    for name, value in (named | dict(sweep)).items():
        if name in sweep and name in named and (is_many(named[name]) or named[name] not in (None, 0)):
            raise InputError(f"{name} is both given and swept. Keep one of the two.")
        if is_many(value):
            axes[name] = _axis(name, list(itertools.islice(value, MOST_POINTS + 1)))
        elif value is not None or name not in named or SETTINGS[name].default is not None:
            fixed[name] = _plain(value)
    return axes, fixed


def _plain(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") and np.ndim(value) == 0 else value
    return math.inf if isinstance(value, str) and value.lower() == "inf" else value


def _axis(name: str, values: list[Any]) -> list[Any]:
    values = [_plain(value) for value in values]
    if not values:
        raise InputError(f"The list of values for {name} is empty.")
    if not (all(isinstance(each, int | float) for each in values) or all(isinstance(each, str) for each in values)):
        raise InputError(f"The values of {name} must be all numbers or all words, unlike {values[:4]!r}.")
    if len(set(values)) < len(values):
        raise InputError(f"The values of {name} hold one value twice.")
    return values


def owned_by_plugins(asked: Mapping[str, Any], recipes: list[Recipe]) -> set[str]:
    """The later settings whose names a plugin has for parameters. In a sweep they mean those parameters alone."""
    later = [name for name, each in SETTINGS.items() if each.form == "axis" and name not in ORIGINAL]
    owners = {name: each for name in later for each in recipes if name in each.component.parameters()}
    for name in owners.keys() & asked.keys():
        raise InputError(
            f"{owners[name].label!r} has a parameter {name!r}, so the setting of that name would be ambiguous. Give "
            "the parameter in the spec or in a sweep. To use the setting, rename the parameter."
        )
    return set(owners)


def check_owners(names: list[str], thermostats: list[Recipe], *geometry: Recipe) -> None:
    """Each name must be a setting that can be an axis, or a parameter that has not been given a value.

    Where a thermostat and the geometry share a name, either may be given a value, which leaves the other to be swept.
    """
    recipes = [*geometry, *thermostats]
    known = {name for name, each in SETTINGS.items() if each.form == "axis" and each.decides == "orbit"}
    known = known.union(*(each.component.parameters() for each in recipes))
    for name in names:
        if name not in known and name in SETTINGS and SETTINGS[name].form != "axis":
            raise InputError(f"The setting {name!r} cannot be swept. Move it above a study file's line [sweep].")
        if name not in known:
            raise unknown("parameter of these thermostats and this geometry:", name, known)
        for each in recipes:
            others = thermostats if any(each is space for space in geometry) else geometry
            if name in each.settings and not any(name in x.component.parameters().keys() - x.settings for x in others):
                raise InputError(f"{name} is given twice: for all, and in {each.label!r}. Keep one of the two.")
