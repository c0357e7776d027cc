"""Check a request whole, and lay out its points."""

import itertools
import math
import secrets
from collections.abc import Iterable, Mapping, Set
from typing import Any

import attrs

from thermostats.errors import InputError
from thermostats.kernel.component import Component, spelling
from thermostats.kernel.space import engine_of
from thermostats.kernel.spec import Recipe, recipe
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field
from thermostats.results.dataset import Grid
from thermostats.results.keys import abridged, digest, point_key
from thermostats.studies.planning.admission import admitted, require_place_for_thermostat
from thermostats.studies.planning.engines import require_engine, with_defaults
from thermostats.studies.planning.point import Goal, Point
from thermostats.studies.planning.quantities import check_names, with_quantities
from thermostats.studies.planning.ranges import MOST_POINTS
from thermostats.studies.planning.request import axes_of, check_owners, labelled, observables_of, owned_by_plugins
from thermostats.studies.planning.settings import SETTINGS, in_key, understood, work_in
from thermostats.support.settings import alike, spec_text

#: The work of a point by default, in collisions or in what takes as long.
COLLISIONS = 10**7


@attrs.frozen(eq=False)
class Plan(Grid):
    """A grid with its points."""

    #: The spec of what the points' geometries share, and that of each point's own.
    geometry: str
    geometries: list[str]
    #: In the order of the flattened grid. A thermostat that lacks a swept parameter has the same point repeated.
    points: list[Point]

    @property
    def goal(self) -> Goal:
        """The first point's. The others may differ in the quantity of a precision."""
        return self.points[0].goal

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

    theirs = owned_by_plugins(asked, [space, *recipes.values()])
    asked = {name: value for name, value in asked.items() if SETTINGS[name].form != "axis"}

    _check_aliases(given, space.component)
    asked |= {"observe": observables_of(asked["observe"])} if "observe" in asked else {}

    later = getattr(space.component, "_later", ())  # parameters that give way to those of a user's thermostat
    claimed = {x for x in later for each in recipes.values() if x in each.component.parameters().keys() - each.settings}

    made: dict[Any, Any] = {}
    points: dict[str, Point] = {}
    grid, specs = [], {}
    for label, thermostat in recipes.items():
        for chosen in places:
            system = _system(space, thermostat, chosen, fields := _axes(chosen, theirs), made, claimed)
            point, pair = _unprepared(system, asked, fields, made), (system.geometry, system.thermostat)
            key = point.key
            if key in points and _unequal(points[key].system.thermostat, _make(thermostat, chosen, {})):
                key = digest(key, label)
            while key in points and not alike(points[key].components[:2], pair):  # unlike, but spelt alike
                key = digest(key, label)
            if key not in points:
                prepared, warnings = admitted(point.observables, point.system)
                points[key] = attrs.evolve(point, observables=prepared, warnings=warnings, key=key)
                points[key].engine()  # which refuses what it cannot serve
            grid.append(points[key])
        rules = [point.system.thermostat for point in grid[-len(places) :]]
        specs[label] = _common_spec(rules, axes.keys() - thermostat.settings)
    check_names(list(points.values()), [*axes, *fixed])
    points = with_quantities(points, is_named="precision_of" in asked)
    grid = [points[point.key] for point in grid]

    symbols = {name: each.symbol or name for name, each in SETTINGS.items() if each.form == "axis"}
    symbols = {name: symbol for name, symbol in symbols.items() if name not in theirs}
    spaces, swept = [point.system.geometry for point in grid], axes.keys() - space.settings
    own = {id(each): abridged(_common_spec([each], swept)) for each in {id(x): x for x in spaces}.values()}
    return Plan(specs, axes, fixed, symbols, _common_spec(spaces, swept), [own[id(each)] for each in spaces], grid)


