"""The check on the laws that a plugin states for its results."""

from collections.abc import Mapping
from typing import Any

from thermostats.kernel.needs import needs_of_laws
from thermostats.results.estimates import is_quantity
from thermostats.results.laws import misspelt, names_in
from thermostats.testing.engines import Continuity
from thermostats.testing.trials import plan_of
from thermostats.testing.verdict import Finding


def law_names(component: Any, trial: Mapping[str, Any]) -> Finding:
    """A law that names no real quantity would never be tested."""
    point = plan_of(trial, [component if component.kind == "observable" else Continuity()]).points[0]
    if component.kind == "thermostat" and not set(needs_of_laws(component)) <= point.system.supplies:
        return "not claimed", "they do not apply here"
    laws = (point.observables[0] if component.kind == "observable" else component).laws(point.system)
    for text, law in laws.items():
        for name in names_in(law, harmless=(ArithmeticError, ValueError, IndexError, TypeError)):
            if not is_quantity(name, point.system, point.observables):
                return "failed", f"{text}: {misspelt(name)}"
    return ("passed", "; ".join(laws)) if laws else ("not claimed", "it states none here")
