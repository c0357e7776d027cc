"""The part of ``densities`` that belongs to a container: its bulk, and the velocities at its walls."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats import Collision, Curve, Ensemble, Particle, System
from thermostats.parts import Bins, Canonical, bin_of
from thermostats_observables.densities_in_cell import Anywhere
from thermostats_observables.equilibrium import fluid_temperature, is_bath, is_canonical, temperatures
from thermostats_observables.shear import against_flow, shear_rate

AT_WALLS = [(part, way) for part in ("normal", "tangential") for way in ("in", "out")]
#: The histograms reach this many thermal speeds.
REACH = 5.5
#: The middle half counts as empty if it lies so many barometric heights above a close-packed layer of all disks.
EMPTY_HEIGHTS = 10

SYMBOLS = {"normal": "$|v_n|$", "tangential": "$v_t$"} | {
    f"{wall}_{part}_{way}_density": rf"$\rho(v_{part[0]})$, {'onto' if way == 'in' else 'off'} the {wall}"
    for wall in ("bottom", "top")
    for part, way in AT_WALLS
}


@attrs.frozen
class InContainer(Anywhere):
    """``owner`` is the observable, which has the bins."""

    #: The part of the height, on either side of the middle, that counts as the bulk.
    bulk: float

    def seen(self, at: Particle, system: System) -> Particle:
        return Particle(at.x, at.y, against_flow(at, system), at.vy, at.state)

    def top_speed(self, system: System) -> float:
        if shear := abs(shear_rate(system)) * (system.geometry.mean_free_path + 0.5):
            bath = system.thermostat.bath_temperature if system.thermostat.has_equilibrium else 10 * shear**2
            return REACH * math.sqrt(bath + 2 * shear**2)
        drive = _drive(system)
        hottest = max(*temperatures(system), system.geometry.initial_temperature(system)) + drive**2 / 2
        return REACH * math.sqrt(hottest) + drive

    def ensemble(self, system: System) -> Ensemble | None:
        return Canonical(fluid_temperature(system)) if is_canonical(system) else None

    def sums(self, owner: Any) -> dict[str, Any]:
        return {f"{part}_{way}": np.zeros(2 * (owner.bins + 1)) for part, way in AT_WALLS}

    def weight(self, at: Particle, duration: float, system: System) -> float:
        return duration if abs(at.y / system.geometry.height - 0.5) < self.bulk else 0.0

    def collision(self, owner: Any, sums: Any, collision: Collision) -> None:
        before, after, contact = collision.before, collision.after, collision.contact
        first, tangent = int(contact.scatterer) * (owner.bins + 1), -contact.normal_y
        sums.normal_in[first + bin_of(abs(before.vy), owner.speeds)] += 1.0
        sums.normal_out[first + bin_of(abs(after.vy), owner.speeds)] += 1.0
        sums.tangential_in[first + bin_of(before.vx * tangent, owner.components)] += 1.0
        sums.tangential_out[first + bin_of(after.vx * tangent, owner.components)] += 1.0

    def estimate(self, owner: Any, sums: Any, system: System) -> dict[str, Curve]:
        found, grids = {}, _grids(owner)
        for index, wall in enumerate(("bottom", "top")[: len(system.geometry.walls)]):
            for part, way in AT_WALLS:
                counts = np.split(getattr(sums, f"{part}_{way}"), 2)[index]
                found[f"{wall}_{part}_{way}_density"] = Curve(grids[part].density(counts), (f"{part}_bin",))
        return found

    def describe(self, owner: Any, sums: Any, system: System) -> dict[str, Curve]:
        """In equilibrium the normal velocity at a wall has Rayleigh's density, which is that of the speed in time."""
        grids = _grids(owner) if system.geometry.walls else {}
        found = {part: Curve(grid.centres, (f"{part}_bin",), coordinate=True) for part, grid in grids.items()}
        if ensemble := self.ensemble(system):
            for name, curve in self.estimate(owner, sums, system).items():
                grid = grids[curve.dims[0].removesuffix("_bin")]
                cdf = ensemble.speed_cdf if grid.low == 0 else ensemble.component_cdf
                found[f"{name}_exact"] = Curve(grid.slopes(cdf(grid.edges)), curve.dims)
        return found


def bulk_of(system: System) -> float:
    """The middle half between walls. Without walls, or if gravity leaves that half empty, it is all."""
    geometry = system.geometry
    above_layer = geometry.height / 4 - math.sqrt(3) / 2 * geometry.disks / geometry.width
    floor = system.baths.rules[-1 if system.field.y > 0 else 0]
    temperature = floor.bath_temperature + _drive(system) ** 2 / 2
    is_sediment = is_bath(floor) and abs(system.field.y) * above_layer > EMPTY_HEIGHTS * temperature
    return 0.25 if geometry.walls and not is_sediment else math.inf


def _drive(system: System) -> float:
    fastest = max((abs(wall.speed) for wall in system.geometry.walls), default=0.0)
    return fastest + math.sqrt(abs(system.field.x) * system.geometry.height) * 2


def _grids(owner: Any) -> dict[str, Bins]:
    return {"normal": owner.speeds, "tangential": owner.components}
