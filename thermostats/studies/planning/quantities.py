"""Check the names of the quantities that points will give, and that a precision can be had."""

import math
from collections.abc import Iterator, Mapping, Sequence

import attrs

from thermostats.errors import InputError, unknown
from thermostats.results.estimates import quantity_names
from thermostats.results.names import gives_way
from thermostats.studies.planning.point import Point

#: Of more points, only so many have their names checked. A clash at another is warned of in its result.
MOST_CHECKED = 16


def check_names(points: Sequence[Point], parameters: Sequence[str]) -> None:
    of_each_kind = {type(point.system.thermostat): point for point in sorted(points, key=lambda point: point.key)}
    for point in (*of_each_kind.values(), *sorted(points, key=lambda point: point.key)[:MOST_CHECKED]):
        taken = set(parameters)
        for observable in point.observables:
            names = {name for name in quantity_names(observable, point.system) if not gives_way(observable, name)}
            if clashes := names & taken:
                raise InputError(f"{observable.name} gives a {min(clashes)!r}, and that name is taken.")
            taken |= names


def with_quantities(points: Mapping[str, Point], is_named: bool) -> dict[str, Point]:
    """The points, each with a quantity for its precision. A default that is not observed gives way to one that is."""
    if not any(point.goal.precision for point in points.values()):
        return dict(points)
    if is_named:
        _require_known(list(points.values()))
    else:
        points = {key: _with_an_observed_quantity(point) for key, point in points.items()}
    if all(point.cost_of_precision() == math.inf for point in points.values()):
        point = next(iter(points.values()))
        reasons = point.advice() or [f"The {point.goal.quantity} has no value here, and so no precision."]
        raise InputError(f"{reasons[0]} Or name another quantity with precision_of, or ask for {point.goal.setting}.")
    return dict(points)


def _numbers(point: Point) -> Iterator[str]:
    for observable in point.observables:
        yield from (name for name, is_scalar in quantity_names(observable, point.system).items() if is_scalar)


def _require_known(points: Sequence[Point]) -> None:
    known: set[str] = set()
    for point in points:
        known.update(_numbers(point))
        if point.goal.quantity in known:
            return
    error = unknown("quantity for the precision:", points[0].goal.quantity, known)
    raise InputError(f"{error} Name one with precision_of (--precision-of), or observe more.")


def _with_an_observed_quantity(point: Point) -> Point:
    if point.goal.quantity in _numbers(point):
        return point
    if not (first := next(_numbers(point), None)):
        raise InputError(f"A precision is for a single number, and {point.observe} gives none. Observe more.")
    return attrs.evolve(point, goal=attrs.evolve(point.goal, quantity=first))
