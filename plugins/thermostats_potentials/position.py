"""Moments of the position in a well."""

from typing import Any, ClassVar

import attrs

from thermostats import Law, Observable, Segment, System, needs
from thermostats.parts import position_of


@needs("potential", "confinement")
@attrs.frozen
class Position(Observable):
    """Time averages of the position q in a well.

    ``mean_square_position``
        ⟨q·q⟩, about the origin.
    ``mean_position``, ``mean_position_y``, ``mean_position_z``
        ⟨x⟩, and the same for any further coordinates.
    ``virial``
        ⟨q·∇V⟩, which is fT in equilibrium.

    They presume that the mean over Gibbs' starts is what is wanted. Where orbits differ, the run warns.
    """

    symbols: ClassVar[dict[str, str]] = {
        "mean_position": r"$\langle x \rangle$",
        "mean_square_position": r"$\langle q^2 \rangle$",
        "virial": r"$\langle q \cdot \nabla V \rangle$",
    }

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "x", "y", "z", "square", "virial"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        (x, y, z), time = position_of(segment.sample), segment.duration
        _, slope_x, slope_y, slope_z = system.flight.potential_at(segment.sample)
        sums.time += time
        sums.x += time * x
        sums.y += time * y
        sums.z += time * z
        sums.square += time * (x * x + y * y + z * z)
        sums.virial += time * (x * slope_x + y * slope_y + z * slope_z)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        means = {"mean_position": sums.x, "mean_position_y": sums.y, "mean_position_z": sums.z}
        found = {"mean_square_position": sums.square} | dict(list(means.items())[: system.geometry.dimensions])
        return {name: each / sums.time for name, each in (found | {"virial": sums.virial}).items()}

    def laws(self, system: System) -> dict[str, Law]:
        if not system.flight.is_in_equilibrium:
            return {}
        model = system.flight.model
        exact = model.dimensions * model.position_temperature
        text = "f·v²/(f − 1)" if model.has_fixed_speed else "fT"
        return {f"⟨q·∇V⟩ = {text}": lambda found: (found["virial"], exact)}
