"""Check a request whole, and lay out its points."""

import itertools
import math
import secrets
from collections.abc import Mapping, Set
from typing import Any

import attrs

from thermostats.errors import InputError, unknown
from thermostats.kernel.component import Component, spelling
from thermostats.kernel.observable import Observable
from thermostats.kernel.space import engine_of
from thermostats.kernel.spec import Recipe, make, recipe
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field
from thermostats.results.dataset import Grid
from thermostats.results.estimates import quantity_names
from thermostats.results.keys import digest, point_key
from thermostats.studies.planning.admission import admit, require_bodies_apart
from thermostats.studies.planning.point import Goal, Point
from thermostats.studies.planning.ranges import MOST_POINTS
from thermostats.studies.planning.request import axes_of, ceded, check_owners, labelled, observables_of
from thermostats.studies.planning.settings import SETTINGS, in_key, understood
from thermostats.support.properties import attributes, blank_copy, settle, settled
from thermostats.support.settings import alike, spec_text

#: The work of a point by default, in collisions or in what takes as long.
COLLISIONS = 10**7


@attrs.frozen(eq=False)
class Plan(Grid):
    """A grid with its points."""

    geometry: str
    observe: list[str]
    #: In the order of the flattened grid. A thermostat that lacks a swept parameter has the same point repeated.
    points: list[Point]
    goal: Goal

    @property
    def distinct(self) -> list[Point]:
        return list({point.key: point for point in self.points}.values())

    @property
    def components(self) -> list[Component]:
        """One of each plugin in use."""
        first, stride = self.points[0], len(self.points) // len(self.thermostats)
        return [
            first.system.geometry,
            *first.observables,
            *(each for point in self.points[::stride] for each in point.thermostats),
        ]


def plan(thermostats: Any, *, sweep: Any = None, **given: Any) -> Plan:
    """Raise `InputError` for anything that is wrong with a request, before any work. ``given`` holds its settings."""
    recipes, asked = labelled(thermostats), {"seed": secrets.randbelow(10**9)} | understood(given)
    space = recipe(asked["geometry"], "geometry")
    axes, fixed = axes_of(asked, sweep or {})
    size = len(recipes) * math.prod(map(len, axes.values()))
    if size > MOST_POINTS:
        raise InputError(f"That makes {size:,} points, and the limit is {MOST_POINTS:,}. Split the study.")
    check_owners([*axes, *fixed], list(recipes.values()), space)
    places = [fixed | dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]

    theirs = ceded(asked, [space, *recipes.values()])
    asked = {name: value for name, value in asked.items() if SETTINGS[name].form != "axis"}

    made: dict[Any, Any] = {}
    first = _system(space, next(iter(recipes.values())), places[0], _axes(places[0], theirs), made)
    _check_aliases(given, first.geometry)
    usual = _with_defaults(asked, first)
    goal, observables = _goal(usual, first.engine_class.unit_cost), observables_of(usual["observe"])
    if any(each.follows_transient for each in observables):
        asked = {"burn_in": 0} | asked
    watched = [spelling(each, each.name) for each in observables]

    points: dict[str, Point] = {}
    grid, specs = [], {}
    for label, thermostat in recipes.items():
        for chosen in places:
            system = _system(space, thermostat, chosen, fields := _axes(chosen, theirs), made)
            pair, own = (system.geometry, system.thermostat), _of_point(_with_defaults(asked, system), goal) | fields
            key = point_key(spelling(pair[0], pair[0].name), spelling(pair[1], pair[1].name), watched, *in_key(own))
            if key in points and _unequal(points[key].system.thermostat, _make(thermostat, chosen, {})):
                key = digest(key, label)
            while key in points and not alike(points[key].components[:2], pair):  # unlike, but spelt alike
                key = digest(key, label)
            if key not in points:
                system = attrs.evolve(system, particles=own["replicas"])
                prepared, warnings = _watching(observables, system)
                points[key] = Point(system, prepared, own, key, warnings)
                points[key].engine()  # which refuses what it cannot serve
            grid.append(points[key])
        specs[label] = _unswept(grid[-1].system.thermostat, axes.keys() - thermostat.settings)
        _check_quantities(grid[-1], goal, [*axes, *fixed])
    if goal.precision and all(point.cost_of_precision(goal.quantity) == math.inf for point in points.values()):
        reasons = grid[0].advice(goal.quantity) or [f"The {goal.quantity} has no value here, and so no precision."]
        raise InputError(f"{reasons[0]} Or name another quantity with precision_of, or ask for collisions.")
    symbols = {name: each.symbol or name for name, each in SETTINGS.items() if each.form == "axis"}
    symbols = {name: symbol for name, symbol in symbols.items() if name not in theirs}
    geometry, observe = (
        _unswept(grid[-1].system.geometry, axes.keys() - space.settings),
        [each.spec() for each in observables],
    )
    return Plan(specs, axes, fixed, symbols, geometry, observe, grid, goal)


