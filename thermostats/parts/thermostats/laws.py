"""Exact laws that several thermostats share."""

from collections.abc import Mapping
from typing import Any

import attrs

from thermostats.kernel.component import Law
from thermostats.kernel.system import System


@attrs.frozen
class _Scaled:
    """A law whose sides may both vanish. ``scale`` is the size of the terms that then cancel, to rounding."""

    law: Law
    scale: float

    def __call__(self, found: Mapping[str, Any]) -> tuple[Any, Any] | None:
        return self.law(found)


def sum_rules(system: System, temperature: float, symbol: str) -> dict[str, Law]:
    """For `Thermostat.laws`: phase volume shrinks at the rate of the field's work over a temperature.

    That is for one body and one bath. Elsewhere there are none, and ``entropy`` states the law for Σ Q/T. Where the
    temperature depends on the position, the entropy production takes the place of the work.
    """
    if "one body" not in system.supplies or len(system.baths.rules) > 1:
        return {}
    is_flow = "potential" in system.supplies
    field = 0.0 if "confinement" in system.supplies else system.field.strength

    def work(found: Mapping[str, Any]) -> Any:
        return field * found["current"] / temperature if field else 0.0

    laws: dict[str, Law] = {
        f"Σλ = −ε·current/{symbol}": lambda found: (found["lyapunov_sum"], -work(found)),
        f"contraction = ε·current/{symbol}": lambda found: (found["contraction_rate"], work(found)),
    }
    if is_flow and system.flight.has_gradient:
        laws = {"Σλ = −entropy production": lambda found: (found["lyapunov_sum"], -found["entropy_production"])}
    bath = system.flight.model.temperature if is_flow else system.thermostat.bath_temperature
    if abs(temperature / bath - 1) < 1e-12:
        laws["contraction = entropy production"] = lambda found: (
            found["contraction_rate"],
            found["entropy_production"],
        )
    if is_flow:
        rate = 1 / system.flight.time_scale
    else:
        rate = system.thermostat.equilibrium.moment(1) / system.geometry.mean_free_path
    return {text: _Scaled(law, rate) for text, law in laws.items()}
