"""Heat and momentum that pass through the walls."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Pair, Segment, System, needs
from thermostats_fluid.exchange import dragged, duration, lost_in
from thermostats_observables.energy import heat_at
from thermostats_observables.equilibrium import is_canonical


@needs("container", "walls")
@attrs.frozen
class Fluxes(Observable):
    """What the two walls of a channel give and take.

    ``bottom_heat``, ``top_heat``
        Q, the energy that a wall absorbs per time, in its own frame.
    ``heat_flux``
        (Q at the bottom − Q at the top)/2W. It is the flux inside too only if nothing there makes or takes heat.
    ``shear_stress``
        The momentum that a wall gives along its own tangent, per time and width. It is the mean of the two, and
        the stress inside too only if no field acts along x.
    ``dissipation``
        The energy that inelastic disks lose per time.
    ``power``
        The work per time of the walls and the field: 2·wall_speed·stress·W + N·ε·current.
    """

    symbols: ClassVar[dict[str, str]] = {"heat_flux": "heat flux", "shear_stress": "shear stress"}

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "work", "lost", "bottom", "top", "bottom_drag", "top_drag"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        start, end = segment.start, segment.end
        sums.time += segment.duration
        sums.work += system.field.x * (end.x - start.x) + system.field.y * (end.y - start.y)

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        if system.geometry.pair_restitution < 1.0:
            sums.lost += lost_in(pair)

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        if collision.contact.scatterer:
            sums.top += heat_at(collision)
            sums.top_drag += dragged(collision)
        else:
            sums.bottom += heat_at(collision)
            sums.bottom_drag += dragged(collision)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        time, width, (bottom, top) = duration(sums, system), system.geometry.width, system.geometry.walls
        return {
            "heat_flux": (sums.bottom - sums.top) / (2 * width * time),
            "shear_stress": (sums.bottom_drag + sums.top_drag) / (2 * width * time),
            "bottom_heat": sums.bottom / time,
            "top_heat": sums.top / time,
            "power": (sums.work + top.speed * sums.top_drag - bottom.speed * sums.bottom_drag) / time,
        } | ({"dissipation": sums.lost / time} if system.geometry.pair_restitution < 1 else {})

    def laws(self, system: System) -> dict[str, Law]:
        def balance(found: Mapping[str, Any]) -> tuple[Any, Any]:
            return found["bottom_heat"] + found["top_heat"], found["power"] - found.get("dissipation", 0.0)

        lost = " − dissipation" if system.geometry.pair_restitution < 1 else ""
        laws: dict[str, Law] = {f"heat into the walls = power{lost}": balance}
        if is_canonical(system):
            laws["heat flux = 0"] = lambda found: (found["heat_flux"], 0.0)
            laws["shear stress = 0"] = lambda found: (found["shear_stress"], 0.0)
        return laws
