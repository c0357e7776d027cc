"""Entropy production, measured in two independent ways."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Pair, Segment, System, needs, optional
from thermostats.parts import SquareMap, Tangent, is_random, tangent_of
from thermostats_observables.energy import heat_at, heat_in_flight


@attrs.frozen
class NoVolume:
    """Stands in where there are no Jacobians."""

    def along(self, segment: Segment, system: System) -> tuple[Any, float]:
        return (), math.nan

    def expansion(self, collision: Collision, system: System) -> float:
        return math.nan


@attrs.frozen
class WithFriction:
    """Flights in which the thermostat may take heat and shrink volume."""

    def unit(self, system: System) -> float:
        """Heat is added up as if a bath at this temperature had taken it, with the same entropy."""
        return system.thermostat.bath_temperature

    def add(self, sums: Any, tangent: Tangent | NoVolume, segment: Segment, system: System) -> None:
        sums.heat += heat_in_flight(segment, system)
        sums.volume += tangent.along(segment, system)[1]


@attrs.frozen
class WithoutFriction:
    def unit(self, system: System) -> float:
        return 1.0

    def add(self, sums: Any, tangent: Tangent | NoVolume, segment: Segment, system: System) -> None:
        pass


@needs()
@attrs.frozen
class Entropy(Observable):
    """The two sides of the supposed identity between thermodynamic and dynamical entropy production, for a replica.

    ``entropy_production``
        Σ Q/T: the heat that each bath takes per unit time, over its temperature. For ``gaussian`` that temperature
        depends on the convention.
    ``contraction_rate``
        The rate at which phase volume shrinks, from the Jacobians of the flights and collisions. It uses no heat.
        For a thermostat that draws random numbers it has no meaning, and is NaN.
    """

    tangent: Tangent | NoVolume = attrs.field(init=False, default=None)
    _flights: WithFriction | WithoutFriction = attrs.field(init=False, default=WithFriction(), repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "entropy_production": r"entropy production $\dot Q/T$",
        "contraction_rate": "phase-space contraction rate",
    }

    def prepare(self, system: System) -> "Entropy":
        tangent = tangent_of(system) if "derivatives" in system.supplies and not is_random(system) else NoVolume()
        return self.knowing(
            tangent=tangent, _flights=WithFriction() if "friction" in system.supplies else WithoutFriction()
        )

    def sums(self, system: System) -> dict[str, float]:
        return {"time": 0.0, "heat": 0.0, "volume": 0.0}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration
        self._flights.add(sums, self.tangent, segment, system)

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.heat += heat_at(collision) / (collision.bath_temperature / self._flights.unit(system))
        if not collision.spared:
            sums.volume += self.tangent.expansion(collision, system)

    @optional
    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        if system.geometry.pair_restitution < 1.0 and not pair.spared:
            sums.volume += 2.0 * math.log(system.geometry.pair_restitution)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        time, unit = sums.time / system.bodies, self._flights.unit(system)
        return {"entropy_production": sums.heat / time / unit, "contraction_rate": -sums.volume / time}

    def laws(self, system: System) -> dict[str, Law]:
        """For one body and one bath, the thermostat states this law itself."""
        rules = system.baths.rules
        are_maps = all(isinstance(rule, SquareMap) and rule.dof == math.inf for rule in rules)
        is_stated = "one body" in system.supplies and len(rules) == 1
        if is_stated or not are_maps or getattr(system.geometry, "pair_restitution", 1) < 1:
            return {}
        return {"contraction = Σ Q/T": lambda found: (found["contraction_rate"], found["entropy_production"])}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        if math.isfinite(values["contraction_rate"]):
            return []
        if "derivatives" not in system.supplies:
            return [f"There is no contraction rate, since {system.geometry.name} supplies no derivatives."]
        reason = (
            "draws random numbers"
            if is_random(system)
            else "is not smooth and invertible along some orbit, or changes the speed, the invariant or a part of the "
            "state so rarely that this was taken to be conserved"
        )
        return [f"The contraction rate has no meaning here, since {system.thermostat.name} {reason}."]
