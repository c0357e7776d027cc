"""Density, flow and temperature across the container, and the transport coefficients that follow."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, Observable, Segment, System, needs
from thermostats.parts import Floats, whole
from thermostats_fluid.exchange import dragged, duration
from thermostats_observables.energy import heat_at
from thermostats_observables.equilibrium import temperatures

#: A slope counts as seen when it is this many standard errors from zero.
SEEN = 4.0


@needs("container")
@attrs.frozen
class Profiles(Observable):
    """The fluid in slabs along y and, between walls, its transport coefficients.

    ``density_profile``, ``flow_profile``, ``temperature_profile``
        Against ``height``: the disks per area, ⟨v_x⟩, and half of ⟨v²⟩ less the square of the mean velocity.
    ``thermal_conductivity``, ``viscosity``
        The heat flux and the shear stress over the slopes of temperature and flow, fitted to the middle half of the
        slabs. Each is NaN where nothing drives it.
    ``temperature_jump``, ``slip_length``
        The same two lines, carried to the walls: by how much the first falls short of a wall's temperature, and how far
        behind a wall the second reaches its speed. Each is the mean of the two walls.

    Parameters
    ----------
    slabs
        Their number.
    """

    slabs: int = whole(20, least=4, most=1000)
    is_periodic: bool = attrs.field(init=False, default=False)

    symbols: ClassVar[dict[str, str]] = {
        "height": "height $y$",
        "density_profile": "density $n$",
        "flow_profile": "flow $u_x$",
        "temperature_profile": "temperature $T$",
        "thermal_conductivity": r"thermal conductivity $\kappa$",
        "viscosity": r"viscosity $\eta$",
    }

    def prepare(self, system: System) -> "Profiles":
        return self.knowing(is_periodic=not system.geometry.walls)

    def sums(self, system: System) -> dict[str, Any]:
        return dict.fromkeys(("time", "heat", "drag"), 0.0) | dict.fromkeys(
            ("stay", "vx", "vy", "v2"), np.zeros(self.slabs)
        )

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        at, time = segment.sample, segment.duration
        share = at.y / system.geometry.height
        slab = min(int((share - np.floor(share) if self.is_periodic else share) * self.slabs), self.slabs - 1)
        sums.time += time
        sums.stay[slab] += time
        sums.vx[slab] += time * at.vx
        sums.vy[slab] += time * at.vy
        sums.v2[slab] += time * (at.vx**2 + at.vy**2)

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.heat += heat_at(collision) * collision.contact.normal_y
        sums.drag += dragged(collision)

    def _heights(self, system: System) -> Floats:
        return (np.arange(self.slabs) + 0.5) * system.geometry.height / self.slabs

    def _slope(self, profile: Floats, system: System) -> Any:
        middle = slice(self.slabs // 4, self.slabs - self.slabs // 4)
        offsets = self._heights(system)[middle, None] - system.geometry.height / 2
        return (offsets * profile[middle]).sum(axis=0) / (offsets**2).sum()

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        geometry, time, flow = system.geometry, duration(sums, system), sums.vx / sums.stay
        temperature = (sums.v2 / sums.stay - flow**2 - (sums.vy / sums.stay) ** 2) / 2
        density = sums.stay * self.slabs / (time * geometry.width * geometry.height)
        profiles = {"density_profile": density, "flow_profile": flow, "temperature_profile": temperature}
        curves = {name: Curve(values, ("slab",)) for name, values in profiles.items()}
        if not geometry.walls:
            return curves
        (bottom, top), sliding = temperatures(system), geometry.walls[1].speed - geometry.walls[0].speed
        gradient = self._slope(temperature, system) + (0.0 if top != bottom else math.nan)
        may_shear = sliding or not system.thermostat.has_equilibrium
        shear = self._slope(flow, system) + (0.0 if may_shear else math.nan)
        numbers = {
            "thermal_conductivity": sums.heat / (2 * geometry.width * time) / gradient,
            "viscosity": sums.drag / (2 * geometry.width * time) / shear,
            "temperature_jump": np.sign(top - bottom) * (top - bottom - gradient * geometry.height) / 2,
            "slip_length": ((sliding or math.nan) / shear - geometry.height) / 2,
        }
        first = "thermal_conductivity" if top != bottom or not may_shear else "viscosity"
        return {first: numbers[first]} | numbers | curves

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        """Walls at rest shear the fluid only under some rules, and the run shows whether this is one."""
        found: dict[str, Any] = {"height": Curve(self._heights(system), ("slab",), coordinate=True)}
        walls = system.geometry.walls
        if walls and walls[0].speed == walls[1].speed:
            drag = sums.drag / sums.time
            if not abs(drag.mean()) * math.sqrt(len(drag) - 1) > SEEN * drag.std():
                found |= {"viscosity": math.nan, "viscosity_error": math.nan}
        return found

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        def is_noise(name: str, offset: float = 0.0) -> bool:
            return bool(abs(values.get(name, math.nan) + offset) < SEEN * values.get(f"{name}_error", math.nan))

        noisy = {
            "temperature": ["thermal_conductivity"] * is_noise("thermal_conductivity"),
            "flow": ["viscosity"] * is_noise("viscosity")
            + ["slip_length"] * is_noise("slip_length", system.geometry.height / 2),
        }
        found = [
            f"The {' and the '.join(names)}: mostly noise, with an error that is no guide. The slope of the {profile} "
            "is too small to be seen. Drive the fluid harder, or run longer."
            for profile, names in noisy.items()
            if names
        ]
        if empty := int((values["density_profile"] == 0).sum()):
            found.append(f"No disk was seen in {empty} of the {self.slabs} slabs, which have no flow or temperature.")
        return found
