"""Hold a run against the exact laws that its plugins state."""

import contextlib
import difflib
import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from thermostats.kernel.component import Component, Law
from thermostats.kernel.engine import Engine
from thermostats.kernel.needs import needs_of_laws
from thermostats.kernel.observable import Observable
from thermostats.kernel.registry import registry
from thermostats.kernel.system import System
from thermostats.results.jackknife import ROUNDING, jackknife
from thermostats.results.names import gives_way

#: The standard errors by which a law must miss to be warned of.
BROKEN = 8.0


def tested_laws(
    engine: Engine, replicates: Mapping[str, Mapping[str, Any]], is_quantity: Callable[[str], bool]
) -> tuple[dict[str, list[float]], list[str]]:
    """The sides of each law for which the run has the quantities, and warnings for those that it cannot test.

    ``replicates`` has those of each observable. Where two give one name, an observable's laws get its own.
    A law is passed over in silence if what it lacks ``is_quantity`` of an observable that was not asked for.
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
            left_out = f"The law {text!r} of {component.name} is left out"
            try:
                equation = law(quantities)
            except KeyError:
                unknown = [name for name in names_in(law) if name not in quantities and not is_quantity(name)]
                warnings += [f"{left_out}: {misspelt(name, quantities)}" for name in unknown[:1]]
                continue
            if equation is None:
                continue
            scale, slack = getattr(law, "scale", _least_unit(system)), getattr(law, "slack", 0.0)
            sides = _both_sides(equation[0], equation[1], scale, slack)
            if np.isfinite(sides).all():
                found[text] = sides
            elif _has_only_finite_inputs(law, quantities) and not np.isfinite([sides[0], sides[2]]).all():
                warnings.append(f"{left_out}: its sides are {sides[0]:.6g} and {sides[2]:.6g}.")
    return found, warnings


def broken_laws(laws: Mapping[str, list[float]]) -> list[str]:
    """The warning for the first whose sides plainly differ, by their own errors too. A sweep does not show its laws."""
    for text, (left, left_error, right, right_error, deviation) in laws.items():
        if abs(deviation) > BROKEN and abs(left - right) > BROKEN * math.hypot(left_error, right_error):
            sides = f"{left:.6g} and {right:.6g}, which is {abs(deviation):,.0f} standard errors apart"
            return [f"The law {text!r} fails: its sides are {sides}."]
    return []


class _Asked(dict[str, Any]):
    """Has every quantity, and keeps those that it is asked for."""

    def __missing__(self, name: str) -> Any:
        self[name] = np.ones(1)
        return self[name]


def names_in(law: Law, harmless: tuple[type[Exception], ...] = (Exception,)) -> list[str]:
    """The quantities that a law reads. It may raise a ``harmless`` exception, since it is given invented values."""
    asked = _Asked()
    with contextlib.suppress(*harmless), np.errstate(all="ignore"):
        law(asked)
    return list(asked)


def labelled_quantities() -> set[str]:
    """Those that registered observables list among their ``symbols``."""
    return {name for each in registry() if issubclass(each, Observable) for name in each.symbols}


def misspelt(name: str, observed: Iterable[str] = ()) -> str:
    """What to say of a quantity that does not exist."""
    close = difflib.get_close_matches(str(name), {*observed, *labelled_quantities()}, n=1, cutoff=0.75)
    hint = f"Did you mean {close[0]!r}?" if close else "If it is one of your own, observe that too."
    return f"no registered observable gives {name!r}. {hint}"


def _has_only_finite_inputs(law: Law, quantities: Mapping[str, Any]) -> bool:
    """A quantity that is NaN has been explained by its observable."""
    return all(np.isfinite(quantities[name]).all() for name in names_in(law) if name in quantities)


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


def _both_sides(left: Any, right: Any, scale: float, slack: float) -> list[float]:
    """The error of the difference allows for the correlation of the two sides, which is often nearly complete.

    A law that is exact only in a limit adds the share ``slack`` of its right side to that error.
    """
    left, right = np.broadcast_arrays(np.atleast_1d(left), right)
    sides = [float(each) for each in (*jackknife(left), *jackknife(right))]
    difference, error = jackknife(left - right)
    error = np.hypot(error, slack * sides[2]) if slack else error
    return [*sides, float(difference / np.maximum(error, ROUNDING * np.abs([*sides, scale]).max()))]
