"""Exact laws that several thermostats share."""

from collections.abc import Mapping
from typing import Any

from thermostats.kernel.component import Law
from thermostats.kernel.system import System


def sum_rules(system: System, temperature: float, symbol: str) -> dict[str, Law]:
    """For `Thermostat.laws`: phase volume shrinks at the rate of the field's work over a temperature."""
    field = system.field.strength

    def work(found: Mapping[str, Any]) -> Any:
        return field * found["current"] / temperature if field else 0.0

    laws: dict[str, Law] = {
        f"Σλ = −ε·current/{symbol}": lambda found: (found["lyapunov_sum"], -work(found)),
        f"contraction = ε·current/{symbol}": lambda found: (found["contraction_rate"], work(found)),
    }
    if abs(temperature / system.thermostat.bath_temperature - 1) < 1e-12:
        laws["contraction = entropy production"] = lambda found: (
            found["contraction_rate"],
            found["entropy_production"],
        )
    return laws
