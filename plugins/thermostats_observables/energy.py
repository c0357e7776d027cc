"""Kinetic energy and heat."""

from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Particle, Segment, System


def kinetic(particle: Particle) -> float:
    return 0.5 * (particle.vx**2 + particle.vy**2)


def heat_in_flight(segment: Segment, system: System) -> float:
    """The part of the field's work that did not become kinetic energy."""
    start, end = segment.start, segment.end
    return system.field.x * (end.x - start.x) + system.field.y * (end.y - start.y) - (kinetic(end) - kinetic(start))


def heat_at(collision: Collision) -> float:
    return kinetic(collision.before) - kinetic(collision.after)


@attrs.frozen
class Energy(Observable):
    """Time averages of the speed, and the flow of heat.

    ``mean_square_speed``, ``mean_fourth_speed``
        ⟨v²⟩ and ⟨v⁴⟩.
    ``comoving_square_speed``
        ⟨v²⟩ less the square of the mean velocity. Equipartition would make it 2T.
    ``heat_rate``
        The energy that friction and collisions take from the particle per unit time. In a steady state it equals
        ε·current. In flight it is the field's work less the gain in kinetic energy, so for a law of friction the same
        sum is on both sides. That law then tests only that the kinetic energy does not drift, and not the current.
    """

    symbols: ClassVar[dict[str, str]] = {
        "mean_square_speed": r"$\langle v^2 \rangle$",
        "mean_fourth_speed": r"$\langle v^4 \rangle$",
        "comoving_square_speed": r"$\langle v^2 \rangle - \langle \mathbf{v} \rangle^2$",
        "heat_rate": r"heat rate $\dot Q$",
    }

    def sums(self, system: System) -> dict[str, float]:
        return {"time": 0.0, "x": 0.0, "y": 0.0, "v2": 0.0, "v4": 0.0, "heat": 0.0}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        v2 = 2.0 * kinetic(segment.end if system.flight.holds_speed else segment.sample)
        sums.time += segment.duration
        sums.x += segment.end.x - segment.start.x
        sums.y += segment.end.y - segment.start.y
        sums.v2 += v2 * segment.duration
        sums.v4 += v2 * v2 * segment.duration
        sums.heat += heat_in_flight(segment, system)

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.heat += heat_at(collision)

    def laws(self, system: System) -> dict[str, Law]:
        if field := system.field.strength:
            return {"heat rate = ε·current": lambda found: (found["heat_rate"], field * found["current"])}
        if system.magnetic or not system.thermostat.has_equilibrium:
            return {}
        moment = system.thermostat.equilibrium.moment
        return {
            "⟨v²⟩ = its equilibrium value": lambda found: (found["mean_square_speed"], moment(2)),
            "⟨v⁴⟩ = its equilibrium value": lambda found: (found["mean_fourth_speed"], moment(4)),
        }

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        return {
            "mean_square_speed": sums.v2 / sums.time,
            "mean_fourth_speed": sums.v4 / sums.time,
            "comoving_square_speed": sums.v2 / sums.time - (sums.x**2 + sums.y**2) / sums.time**2,
            "heat_rate": sums.heat / sums.time,
        }
