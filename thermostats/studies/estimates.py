"""From the sums of independent particles to estimates with errors."""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.errors import InputError, RunError
from thermostats.jit.table import Layout, Table
from thermostats.kernel.batch import Snapshot
from thermostats.kernel.observable import Curve, Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.studies.point import Point

#: Two sides of a law that differ by less than this fraction agree to rounding.
ROUNDING = 1e-11


class Variable(NamedTuple):
    """One result of one point."""

    values: Floats
    dims: tuple[str, ...]
    coordinate: bool
    #: Its attributes in the dataset.
    notes: dict[str, str]


@attrs.define
class Outcome:
    """All results of one point."""

    #: ``done``, ``imprecise`` (the precision is out of reach), ``failed``, ``partial`` or ``pending``.
    status: str = "pending"
    collisions: int = 0
    warnings: list[str] = attrs.Factory(list)
    variables: dict[str, Variable] = attrs.Factory(dict)
    #: For each law: the left side and its error, the right side and its error, and their difference over its error.
    laws: dict[str, list[float]] = attrs.Factory(dict)


def pool(snapshots: list[Snapshot]) -> Snapshot:
    """Join batches, and keep the particles that have been measured."""
    joined = {name: np.concatenate([each[name] for each in snapshots], axis=1) for name in snapshots[0]}
    measured = (joined["particle/collisions"][0] > 0) | (joined["particle/time"][0] > 0)
    return joined if measured.all() else {name: rows[:, measured] for name, rows in joined.items()}


def jackknife(replicates: Any) -> tuple[Floats, Floats]:
    """The value from all particles, which comes first, and its standard error from those that leave one out."""
    replicates = np.asarray(replicates, dtype=float)
    others = replicates[..., 1:] - replicates[..., :1]
    if others.shape[-1] < 2:
        return replicates[..., 0], np.full(replicates.shape[:-1], np.nan)
    with np.errstate(all="ignore"):
        return replicates[..., 0], np.sqrt((others.shape[-1] - 1) * others.var(axis=-1))


def _sums(observable: Observable, system: System, pooled: Snapshot) -> Table:
    layout = Layout(observable.sums(system))
    return Table(layout, np.concatenate([pooled[f"{observable.name}/{name}"] for name in layout.rows]))


def _replicates(observable: Observable, system: System, each: Table) -> dict[str, Curve]:
    if type(observable).estimate is Observable.estimate:
        return {}
    data = np.asarray(each)
    with np.errstate(all="ignore"):
        whole = data.sum(axis=1, keepdims=True)
        layout = Layout(observable.sums(system))
        curves = _curves(observable.estimate(Table(layout, np.concatenate([whole, whole - data], axis=1)), system))
        alone = _curves(observable.estimate(Table(layout, whole), system))
    for name, curve in curves.items():
        if np.ndim(curve.values) not in (0, len(curve.dims) + 1):
            raise InputError(
                f"{observable.name} must give the array {name} as Curve(values, dims), and keep its last axis."
            )
        first = np.atleast_1d(curve.values)[..., :1]
        if not np.allclose(first, alone[name].values, 1e-6, 1e-9 * np.nanmax(np.abs(first), initial=1), equal_nan=True):
            raise RunError(f"{observable.name}'s estimate of {name} mixes the last axis. Sum over the others: axis=0.")
    shape = data.shape[1] + 1
    return {
        name: c._replace(values=np.broadcast_to(c.values, (*np.shape(c.values)[:-1], shape)))
        for name, c in curves.items()
    }


def _curves(results: Mapping[str, Any]) -> dict[str, Curve]:
    return {name: each if isinstance(each, Curve) else Curve(each, ()) for name, each in results.items()}


def quantity_names(observable: Observable, system: System) -> dict[str, bool]:
    """What an observable estimates, and whether each is a single number."""
    blank = Layout(observable.sums(system)).allocate()
    return {name: not curve.dims for name, curve in _replicates(observable, system, blank).items()}


def error_of(quantity: str, point: Point, pooled: Snapshot) -> float:
    """The standard error of one quantity."""
    for observable in point.observables:
        if quantity in (curves := _replicates(observable, point.system, _sums(observable, point.system, pooled))):
            return float(jackknife(curves[quantity].values)[1])
    return np.nan


def estimate(point: Point, pooled: Snapshot, outcome: Outcome) -> None:
    """Fill in all quantities, the observables' doubts and the laws."""
    system, replicates = point.system, {}
    for observable in point.observables:
        sums = _sums(observable, system, pooled)
        results: dict[str, Curve] = {}
        for name, curve in _replicates(observable, system, sums).items():
            replicates[name] = curve.values
            value, error = jackknife(curve.values)
            results |= {name: curve._replace(values=value), f"{name}_error": curve._replace(values=error)}
        with np.errstate(all="ignore"):
            results |= _curves(observable.describe(sums, system))
            outcome.warnings += observable.doubts({name: curve.values for name, curve in results.items()}, system)
        for name, (values, dims, coordinate, scale) in results.items():
            notes = {"observable": observable.name, "long_name": observable.symbols.get(name, name)}
            notes |= {} if scale == "linear" else {"scale": scale}
            outcome.variables[name] = Variable(np.array(values, float), tuple(dims), coordinate, notes)
    if not system.thermostat.unsteady(system.field):
        for component in (system.thermostat, *point.observables):
            for text, law in component.laws(system).items():
                with contextlib.suppress(KeyError), np.errstate(all="ignore"):
                    outcome.laws[text] = _both_sides(*law(replicates))
        outcome.laws = {text: sides for text, sides in outcome.laws.items() if np.isfinite(sides).all()}


def _both_sides(left: Any, right: Any) -> list[float]:
    """The error of the difference allows for the correlation of the two sides, which is often nearly complete."""
    left, right = np.broadcast_arrays(left, right)
    sides = [*jackknife(left), *jackknife(right)]
    difference, error = jackknife(left - right)
    return [*map(float, sides), float(difference / max(error, ROUNDING * max(np.abs(sides)), ROUNDING))]
