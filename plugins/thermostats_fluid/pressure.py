"""The pressure."""

from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Pair, Segment, System, needs
from thermostats_fluid.exchange import duration
from thermostats_observables.shear import against_flow


@needs("container")
@attrs.frozen
class Pressure(Observable):
    """The force per length on the walls, or in a box the virial pressure.

    ``pressure``, ``bottom_pressure``, ``top_pressure``
        Between walls: the normal momentum given to a wall, per time and width. The first is the mean of the two.
    ``pressure``, ``compressibility``
        In a box: (N·T + Σ r·Δp/2t)/area, and that times area/NT. T is the kinetic energy over N − 1, since the total
        momentum is zero. The event loop keeps it so. Under shear it is that of the velocities against the flow.
    """

    symbols: ClassVar[dict[str, str]] = {"pressure": "pressure $P$", "compressibility": "compressibility $PA/NT$"}

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "v2", "virial", "bottom", "top"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration
        if system.geometry.lees_edwards_rate:
            sums.v2 += segment.duration * (against_flow(segment.sample, system) ** 2 + segment.end.vy**2)
        else:
            sums.v2 += segment.duration * (segment.end.vx**2 + segment.end.vy**2)

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        before, after = pair.second, pair.second_after
        sums.virial += (after.vx - before.vx) * pair.normal_x + (after.vy - before.vy) * pair.normal_y

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        push, top = abs(collision.after.vy - collision.before.vy), collision.contact.scatterer
        sums.bottom += push * (1.0 - top)
        sums.top += push * top

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        geometry, time = system.geometry, duration(sums, system)
        if geometry.walls:
            bottom, top = sums.bottom / time / geometry.width, sums.top / time / geometry.width
            return {"pressure": (bottom + top) / 2, "bottom_pressure": bottom, "top_pressure": top}
        ideal, virial = geometry.disks * sums.v2 / (2 * time * (geometry.disks - 1)), sums.virial / (2 * time)
        return {
            "pressure": (ideal + virial) / (geometry.width * geometry.height),
            "compressibility": 1 + virial / ideal,
        }

    def laws(self, system: System) -> dict[str, Law]:
        if not system.field.y:
            return {}
        weight = -system.geometry.disks * system.field.y / system.geometry.width
        return {
            "bottom − top pressure = N·g/W": lambda found: (found["bottom_pressure"] - found["top_pressure"], weight)
        }
