"""Kinetic energy and heat."""

from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Particle, Segment, System, needs, optional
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

    def flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.x += segment.end.x - segment.start.x
        sums.y += segment.end.y - segment.start.y
        sums.heat += heat_in_flight(segment, system)

    def collision(self, sums: Any, collision: Collision) -> None:
        sums.heat += heat_at(collision)


@attrs.frozen
class NoBalance:
    """Many bodies have a profile of flow, and trade energy with moving walls and each other. That is for ``fluxes``."""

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
        ⟨v²⟩ less the square of the mean velocity. Equipartition would make it 2T. It presumes that all particles
        share that drift, and a run warns if they disagree.
    ``heat_rate``
        The energy that friction and collisions take from the particle per unit time. In a steady state it equals
        ε·current. In flight it is the field's work less the gain in kinetic energy.
    """

    _balance: HeatBalance | NoBalance = attrs.field(init=False, default=HeatBalance(), repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "mean_square_speed": r"$\langle v^2 \rangle$",
        "mean_fourth_speed": r"$\langle v^4 \rangle$",
        "comoving_square_speed": r"$\langle v^2 \rangle - \langle \mathbf{v} \rangle^2$",
        "heat_rate": r"heat rate $\dot Q$",
    }

    def prepare(self, system: System) -> "Energy":
        return self if counts_as_one_body(self, system) else self.knowing(_balance=NoBalance())

    def sums(self, system: System) -> dict[str, float]:
        names = ("time", "v2", "v4") if isinstance(self._balance, NoBalance) else ("time", "x", "y", "v2", "v4", "heat")
        return dict.fromkeys(names, 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        v2 = 2.0 * kinetic(segment.end if system.flight.holds_speed else segment.sample)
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
        if (field := system.field.strength) and "one body" in system.supplies:
            return {"heat rate = ε·current": lambda found: (found["heat_rate"], field * found["current"])}
        return laws_of_speed(system)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        found = {"mean_square_speed": sums.v2 / sums.time, "mean_fourth_speed": sums.v4 / sums.time}
        if isinstance(self._balance, HeatBalance):
            found["comoving_square_speed"] = sums.v2 / sums.time - (sums.x**2 + sums.y**2) / sums.time**2
            found["heat_rate"] = sums.heat / sums.time
        return found
