"""Current and conductivity."""

import math
from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Segment, System


@attrs.frozen
class Transport(Observable):
    """The drift in the field.

    ``current``
        The time average of the velocity along ``field_angle``.
    ``transverse_current``
        The same, 90° counter-clockwise from it.
    ``conductivity``
        σ = current/ε. It is NaN at zero field.
    ``mean_free_time``
        The time per collision.
    """

    symbols: ClassVar[dict[str, str]] = {
        "current": r"current $\langle v_\parallel \rangle$",
        "transverse_current": r"transverse current $\langle v_\perp \rangle$",
        "conductivity": r"conductivity $\sigma$",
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
        exact = system.geometry.mean_free_path / system.thermostat.equilibrium.moment(1)
        return (
            {} if system.field.strength else {"mean free time = ℓ/⟨v⟩": lambda found: (found["mean_free_time"], exact)}
        )

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        field = system.field
        current = (sums.x * field.along_x + sums.y * field.along_y) / sums.time
        return {
            "conductivity": current / (field.strength or math.nan),
            "current": current,
            "transverse_current": (sums.y * field.along_x - sums.x * field.along_y) / sums.time,
            "mean_free_time": sums.time / sums.collisions,
        }
