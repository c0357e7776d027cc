"""From the sums of independent replicas to estimates with errors."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.errors import InputError, RunError
from thermostats.kernel.engine import Engine, Snapshot
from thermostats.kernel.needs import written_hooks
from thermostats.kernel.observable import Curve, Observable
from thermostats.kernel.registry import registry
from thermostats.kernel.spec import make
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.results.jackknife import ROUNDING, jackknife
from thermostats.results.laws import broken_laws, labelled_quantities, tested_laws
from thermostats.results.ledger import Ledger
from thermostats.results.names import free_name, gives_way

#: No error is less than this share of a quantity, or of the terms that add up to it.
LEAST_ERROR = 2.0**-48
#: Rounding adds up in a long run. This limit on its share is still far below any statistical error.
MOST_DRIFT = 1e-9
#: Where the work is a time, about so many steps are taken in its scale.
STEPS_PER_SCALE = 32
#: An error that rests on fewer events than this may be far too small.
FEWEST_EVENTS = 10
#: The replicas with which an observable is tried before the run.
TRIAL = 128


class Variable(NamedTuple):
    """One result of one point."""

    values: Floats
    dims: tuple[str, ...]
    coordinate: bool
    #: Its attributes in the dataset.
    notes: dict[str, str]


class Reading(NamedTuple):
    """One quantity as it stands."""

    value: float
    error: float
    #: How many replicas make up the error, if they are few among many. Otherwise infinite.
    contributors: float


@attrs.define
class Outcome:
    """All results of one point."""

    #: ``done``, ``imprecise`` (the precision is out of reach), ``failed``, ``partial`` or ``pending``.
    status: str = "pending"
    #: What has been measured, in the unit of the engine.
    work: float = 0
    warnings: list[str] = attrs.Factory(list)
    variables: dict[str, Variable] = attrs.Factory(dict)
    #: For each law: the left side and its error, the right side and its error, and their difference over its error.
    laws: dict[str, list[float]] = attrs.Factory(dict)


def _contributors(replicates: Floats) -> float:
    """(Σd²)²/Σd⁴ over the replicas' effects d. It counts rare events, and is a third of all for normal scatter."""
    effects = replicates[1:] - replicates[0]
    squares = (effects / np.abs(effects).max()) ** 2
    count = squares.sum() ** 2 / (squares**2).sum()
    return float(count) if count < min(FEWEST_EVENTS, len(effects) / 10) else np.inf


def _few_events(name: str, replicates: Floats, word: str) -> list[str]:
    """The warning for a number to which most replicas have added nothing."""
    value, others = replicates[0], replicates[1:]
    own = value - (len(others) - 1) * (others - value)
    if (count := _contributors(replicates)) < np.inf and np.median(np.abs(own)) < abs(value) / 2:
        return [f"The error of {name} may be far too small: only about {count:.0f} of the {word} add to it."]
    return []


@np.errstate(all="ignore")
def _replicates(observable: Observable, system: System, data: Floats) -> dict[str, Curve]:
    if type(observable).estimate is Observable.estimate:
        return {}
    ledger = Ledger(observable.sums(system))
    data = ledger.to_pool(data)
    whole, shape = data.sum(axis=1, keepdims=True), data.shape[1] + 1

    def estimated(columns: Floats) -> dict[str, Curve]:
        try:
            return _curves(observable.estimate(ledger.pooled(columns), system))
        except AttributeError as error:
            if error.name in ledger.working:
                raise InputError(
                    f"{observable.name}'s estimate reads {error.name}, which is Working memory and never pooled. "
                    "Read it in describe."
                ) from error
            raise

    curves, alone = estimated(np.concatenate([whole, whole - data], axis=1)), estimated(whole.copy())
    for name, curve in curves.items():
        if np.ndim(curve.values) not in (0, len(curve.dims) + 1):
            raise InputError(
                f"{observable.name} must give the array {name} as Curve(values, dims), and keep its last axis."
            )
        # Where terms cancel, the shape of an array can change the rounding. So a doubt is put to one of equal shape.
        if not _same_first(curve, alone[name], 1e-6) and not (
            _same_first(curve, alone[name], 1e-6, floor=1e-9)
            and _same_first(curve, estimated(np.repeat(whole, shape, axis=1))[name], ROUNDING)
        ):
            raise RunError(f"{observable.name}'s estimate of {name} mixes the last axis. Sum over the others: axis=0.")
    return {
        name: c._replace(values=np.broadcast_to(c.values, (*np.shape(c.values)[:-1], shape)))
        for name, c in curves.items()
    }


