"""Hold a run against the exact laws that its plugins state."""

import contextlib
import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from thermostats.kernel.component import Component
from thermostats.kernel.engine import Engine
from thermostats.kernel.needs import needs_of_laws
from thermostats.kernel.system import System
from thermostats.results.jackknife import ROUNDING, jackknife
from thermostats.results.names import gives_way


def tested_laws(
    engine: Engine, replicates: Mapping[str, Mapping[str, Any]]
) -> tuple[dict[str, list[float]], list[str]]:
    """The sides of each law for which the run has the quantities, and a warning for those that do not apply.

    ``replicates`` has those of each observable. Where two give one name, an observable's laws get its own.
    """
    system, rule = engine.system, engine.system.thermostat
    components, warnings = [system.geometry, *engine.observables], []
    if missing := [fact for fact in needs_of_laws(rule) if fact not in system.supplies]:
        reason = f"they presume {missing[0]!r}, which {system.geometry.name} does not supply"
        warnings += _left_out(rule, system, f"{reason}. If they hold here, mark its method laws with @needs()")
    else:
        components.insert(0, rule)
    for part in {each.name: each for each in system.baths.rules if each.name != rule.name}.values():
        warnings += _left_out(part, system, f"it is only a part of {rule.name}")
    found = {}
    shared: dict[str, Any] = {}
    for observable in engine.observables:
        own = replicates.get(observable.name, {})
        shared |= {name: each for name, each in own.items() if name not in shared or not gives_way(observable, name)}
    for component in components:
        quantities = shared | dict(replicates.get(component.name, {}) if component.kind == "observable" else {})
        for text, law in component.laws(system).items():
            with contextlib.suppress(KeyError):
                left, right = law(quantities)
                found[text] = _both_sides(left, right, getattr(law, "scale", _least_unit(system)))
    return {text: sides for text, sides in found.items() if np.isfinite(sides).all()}, warnings


def _left_out(rule: Component, system: System, reason: str) -> list[str]:
    try:
        texts = list(rule.laws(system))
    except Exception:  # it was not written for this system
        return [f"The laws of {rule.name} are left out, since {reason}."]
    return [f"The laws of {rule.name} ({'; '.join(texts)}) are left out, since {reason}."] if texts else []


def _least_unit(system: System) -> float:
    """The scale for a law of unknown dimension: the least that the system's own length and speed can make."""
    length, speed = np.array([system.geometry.mean_free_path, system.thermostat.equilibrium.moment(1)])
    return float(min(length**a * speed**b for a, b in itertools.product((-2, 2), (-4, 4))))


def _both_sides(left: Any, right: Any, scale: float) -> list[float]:
    """The error of the difference allows for the correlation of the two sides, which is often nearly complete."""
    left, right = np.broadcast_arrays(np.atleast_1d(left), right)
    sides = [float(each) for each in (*jackknife(left), *jackknife(right))]
    difference, error = jackknife(left - right)
    return [*sides, float(difference / np.maximum(error, ROUNDING * np.abs([*sides, scale]).max()))]
