"""Entropy production, measured in two independent ways."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from thermostats import Collision, Impulse, Law, Observable, Pair, Segment, System, needs, optional
from thermostats.parts import SquareMap, Tangent, is_random, tangent_of
from thermostats_observables.energy import heat_at, heat_in_flight
from thermostats_observables.equilibrium import takes_heat, typical_rate
from thermostats_observables.shear import impulses_in, shear_rate, sum_rule
from thermostats_observables.temperatures import lacks_temperature, tells_scatterers_apart


@attrs.frozen
class NoVolume:
    """Stands in where there are no Jacobians."""

    def along(self, segment: Segment, system: System) -> tuple[Any, float]:
        return (), math.nan

    def expansion(self, collision: Collision, system: System) -> float:
        return math.nan


class Mirrors(NoVolume):
    """The collisions under friction among disks."""

    def expansion(self, collision: Collision, system: System) -> float:
        return 0.0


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


class InPotential(WithoutFriction):
    """The temperature may depend on the position, so the heat is divided by it along the step."""

    def add(self, sums: Any, tangent: Any, segment: Segment, system: System) -> None:
        volume, entropy = tangent.integrals(segment)
        sums.heat += entropy
        sums.volume += volume


@needs()
@attrs.frozen
class Entropy(Observable):
    """The two sides of the supposed identity between thermodynamic and dynamical entropy production, for a replica.

    ``entropy_production``
        Σ Q/T: the heat that each bath takes per unit time, over its temperature. For ``gaussian`` that temperature
        depends on the convention. In a potential with a gradient it is ⟨Q/T(q)⟩.
        It presumes that T is known at each collision. So it is NaN for a rule without an
        equilibrium that tells scatterers apart by itself: ``by-scatterer`` gives each its own temperature.
    ``contraction_rate``
        The rate at which phase volume shrinks, from the Jacobians of the flights and collisions. It uses no heat.
        It presumes a smooth and invertible dynamics without random numbers, and is NaN for any other.
    """

    tangent: Tangent | NoVolume = attrs.field(init=False, default=None)
    _flights: WithFriction | WithoutFriction = attrs.field(init=False, default=WithFriction(), repr=False)
    #: Under shear at a fixed speed, γ/Σc². An impulse takes all heat since the last to be in proportion to Σc². That
    #: of a collision is not, which corrects the volume by this order.
    _collisional: float = attrs.field(init=False, default=0.0, repr=False)
    _knows_temperatures: bool = attrs.field(init=False, default=True, repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "entropy_production": r"entropy production $\dot Q/T$",
        "contraction_rate": "phase-space contraction rate",
    }

    def prepare(self, system: System) -> "Entropy":
        if "potential" in system.supplies:
            return self.knowing(tangent=tangent_of(system), _flights=InPotential())
        if impulses := impulses_in(system):
            collisional = shear_rate(system) / impulses.square_speed if impulses.holds_speed else 0.0
            return self.knowing(tangent=Mirrors(), _flights=WithoutFriction(), _collisional=collisional)
        tangent = tangent_of(system) if "derivatives" in system.supplies and not is_random(system) else NoVolume()
        flights = WithFriction() if "friction" in system.supplies else WithoutFriction()
        is_unknown = any(tells_scatterers_apart(rule, system) for rule in system.baths.rules if lacks_temperature(rule))
        return self.knowing(tangent=tangent, _flights=flights, _knows_temperatures=not is_unknown)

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
        if self._collisional:
            kick, lean = pair.second_after.vx - pair.second.vx, pair.normal_x * pair.normal_y
            sums.volume -= self._collisional * (pair.normal_y * kick + system.geometry.lees_edwards_rate * lean**2)

    @optional
    def on_impulse(self, sums: Any, impulse: Impulse, system: System) -> None:
        sums.heat += impulse.heat / system.flight.impulses.temperature
        sums.volume += math.nan if system.flight.impulses.reads_power else impulse.log_volume

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        time, unit = sums.time / system.bodies, self._flights.unit(system) if self._knows_temperatures else math.nan
        return {"entropy_production": sums.heat / time / unit, "contraction_rate": -sums.volume / time}

    def term_sizes(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("entropy_production", "contraction_rate"), system.bodies * typical_rate(system))

    def laws(self, system: System) -> dict[str, Law]:
        return volume_laws(system, "contraction_rate", "contraction", "")

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        found = [] if math.isfinite(values["contraction_rate"]) else [_why_no_contraction(system)]
        rules = [rule for rule in system.baths.rules if lacks_temperature(rule)]
        if not self._knows_temperatures:
            found.append(
                f"There is no entropy_production: {rules[0].name} treats scatterers differently, and the temperatures "
                "of their baths are not known. Write one rule for each bath, and join them with by-scatterer."
            )
        elif rules := [rule for rule in rules if takes_heat(rule) and values["entropy_production"]]:
            found.append(
                f"The entropy_production presumes that {rules[0].name} is a bath at T = {rules[0].bath_temperature:g}. "
                "It has no equilibrium and states no bath_temperature, so that is only the temperature of the starts."
            )
        return found


def volume_laws(system: System, name: str, symbol: str, sign: str) -> dict[str, Law]:
    """For a quantity that is the contraction with this sign. For one body and one bath, the thermostat states them."""
    rules, work = system.baths.rules, sum_rule(system, name, symbol, sign)
    are_maps = all(isinstance(rule, SquareMap) and rule.dof == math.inf for rule in rules)
    if impulses := impulses_in(system):
        are_maps = system.symmetry_temperature is not None and not impulses.holds_speed
    is_stated = "one body" in system.supplies and len(rules) == 1
    if is_stated or not are_maps or getattr(system.geometry, "pair_restitution", 1) < 1:
        return work
    factor = -1 if sign else 1
    return work | {f"{symbol} = {sign}Σ Q/T": lambda found: (found[name], factor * found["entropy_production"])}


def _why_no_contraction(system: System) -> str:
    if "derivatives" not in system.supplies:
        return f"There is no contraction rate, since {system.geometry.name} supplies no derivatives."
    if is_random(system):
        reason = f"{system.thermostat.name} draws random numbers"
    elif (impulses := impulses_in(system)) and impulses.reads_power:
        reason = f"{system.thermostat.name} reads the power, which among disks depends on the past"
    elif getattr(system.geometry, "pair_restitution", 1) == 0:
        reason = "a collision of disks without any restitution cannot be undone"
    else:
        reason = (
            f"{system.thermostat.name} is not smooth and invertible along some orbit, or changes the speed, the "
            "invariant or a part of the state so rarely that this was taken to be conserved"
        )
    return f"The contraction rate has no meaning here, since {reason}."