def _same_first(one: Curve, other: Curve, share: float, floor: float = 0.0) -> bool:
    first, second = (np.atleast_1d(curve.values)[..., :1] for curve in (one, other))
    largest = np.abs(first[np.isfinite(first)]).max(initial=0)
    return np.allclose(first, second, share, max(1e-3 * share * largest, floor), equal_nan=True)


def _curves(results: Mapping[str, Any]) -> dict[str, Curve]:
    return {name: each if isinstance(each, Curve) else Curve(each, ()) for name, each in results.items()}


def _described(observable: Observable, system: System, sums: Floats) -> dict[str, Curve]:
    return _curves(observable.describe(Ledger(observable.sums(system)).named(sums), system))


def quantity_names(observable: Observable, system: System) -> dict[str, bool]:
    """What an observable estimates, and whether each is a single number."""
    blank = Ledger(observable.sums(system)).blank(TRIAL)
    return {name: not curve.dims for name, curve in _replicates(observable, system, blank).items()}


def is_quantity(name: str, system: System, prepared: Sequence[Observable] = ()) -> bool:
    """Whether one of these observables, or a registered one, estimates it. To prepare those is slow, so it is last."""
    if name in labelled_quantities() or any(name in quantity_names(each, system) for each in prepared):
        return True
    for kind in registry():
        with contextlib.suppress(Exception):  # it does not work here
            if issubclass(kind, Observable) and name in quantity_names(make(kind, None).prepare(system), system):
                return True
    return False


@np.errstate(all="ignore")
def read(quantity: str, engine: Engine, snapshots: Sequence[Snapshot], precision: float = np.inf) -> Reading:
    """One quantity. A slow `describe` is asked for its own error only once the jackknife's meets the precision."""
    for observable in sorted(engine.observables, key=lambda each: gives_way(each, quantity)):
        sums = _sums(engine, snapshots, observable)
        if quantity in (curves := _replicates(observable, engine.system, sums)):
            replicates = np.asarray(curves[quantity].values, float)
            value, error = jackknife(replicates)
            if not (observable.slow_to_describe and error > precision):
                own = {name: each.values for name, each in _described(observable, engine.system, sums).items()}
                value, error = own.get(quantity, value), own.get(f"{quantity}_error", error)
            size = observable.term_sizes(engine.system).get(quantity, 0.0)
            error = _with_rounding(value, error, size, _drift(engine, snapshots))
            return Reading(float(value), float(error), _contributors(replicates))
    return Reading(np.nan, np.nan, np.inf)


def _sums(engine: Engine, snapshots: Sequence[Snapshot], observable: Observable) -> Floats:
    sums, rows = engine.sums(snapshots, observable), Ledger(observable.sums(engine.system)).layout.size
    if np.ndim(sums) != 2 or len(sums) != rows:
        raise RunError(
            f"{type(engine).__name__}'s sums of {observable.name} have the shape {np.shape(sums)}. They must have the "
            f"{rows} rows of its Ledger, and a column for each replica."
        )
    return sums


def _never_counted(observable: Observable, system: System, sums: Floats, curves: Mapping[str, Curve]) -> list[str]:
    """The warning for one whose estimates are NaN because it has never counted anything."""
    lacking = [name for name, curve in curves.items() if np.isnan(curve.values).all()]
    if not lacking or not np.array_equal(sums, Ledger(observable.sums(system)).blank(sums.shape[1])):
        return []
    if called := [hook for hook in written_hooks(type(observable)) if hook in system.supplies]:
        reason = f"{' or '.join(called)} has never changed its sums"
    else:
        events = ", ".join(sorted(each for each in system.supplies if each.startswith("on_")))
        reason = f"it has none of the hooks that {system.geometry.name} calls: {events}"
    return [f"{observable.name} has no {lacking[0]}, since {reason}."]


