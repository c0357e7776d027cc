"""Current and conductivity."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Law, Observable, Segment, System
from thermostats_observables.response import objection

#: A field is weak if its work over a mean free path is below this share of ⟨v²⟩.
WEAK = 0.05
#: A current is seen if it is this many times its error.
SEEN = 5.0


@attrs.frozen
class Transport(Observable):
    """The drift in the field.

    ``current``
        The time average of the velocity along ``field_angle``.
    ``transverse_current``
        The same, 90° counter-clockwise from it.
    ``conductivity``
        σ = current/ε. It is NaN at zero field. In a weak one it is mostly noise: observe ``response`` there.
    ``mean_free_time``
        The time per collision.
    ``hall_angle``
        In a magnetic field: the direction of the drift, in degrees counter-clockwise from the force ε.
    """

    symbols: ClassVar[dict[str, str]] = {
        "current": r"current $\langle v_\parallel \rangle$",
        "transverse_current": r"transverse current $\langle v_\perp \rangle$",
        "conductivity": r"conductivity $\sigma$",
        "hall_angle": "Hall angle (degrees)",
        "mean_free_time": r"mean free time $\tau$",
    }

    def sums(self, system: System) -> dict[str, float]:
        return {"time": 0.0, "x": 0.0, "y": 0.0, "collisions": 0.0}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration
        sums.x += segment.end.x - segment.start.x
        sums.y += segment.end.y - segment.start.y

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.collisions += 1.0

    def laws(self, system: System) -> dict[str, Law]:
        if system.field.strength or system.magnetic or not system.thermostat.has_equilibrium:
            return {}
        exact = system.geometry.mean_free_path / system.thermostat.equilibrium.moment(1)
        return {"mean free time = ℓ/⟨v⟩": lambda found: (found["mean_free_time"], exact)}

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        field = system.field
        current = (sums.x * field.along_x + sums.y * field.along_y) / sums.time
        transverse = (sums.y * field.along_x - sums.x * field.along_y) / sums.time
        found = {
            "conductivity": current / (field.strength or math.nan),
            "current": current,
            "transverse_current": transverse,
            "mean_free_time": sums.time / sums.collisions,
        }
        if system.magnetic:
            found["hall_angle"] = np.angle((current + 1j * transverse) / (field.strength or math.nan), deg=True)
        return found

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        size, error = abs(values["conductivity"]), values["conductivity_error"]
        if _is_weak(system) and size < SEEN * error:
            extent = "only" if error > values["mean_free_time"] else "mostly"
            return [
                f"The conductivity is {extent} noise: the field {system.field.strength:g} is too weak for its current "
                f"to be seen. {_remedy(system)}"
            ]
        return []

    def advice_on_cost(self, quantity: str, system: System) -> str | None:
        is_slow = quantity == "conductivity" and _is_weak(system)
        return f"In a weak field the cost of σ grows as 1/ε². {_remedy(system)}" if is_slow else None


def _is_weak(system: System) -> bool:
    work = abs(system.field.strength) * system.geometry.mean_free_path
    return 0 < work < WEAK * system.thermostat.equilibrium.moment(2)


def _remedy(system: System) -> str:
    if reason := objection(system):
        return f"Use a stronger field, or diffusion at a field of exactly 0: response cannot help, since {reason}."
    return "Observe response, whose response_conductivity costs the same in all weak fields."
