"""Kinetic energy and heat."""

from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Particle, Segment, System, needs, optional
from thermostats.parts import position_of, velocity_of
from thermostats_observables.equilibrium import laws_of_speed, typical_power
from thermostats_observables.released import counts_as_one_body


def kinetic(particle: Particle) -> float:
    return 0.5 * (particle.vx**2 + particle.vy**2)


def heat_in_flight(segment: Segment, system: System) -> float:
    """The part of the field's work that did not become kinetic energy."""
    start, end = segment.start, segment.end
    return system.field.x * (end.x - start.x) + system.field.y * (end.y - start.y) - (kinetic(end) - kinetic(start))


def heat_at(collision: Collision) -> float:
    return kinetic(collision.before) - kinetic(collision.after)


@attrs.frozen
class HeatBalance:
    """The drift and the heat of a single particle."""

    names = "time", "x", "y", "v2", "v4", "heat"

    def square_speed(self, particle: Particle) -> float:
        return 2.0 * kinetic(particle)

    def square_drift(self, sums: Any) -> Any:
        return (sums.x**2 + sums.y**2) / sums.time**2

    def flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.x += segment.end.x - segment.start.x
        sums.y += segment.end.y - segment.start.y
        sums.heat += heat_in_flight(segment, system)

    def collision(self, sums: Any, collision: Collision) -> None:
        sums.heat += heat_at(collision)


class BalanceInPotential(HeatBalance):
    """The heat is also what the potential loses, and there may be a third coordinate."""

    names = *HeatBalance.names, "z"  # type: ignore[assignment]

    def square_speed(self, particle: Particle) -> float:
        vx, vy, vz = velocity_of(particle)
        return vx * vx + vy * vy + vz * vz

    def square_drift(self, sums: Any) -> Any:
        return (sums.x**2 + sums.y**2 + sums.z**2) / sums.time**2

    def flight(self, sums: Any, segment: Segment, system: System) -> None:
        start, end, flight = segment.start, segment.end, system.flight
        x, y = end.x - start.x, end.y - start.y
        sums.x += x
        sums.y += y
        sums.z += position_of(end)[2] - position_of(start)[2]
        gain = 0.5 * (self.square_speed(end) - self.square_speed(start))
        gain += flight.potential_at(end)[0] - flight.potential_at(start)[0]
        sums.heat += system.field.x * x + system.field.y * y - gain


class NoBalance(HeatBalance):
    """Many bodies have a profile of flow, and trade energy with moving walls and each other. That is for ``fluxes``."""

    names = "time", "v2", "v4"  # type: ignore[assignment]

    def flight(self, sums: Any, segment: Segment, system: System) -> None:
        pass

    def collision(self, sums: Any, collision: Collision) -> None:
        pass


@needs()
@attrs.frozen
class Energy(Observable):
    """Time averages of the speed and, for a single particle, the flow of heat.

    ``mean_square_speed``, ``mean_fourth_speed``
        ⟨v²⟩ and ⟨v⁴⟩. Among many bodies they are means over those too, and the other two are left out.
    ``comoving_square_speed``
        ⟨v²⟩ less the square of the mean velocity. Equipartition would make it fT. It presumes that all particles
        share that drift, and a run warns if they disagree.
    ``heat_rate``
        The energy that friction and collisions take from the particle per unit time. In a steady state it equals
        ε·current. In flight it is the field's work less the gain in kinetic and potential energy.
    """

    _balance: HeatBalance = attrs.field(init=False, default=HeatBalance(), repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "mean_square_speed": r"$\langle v^2 \rangle$",
        "mean_fourth_speed": r"$\langle v^4 \rangle$",
        "comoving_square_speed": r"$\langle v^2 \rangle - \langle \mathbf{v} \rangle^2$",
        "heat_rate": r"heat rate $\dot Q$",
    }

    def prepare(self, system: System) -> "Energy":
        if "potential" in system.supplies:
            return self.knowing(_balance=BalanceInPotential())
        return self if counts_as_one_body(self, system) else self.knowing(_balance=NoBalance())

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(self._balance.names, 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        v2 = self._balance.square_speed(segment.end if system.flight.holds_speed else segment.sample)
        sums.time += segment.duration
        sums.v2 += v2 * segment.duration
        sums.v4 += v2 * v2 * segment.duration
        self._balance.flight(sums, segment, system)

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        self._balance.collision(sums, collision)

    def term_sizes(self, system: System) -> dict[str, float]:
        return {"heat_rate": typical_power(system)}

    def laws(self, system: System) -> dict[str, Law]:
        if (field := system.field.strength) and "one body" in system.supplies and "confinement" not in system.supplies:
            return {"heat rate = ε·current": lambda found: (found["heat_rate"], field * found["current"])}
        return laws_of_speed(system)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        found = {"mean_square_speed": sums.v2 / sums.time, "mean_fourth_speed": sums.v4 / sums.time}
        if not isinstance(self._balance, NoBalance):
            found["comoving_square_speed"] = sums.v2 / sums.time - self._balance.square_drift(sums)
            found["heat_rate"] = sums.heat / sums.time
        return found
