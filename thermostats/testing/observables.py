"""The laws of an observable, on any engine. A ``trial`` is what `Engine.trial` gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermostats.kernel.observable import Observable
from thermostats.testing.trials import compared, in_chunks, on_threads, plan_of
from thermostats.testing.verdict import Finding, judged


def _finite(observable: Observable, trial: Mapping[str, Any]) -> dict[str, Any]:
    """Whether each result has a finite value."""
    variables = in_chunks(plan_of(trial, [observable])).variables
    return {name: np.isfinite(x.values).any() for name, x in variables.items() if not name.endswith("_error")}


def results(observable: Observable, trial: Mapping[str, Any]) -> Finding:
    found = _finite(observable, trial)
    broken = [name for name in found if not found[name]]
    if broken and trial.get("field"):  # it may be meant for weak fields
        in_a_weak_field = _finite(observable, {**trial, "field": trial["field"] / 20})
        broken = [name for name in broken if not in_a_weak_field.get(name)]
    if broken and (trial.get("field") or len(broken) == len(found)):  # without a field, not all is driven
        return "failed", f"{broken[0]} is NaN or infinite"
    names = ", ".join(list(found)[:4]) + (", …" if len(found) > 4 else "") or "there are none"
    if broken:
        return "not claimed", f"{broken[0]} is NaN or infinite. If something must drive it, give a geometry that does"
    return judged(found, names, "Write estimate.")


def chunking(observable: Observable, trial: Mapping[str, Any]) -> Finding:
    return compared(in_chunks(plan_of(trial, [observable])), in_chunks(plan_of(trial, [observable]), 1, 7, 100, 333))


def any_threads(observable: Observable, trial: Mapping[str, Any]) -> Finding:
    return compared(*(on_threads(plan_of(trial, [observable]), threads) for threads in (1, 2)))  # type: ignore[arg-type]


LAWS = {"finite results": results, "any chunking": chunking, "any number of threads": any_threads}
