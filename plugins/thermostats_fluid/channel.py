"""Disks between two thermostatting walls."""

import math
from typing import Any

import attrs

from thermostats import InputError, System, Wall
from thermostats.parts import checked, positive
from thermostats_fluid.fluxes import Fluxes
from thermostats_fluid.pressure import Pressure
from thermostats_fluid.profiles import Profiles
from thermostats_fluid.theory import FREEZING, contact_value, enskog
from thermostats_fluid.vessel import Vessel
from thermostats_grains.collapse import CUTOFF, Collapse, share
from thermostats_observables import Energy, Transport
from thermostats_observables.equilibrium import keeps_speed, takes_heat

#: The burn-in lasts this many times of relaxation, and no fewer than LEAST_BURN_IN collisions for each disk.
RELAXATIONS, LEAST_BURN_IN = 5, 500
#: The hits on a wall, for each disk, over which ``baker`` walls stop a flow. It is the slowest of the built-in rules.
WALL_HITS = 10


def _speed(name: str, value: Any) -> float:
    if isinstance(value, bool | str | tuple) or not abs(value) <= 1e30:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return float(value)


@attrs.frozen
class Channel(Vessel):
    """Many hard disks between two walls, at which the thermostat acts. It is periodic in x.

    A centre touches the walls at y = 0 and y = H, and each wall has its own state. The rule sees the velocity in the
    wall's frame, with the tangent along −x at the bottom and +x at the top. β is 2πx/W, and ``scatterer`` is 0 at the
    bottom and 1 at the top. A field acts on all disks: along x it drives Poiseuille flow, and at 270° it is gravity.

    Parameters
    ----------
    disks
        N, from 2 up. They have diameter 1 and mass 1.
    packing
        Nπ/4 over the area W·H. It may be up to 0.85, if a triangular lattice of N disks then fits.
    aspect
        W/H.
    top_temperature
        The thermostat's ``temperature`` at the top. By default it is that of the bottom, the thermostat's own.
    wall_speed
        The top moves along +x at this speed, and the bottom along −x.
    restitution, cutoff
        Between the disks, as for ``inelastic``. Below 1 they are grains, which the walls must heat.
    start_temperature
        The kinetic energy at the start, over N. By default it is the mean of the walls' temperatures.

    References
    ----------
    The use is that of Wagner, Klages and Nicolis, Phys. Rev. E 60, 1401 (1999). The conventions are this project's own.
    """

    top_temperature: float | None = positive(None)
    wall_speed: float = checked(0.0, _speed)
    restitution: float = share(1.0)
    cutoff: float = share(CUTOFF)
    start_temperature: float | None = positive(None)

    @property
    def walls(self) -> tuple[Wall, Wall]:
        return Wall(-self.wall_speed, None), Wall(self.wall_speed, self.top_temperature)

    @property
    def pair_restitution(self) -> float:
        return self.restitution

    @property
    def pair_cutoff(self) -> float:
        return self.cutoff

    def companions(self) -> tuple[Collapse, ...]:
        return (Collapse(),) if self.restitution < 1 else ()

    def _driven(self, system: System) -> str | None:
        """The quantity that tells most of what drives the fluid."""
        rules = system.baths.rules
        bottom, top = (rule.bath_temperature for rule in rules)
        if bottom != top and all(map(takes_heat, rules)):
            return "thermal_conductivity"
        if self.wall_speed and not any(map(keeps_speed, rules)):
            return "viscosity"
        if bottom != top or self.wall_speed:
            return "pressure"
        if system.field.x:
            return "current"
        is_calm = system.thermostat.has_equilibrium and self.initial_temperature(system) == bottom
        return None if is_calm and not system.field.y and self.pair_restitution == 1 else "pressure"

    def settling(self, system: System) -> float:
        """Momentum must diffuse across, and the walls must take it up. In units with T = 1:"""
        if not self._driven(system):
            return 0.0
        packing = min(self.packing, FREEZING)
        density, chi = 4 * packing / math.pi, contact_value(packing)
        diffusing = (self.height / math.pi) ** 2 * density / enskog(packing, 1.0)["viscosity"]
        wall_rate = 2 * (1 + 2 * packing * chi) / (math.sqrt(math.tau) * self.height)
        rate = density * chi * math.sqrt(math.pi) + wall_rate
        return float(f"{RELAXATIONS * rate * (diffusing + WALL_HITS / wall_rate):.1e}")

    def defaults(self, system: System) -> dict[str, Any]:
        return {
            "observe": (Profiles(), Fluxes(), Pressure(), Energy(), Transport()),
            "precision_of": self._driven(system) or "pressure",
            "burn_in": max(round(self.settling(system)), LEAST_BURN_IN),
        }
