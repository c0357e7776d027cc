"""The densities of the velocity, in the bulk and where the thermostat acts."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, Observable, Segment, System
from thermostats.parts import Bins, Canonical, bin_of, positive, whole
from thermostats_fluid.exchange import is_canonical, temperatures

BULK = "v", "vx", "vy"
AT_WALLS = [(part, way) for part in ("normal", "tangential") for way in ("in", "out")]
#: The histograms reach this many thermal speeds.
REACH = 5.5


@attrs.frozen
class FluidDensities(Observable):
    bins: int = whole(40, least=4, most=200)
    top_speed: float | None = positive(None)
    speeds: Bins = attrs.field(init=False, default=Bins(0.0, 1.0, 1))
    #: The part of the height, on either side of the middle, that counts as the bulk.
    bulk: float = attrs.field(init=False, default=math.inf)

    name = "densities"
    works_in = ("fluid",)
    symbols: ClassVar[dict[str, str]] = {
        "v": "$v$",
        "vx": "$v_x$",
        "vy": "$v_y$",
        "normal": "$|v_n|$",
        "tangential": "$v_t$",
        "v_density": r"$\rho(v)$ in the bulk",
        "vx_density": r"$\rho(v_x)$ in the bulk",
        "vy_density": r"$\rho(v_y)$ in the bulk",
    } | {
        f"{wall}_{part}_{way}_density": rf"$\rho(v_{part[0]})$, {'onto' if way == 'in' else 'off'} the {wall}"
        for wall in ("bottom", "top")
        for part, way in AT_WALLS
    }

    def prepare(self, system: System) -> "FluidDensities":
        geometry = system.geometry
        drive = max((abs(wall.speed) for wall in geometry.walls), default=0.0)
        drive += math.sqrt(abs(system.field.x) * geometry.height) * 2
        hottest = max(*temperatures(system), geometry.initial_temperature(system)) + drive**2 / 2
        speeds = Bins(0.0, self.top_speed or REACH * math.sqrt(hottest) + drive, self.bins)
        return self.knowing(speeds=speeds, bulk=0.25 if geometry.walls else math.inf)

    @property
    def components(self) -> Bins:
        return Bins(-self.speeds.high, self.speeds.high, self.bins)

    def _grid(self, name: str) -> Bins:
        return self.speeds if name in ("v", "normal") else self.components

    def sums(self, system: System) -> dict[str, Any]:
        at_walls = {f"{part}_{way}": np.zeros(2 * (self.bins + 1)) for part, way in AT_WALLS}
        return dict.fromkeys(BULK, self.speeds.empty()) | at_walls

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        at = segment.sample
        time = segment.duration if abs(at.y / system.geometry.height - 0.5) < self.bulk else 0.0
        sums.v[bin_of(math.sqrt(at.vx**2 + at.vy**2), self.speeds)] += time
        sums.vx[bin_of(at.vx, self.components)] += time
        sums.vy[bin_of(at.vy, self.components)] += time

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        before, after, contact = collision.before, collision.after, collision.contact
        first, tangent = int(contact.scatterer) * (self.bins + 1), -contact.normal_y
        sums.normal_in[first + bin_of(abs(before.vy), self.speeds)] += 1.0
        sums.normal_out[first + bin_of(abs(after.vy), self.speeds)] += 1.0
        sums.tangential_in[first + bin_of(before.vx * tangent, self.components)] += 1.0
        sums.tangential_out[first + bin_of(after.vx * tangent, self.components)] += 1.0

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        found = {f"{x}_density": Curve(self._grid(x).density(getattr(sums, x)), (f"{x}_bin",)) for x in BULK}
        for index, wall in enumerate(("bottom", "top")[: len(system.geometry.walls)]):
            for part, way in AT_WALLS:
                counts = np.split(getattr(sums, f"{part}_{way}"), 2)[index]
                found[f"{wall}_{part}_{way}_density"] = Curve(self._grid(part).density(counts), (f"{part}_bin",))
        return found

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        """In equilibrium the normal velocity at a wall has Rayleigh's density, which is that of the speed in time."""
        walls = system.geometry.walls
        axes = (*BULK, "normal", "tangential") if walls else BULK
        found = {x: Curve(self._grid(x).centres, (f"{x}_bin",), coordinate=True) for x in axes}
        if is_canonical(system):
            ensemble = Canonical(temperatures(system)[0] * (1 if walls else 1 - 1 / system.geometry.disks))
            for name, curve in self.estimate(sums, system).items():
                grid = self._grid(curve.dims[0].removesuffix("_bin"))
                cdf = ensemble.speed_cdf if grid.low == 0 else ensemble.component_cdf
                found[f"{name}_exact"] = Curve(grid.slopes(cdf(grid.edges)), curve.dims)
        return found

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        outside = 1 - values["v_density"].mean() * self.speeds.high
        if outside > 1e-3:
            return [f"For {outside:.1%} of the time the speed is beyond the histograms. Raise densities:top_speed."]
        return []