def _check_aliases(given: Mapping[str, Any], geometry: Any) -> None:
    """Another name for the replicas holds only where they are that."""
    for name, value in given.items():
        if value is not None and (main := SETTINGS[name].means) and name != engine_of(type(geometry)).replica_word:
            raise InputError(f"In {geometry.name}, {main} are not {name}. Give {main} in its place.")


def _axes(chosen: dict[str, Any], theirs: Set[str]) -> dict[str, Any]:
    """The values here of the settings that can be swept, but for those that only set a parameter."""
    names = [name for name, each in SETTINGS.items() if each.form == "axis" and each.decides != "system"]
    return {name: SETTINGS[name].check(name, chosen[name]) for name in names if name in chosen.keys() - theirs}


def _system(
    space: Recipe, thermostat: Recipe, chosen: dict[str, Any], fields: dict[str, Any], made: dict[Any, Any]
) -> System:
    pair = _make(space, chosen, made), _make(thermostat, chosen, made)
    system = System(*pair, Field.of(fields["field"], fields["field_angle"]), magnetic=fields.get("magnetic") or 0.0)
    _ = system.baths  # which refuses a thermostat that does not fit the scatterers
    return system


def _with_defaults(asked: dict[str, Any], system: System) -> dict[str, Any]:
    return {**system.engine_class.defaults(system, asked), **asked}


def _of_point(values: dict[str, Any], goal: Goal) -> dict[str, Any]:
    own = {name: value for name, value in values.items() if SETTINGS[name].decides != "system"}
    return own | {"replicas": _replicas(own["replicas"], goal)}


def _goal(values: Mapping[str, Any], unit_cost: float) -> Goal:
    if "precision" not in values:
        return Goal(values.get("collisions", max(round(COLLISIONS / unit_cost), 1)), None, values["precision_of"])
    if "collisions" in values:
        raise InputError("Give either collisions or precision, not both.")
    return Goal(None, values["precision"], values["precision_of"])


def _replicas(wanted: int, goal: Goal) -> int:
    if goal.precision and wanted < 2:
        raise InputError("A precision needs two or more replicas or particles, since errors come from their scatter.")
    return min(wanted, goal.collisions or wanted)


def _make(wanted: Recipe, chosen: dict[str, Any], made: dict[Any, Any]) -> Any:
    """Points share a component that has the same parameters in each, and so the values of its properties."""
    more = {name: chosen[name] for name in wanted.component.parameters() if name in chosen.keys() - wanted.settings}
    key = id(wanted), *map(id, more.values())
    if key not in made:
        made[key] = wanted.make(**more)
    return made[key]


def _unequal(one: Component, other: Component) -> bool:
    """By their own account, on which saved keys rest. Those that hold arrays give none."""
    try:
        return bool(one != other)
    except ValueError:
        return False


def _watching(observables: list[Any], system: System) -> tuple[tuple[Observable, ...], tuple[str, ...]]:
    """These and the companions, admitted and prepared, and the warnings about them."""
    wanted = *system.geometry.companions(), *system.thermostat.companions()
    named = {each.name: each for each in (make(spec, "observable") for spec in wanted)}
    more = [each for name, each in named.items() if name not in [asked.name for asked in observables]]
    prepared, warnings = [], []
    for observable in map(system.geometry.adapted, (*observables, *more)):
        warnings += admit(observable, system)
        prepared.append(_prepared(observable, system))
        warnings += require_bodies_apart(prepared[-1], system)
    return tuple(prepared), tuple(warnings)


def _prepared(observable: Any, system: System) -> Any:
    """A `prepare` that sets attributes of ``self`` does so on a copy, which is for this point alone."""
    if type(observable).prepare is Observable.prepare:
        return observable
    copy = settle(blank_copy(observable))
    prepared = copy.prepare(system)
    changed = prepared is copy and not alike(attributes(copy), attributes(observable))
    return settled(blank_copy(copy) if changed else prepared)


def _unswept(component: Any, axes: Set[str]) -> str:
    return spec_text(
        component.name, {key: value for key, value in component.settings(whole=True).items() if key not in axes}
    )


def _check_quantities(point: Point, goal: Goal, parameters: list[str]) -> None:
    taken = {"thermostat", "spec", "collisions", "status", "warnings", "point_key", "law", *parameters}
    scalars = []
    for observable in point.observables:
        for name, is_scalar in quantity_names(observable, point.system).items():
            if name in taken:
                raise InputError(f"The observable {observable.name!r} gives a {name!r}, and that name is taken.")
            taken.add(name)
            scalars += [name] if is_scalar else []
    if goal.precision and goal.quantity not in scalars:
        error = unknown("quantity for the precision:", goal.quantity, scalars)
        raise InputError(f"{error} Name one with precision_of (--precision-of), or observe more.")