def _unprepared(system: System, asked: dict[str, Any], fields: dict[str, Any], made: dict[Any, Any]) -> Point:
    """A point with the defaults of its own system, as if it were run alone."""
    setting = work_in(system.engine_class.unit, system.geometry.name, asked)
    values = with_defaults(asked, system)
    if "observe" not in asked and (usual := repr(values["observe"])) not in made:
        made[usual] = observables_of(values["observe"])
    goal, observables = _goal(values, setting, system), asked.get("observe") or made[usual]
    if any(each.follows_transient for each in observables):
        values = with_defaults({"burn_in": 0} | asked, system)
    own = {name: value for name, value in values.items() if SETTINGS[name].decides != "system"}
    own |= {"replicas": _replicas(own["replicas"], goal)} | fields
    geometry, rule, *watched = (spelling(x, x.name) for x in (system.geometry, system.thermostat, *observables))
    key, specs = point_key(geometry, rule, watched, *in_key(own)), ",".join(each.spec() for each in observables)
    return Point(attrs.evolve(system, particles=own["replicas"]), tuple(observables), own, key, goal, specs)


def _check_aliases(given: Mapping[str, Any], geometry: Any) -> None:
    """Another name for the replicas holds only where they are that."""
    for name, value in given.items():
        if value is not None and (main := SETTINGS[name].means) and name != engine_of(geometry).replica_word:
            raise InputError(f"In {geometry.name}, {main} are not {name}. Give {main} in its place.")


def _axes(chosen: dict[str, Any], theirs: Set[str]) -> dict[str, Any]:
    """The values here of the settings that can be swept, but for those that only set a parameter."""
    names = [name for name, each in SETTINGS.items() if each.form == "axis" and each.decides != "system"]
    return {name: SETTINGS[name].check(name, chosen[name]) for name in names if name in chosen.keys() - theirs}


def _system(
    space: Recipe,
    thermostat: Recipe,
    chosen: dict[str, Any],
    fields: dict[str, Any],
    made: dict[Any, Any],
    claimed: Set[str],
) -> System:
    pair = (
        _make(space, {name: chosen[name] for name in chosen if name not in claimed}, made),
        _make(thermostat, chosen, made),
    )
    field, magnetic = Field.of(fields["field"], fields["field_angle"]), fields.get("magnetic") or 0.0
    system = System(*pair, field, magnetic=magnetic, magnetic_given="magnetic" in fields)
    require_engine(system)
    require_place_for_thermostat(system)
    _ = system.baths  # which refuses a thermostat that does not fit the scatterers
    return system


def _goal(values: Mapping[str, Any], setting: str, system: System) -> Goal:
    if "time" in values and setting != "time":
        raise InputError(
            f"In {system.geometry.name} the work is counted in {system.engine_class.unit}, and time is for potentials. "
            "Give collisions in its place."
        )
    if "precision" not in values:
        scale, cost = system.engine_class.work_scale(system)
        return Goal(
            values.get(setting, scale * max(round(COLLISIONS / cost), 1)), None, values["precision_of"], setting
        )
    if setting in values:
        raise InputError(f"Give either {setting} or precision, not both.")
    return Goal(None, values["precision"], values["precision_of"], setting)


def _replicas(wanted: int, goal: Goal) -> int:
    if goal.precision and wanted < 2:
        raise InputError("A precision needs two or more replicas or particles, since errors come from their scatter.")
    return wanted if goal.setting == "time" else int(min(wanted, goal.work or wanted))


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


def _common_spec(components: Iterable[Component], swept: Set[str]) -> str:
    """The settings that all of them share. One may follow from what is swept, as radii do from a file of centres."""
    first, *others = {id(each): each for each in components}.values()
    shared = {key: value for key, value in first.settings(whole=True).items() if key not in swept}
    for settings in (each.settings(whole=True) for each in others):
        shared = {key: value for key, value in shared.items() if key in settings and _same(value, settings[key])}
    return spec_text(first.name, shared)


def _same(one: Any, other: Any) -> bool:
    return alike(one, other) or spec_text("", {"": one}) == spec_text("", {"": other})