def _drift(engine: Engine, snapshots: Sequence[Snapshot]) -> float:
    """The share by which rounding may have moved a conserved quantity: two last digits at each collision."""
    work = max((engine.tally(each).work.max() for each in snapshots), default=0.0) / engine.system.bodies
    steps = work / engine.work_scale(engine.system)[0] * (STEPS_PER_SCALE if engine.unit == "time" else 1)
    return min(2.0**-51 * steps, MOST_DRIFT)


def _with_rounding(value: Any, error: Any, term_size: float, drift: float) -> Any:
    """All replicas may round one way, which their scatter does not show. A number without any scatter is exact."""
    least = np.maximum(max(LEAST_ERROR, drift) * np.abs(value), LEAST_ERROR * term_size)
    return np.where((error > 0) & (error < least), least, error)


@np.errstate(all="ignore")
def estimate(engine: Engine, snapshots: Sequence[Snapshot], outcome: Outcome) -> None:
    """Fill in all quantities, the observables' doubts and the laws. A partial outcome gets no slow analysis."""
    found, replicates = [], {}
    for observable in engine.observables:
        if outcome.status == "partial" and observable.slow_to_describe:
            outcome.warnings.append(f"{observable.name} is left out until the run is complete: its analysis is slow.")
            continue
        results, replicates[observable.name], doubts = _results(observable, engine, snapshots)
        found.append((observable, results))
        outcome.warnings += doubts
    taken = {name for observable, results in found for name in results if not gives_way(observable, name)}
    for observable, results in found:
        for name, (values, dims, coordinate, scale) in results.items():
            notes = {"observable": observable.name, "long_name": observable.symbols.get(name, name)}
            notes |= {} if scale == "linear" else {"scale": scale}
            variable = Variable(np.array(values, float), tuple(dims), coordinate, notes)
            title = free_name(name, observable.name, taken) if gives_way(observable, name) else name
            earlier = outcome.variables.get(title)
            if earlier and not np.array_equal(earlier.values, variable.values, equal_nan=True):
                outcome.warnings.append(
                    f"The {name} of {observable.name} has displaced that of {earlier.notes['observable']}. "
                    "Rename one, or observe them in separate runs."
                )
            outcome.variables[title] = variable
    if not engine.unsteady():
        outcome.laws, left_out = tested_laws(engine, replicates, lambda name: is_quantity(name, engine.system))
        outcome.warnings += left_out + ([] if outcome.warnings else broken_laws(outcome.laws))


def _results(
    observable: Observable, engine: Engine, snapshots: Sequence[Snapshot]
) -> tuple[dict[str, Curve], dict[str, Any], list[str]]:
    """An observable's values with their errors, the replicates of its estimates, and its warnings."""
    system, sums, warnings = engine.system, _sums(engine, snapshots, observable), []
    results: dict[str, Curve] = {}
    curves = _replicates(observable, system, sums)
    only_numbers = not any(curve.dims for curve in curves.values())  # a histogram's tails are always sparse
    for name, curve in curves.items():
        value, error = jackknife(curve.values)
        results |= {name: curve._replace(values=value), f"{name}_error": curve._replace(values=error)}
        if only_numbers:
            warnings += _few_events(name, np.asarray(curve.values, float), engine.replica_word)
    results |= _described(observable, system, sums)
    sizes, drift = observable.term_sizes(system), _drift(engine, snapshots)
    for name in [name for name in results if f"{name}_error" in results]:
        value, bar = results[name].values, results[f"{name}_error"]
        if np.shape(value) == np.shape(bar.values):
            covered = _with_rounding(value, np.asarray(bar.values), sizes.get(name, 0.0), drift)
            results[f"{name}_error"] = bar._replace(values=covered[()])
    doubts = observable.doubts({name: curve.values for name, curve in results.items()}, system)
    warnings += doubts or _never_counted(observable, system, sums, curves)
    return results, {name: curve.values for name, curve in curves.items()}, warnings
