"""Histograms, beside those of equilibrium."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, Observable, Segment, System
from thermostats.parts import Bins, FixedSpeed, bin_of, cell_coordinates, positive, whole
from thermostats_observables.uniform import beta_cdf, free_fractions


@attrs.frozen
class Densities(Observable):
    """Probability densities, each with the exact one of equilibrium as ``name_exact`` if there is an equilibrium.

    ``v_density``, ``vx_density``, ``vy_density``, ``k_density``
        In time: the speed, the velocity's components and, for a finite reservoir, its speed k.
    ``position_density``, ``a_density``
        In time: the position in the cell, and its fraction a along the first lattice vector.
    ``beta_density``, ``sin_gamma_density``
        At collisions, on arrival.

    Parameters
    ----------
    bins
        Their number in each histogram. The position has half as many each way.
    top_speed
        The end of the range of speeds. By default it is set from the equilibrium and the field.
    """

    bins: int = whole(40, least=4, most=200)
    top_speed: float | None = positive(None)

    symbols: ClassVar[dict[str, str]] = {
        "v": "$v$",
        "vx": "$v_x$",
        "vy": "$v_y$",
        "k": "$k$",
        "a": "place $a$ along the cell",
        "beta": r"$\beta$",
        "sin_gamma": r"$\sin\gamma$",
        "cell_x": "$x$",
        "cell_y": "$y$",
        "v_density": r"$\rho(v)$",
        "vx_density": r"$\rho(v_x)$",
        "vy_density": r"$\rho(v_y)$",
        "k_density": r"$\rho(k)$",
        "a_density": r"$\rho(a)$",
        "beta_density": r"$\rho(\beta)$",
        "sin_gamma_density": r"$\rho(\sin\gamma)$",
        "position_density": r"$\rho(x, y)$",
    }

    def prepare(self, system: System) -> "Densities":
        ensemble = system.thermostat.equilibrium
        trial = math.sqrt(ensemble.moment(2)) * np.geomspace(1, 100, 4000)
        top = trial[np.argmax(ensemble.speed_cdf(trial) > 1 - 1e-7)]
        if not system.thermostat.has_equilibrium:
            top = max(top, 4 * trial[0])  # the starts are only a guide
        if system.thermostat.unsteady(system.field) or not isinstance(ensemble, FixedSpeed):
            top = math.sqrt(top**2 + 20 * abs(system.field.strength) * system.geometry.size)
        k_cdf = ensemble.reservoir_cdf(trial)
        top_k = top if k_cdf is None else max(top, trial[np.argmax(k_cdf > 1 - 1e-7)])
        return self.knowing(speeds=Bins(0.0, self.top_speed or top, self.bins), top_k=top_k)

    speeds: Bins = attrs.field(init=False, default=Bins(0.0, 1.0, 1))
    top_k: float = attrs.field(init=False, default=1.0)

    @property
    def components(self) -> Bins:
        return Bins(-self.speeds.high, self.speeds.high, self.bins)

    @property
    def reservoir(self) -> Bins:
        return Bins(0.0, max(self.top_k, self.speeds.high), self.bins)

    @property
    def angles(self) -> Bins:
        return Bins(0.0, math.tau, self.bins)

    @property
    def sines(self) -> Bins:
        return Bins(-1.0, 1.0, self.bins)

    @property
    def side(self) -> Bins:
        return Bins(0.0, 1.0, self.bins // 2)

    def grids(self, system: System) -> dict[str, Bins]:
        """The one-dimensional histograms that have a meaning for this thermostat."""
        finite = system.thermostat.equilibrium.reservoir_cdf(self.reservoir.edges) is not None
        grids = {"v": self.speeds, "vx": self.components, "vy": self.components}
        return grids | ({"k": self.reservoir} if finite else {}) | {"beta": self.angles, "sin_gamma": self.sines}

    def sums(self, system: System) -> dict[str, Any]:
        names = ("v", "vx", "vy", "k", "beta", "sin_gamma")
        return dict.fromkeys(names, self.speeds.empty()) | {"position": np.zeros(self.side.size**2)}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        at, time = segment.sample, segment.duration
        sums.v[bin_of(math.sqrt(at.vx**2 + at.vy**2), self.speeds)] += time
        sums.vx[bin_of(at.vx, self.components)] += time
        sums.vy[bin_of(at.vy, self.components)] += time
        sums.k[bin_of(system.thermostat.reservoir_speed(at.state), self.reservoir)] += time
        a, b = cell_coordinates(segment.origin_x + at.x, segment.origin_y + at.y, system)
        sums.position[bin_of(a, self.side) * self.side.size + bin_of(b, self.side)] += time

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.beta[bin_of(collision.contact.beta, self.angles)] += 1.0
        sums.sin_gamma[bin_of(collision.sin_gamma, self.sines)] += 1.0

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        grids = self.grids(system)
        found = {f"{n}_density": Curve(grid.density(getattr(sums, n)), (f"{n}_bin",)) for n, grid in grids.items()}
        shares = (sums.position / sums.position.sum(axis=0)).reshape(self.side.size, self.side.size, -1)
        return found | self._of_position(shares, system, "")

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        ensemble, geometry, grids = system.thermostat.equilibrium, system.geometry, self.grids(system)
        cdfs: dict[str, Any] = {"v": ensemble.speed_cdf, "vx": ensemble.component_cdf, "vy": ensemble.component_cdf}
        cdfs |= {"k": ensemble.reservoir_cdf, "beta": lambda beta: beta_cdf(geometry, beta)}
        cdfs |= {"sin_gamma": lambda sine: sine / 2}
        found = {"a": Curve(self.side.centres, ("a_bin",), coordinate=True)}
        for name, grid in grids.items():
            found[name] = Curve(grid.centres, (f"{name}_bin",), coordinate=True)
            found[f"{name}_density_exact"] = Curve(grid.slopes(cdfs[name](grid.edges)), (f"{name}_bin",))
        for name, (a, b) in zip(("cell_x", "cell_y"), np.transpose(geometry.lattice), strict=True):
            found[name] = Curve(np.add.outer(a * self.side.centres, b * self.side.centres), ("a_bin", "b_bin"), True)
        if not system.thermostat.has_equilibrium:
            return {name: curve for name, curve in found.items() if curve.coordinate}
        if system.magnetic:  # circles that meet no scatterer are missing from the densities in time
            return {name: x for name, x in found.items() if x.coordinate or name.startswith(("beta", "sin_gamma"))}
        free = free_fractions(geometry, self.side.edges)
        return found | self._of_position(free / free.sum(), system, "_exact")

    def _of_position(self, shares: Any, system: System, suffix: str) -> dict[str, Curve]:
        bin_area = (system.geometry.free_area + system.geometry.area) / self.side.size**2
        return {
            f"a_density{suffix}": Curve(shares.sum(axis=1) * self.side.size, ("a_bin",)),
            f"position_density{suffix}": Curve(shares / bin_area, ("a_bin", "b_bin")),
        }

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        outside = 1 - values["v_density"].mean() * self.speeds.high
        if outside > 1e-3:
            return [f"For {outside:.1%} of the time the speed is beyond the histograms. Raise densities:top_speed."]
        return []
