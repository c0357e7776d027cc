"""Density, flow and temperature across the container, and the transport coefficients that follow."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, Observable, Pair, Segment, System, needs
from thermostats.parts import Floats, whole
from thermostats_fluid import balances
from thermostats_fluid.balances import Losses, NoLosses
from thermostats_fluid.exchange import dragged, duration
from thermostats_fluid.flows import flow_spread, own_temperature
from thermostats_fluid.theory import free_path
from thermostats_grains.pooling import ratio
from thermostats_observables.energy import heat_at
from thermostats_observables.equilibrium import is_bath
from thermostats_observables.shear import against_flow, shear_rate

#: A slope or a flux counts as seen when it is this many standard errors from zero.
SEEN = 4.0
#: A flux is only rounding if it is below this share of what the disks bring to the walls.
ROUNDING = 1e-11
#: Each coefficient, and the quantity at the walls that rests on it.
AT_WALLS = {"thermal_conductivity": "temperature_jump", "viscosity": "slip_length"}


@needs("container")
@attrs.frozen
class Profiles(Observable):
    """The fluid in slabs along y and, between walls, its transport coefficients.

    ``density_profile``, ``flow_profile``, ``temperature_profile``
        Against ``height``: the disks per area, ⟨v_x⟩, and half of ⟨v²⟩ less the square of the mean velocity.
        Under shear the temperature is that of the velocities against the flow γ(y − H/2).
        The temperature presumes a steady flow. Where that of the replicas differs, each one's own is taken out, and
        ``flow_spread`` gives the root mean square of the differences.
    ``thermal_conductivity``, ``viscosity``
        The heat flux and the shear stress over the slopes of temperature and flow, all in the middle half of the slabs.
        A flux that varies with height follows from the balances of energy and momentum, and weights the fit. Each is
        NaN unless something drives it. They presume one steady flow, and a free path shorter than that half. Among
        grains, the conductivity includes the heat that a slope of density drives.
    ``temperature_jump``, ``slip_length``
        The same two fits, carried to the walls: by how much the first falls short of a wall's temperature, and how far
        behind a wall the second reaches its speed. Each is the mean of the two walls. The jump presumes that both are
        baths, and the slip that they move and have a stress of one sign. Each is NaN otherwise, or if its fit is.

    Parameters
    ----------
    slabs
        Their number.
    """

    slabs: int = whole(20, least=4, most=1000)
    is_periodic: bool = attrs.field(init=False, default=False)
    _losses: Losses | NoLosses = attrs.field(init=False, default=NoLosses(), repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "height": "height $y$",
        "density_profile": "density $n$",
        "flow_profile": "flow $u_x$",
        "temperature_profile": "temperature $T$",
        "thermal_conductivity": r"thermal conductivity $\kappa$",
        "viscosity": r"viscosity $\eta$",
    }

    _later = ("flow_spread",)

    def prepare(self, system: System) -> "Profiles":
        needs_losses = system.geometry.pair_restitution < 1 and _rise(system)
        return self.knowing(is_periodic=not system.geometry.walls, _losses=Losses() if needs_losses else NoLosses())

    def sums(self, system: System) -> dict[str, Any]:
        by_slab = ("stay", "vx", "vy", "v2", *(["slab_losses"] if isinstance(self._losses, Losses) else []))
        return dict.fromkeys(("time", "heat", "drag"), 0.0) | dict.fromkeys(by_slab, np.zeros(self.slabs))

    def _slab(self, y: float, system: System) -> int:
        share = y / system.geometry.height
        return min(int((share - np.floor(share) if self.is_periodic else share) * self.slabs), self.slabs - 1)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        at, time = segment.sample, segment.duration
        slab, vx = self._slab(at.y, system), against_flow(at, system)
        sums.time += time
        sums.stay[slab] += time
        sums.vx[slab] += time * vx
        sums.vy[slab] += time * at.vy
        sums.v2[slab] += time * (vx**2 + at.vy**2)

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        self._losses.add(self, sums, pair, system)

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.heat += heat_at(collision) * collision.contact.normal_y
        sums.drag += dragged(collision)

    def _heights(self, system: System) -> Floats:
        return (np.arange(self.slabs) + 0.5) * system.geometry.height / self.slabs

    @property
    def _middle(self) -> slice:
        return slice(self.slabs // 4, self.slabs - self.slabs // 4)

    def _slope(self, profile: Floats, system: System) -> Any:
        offsets = self._heights(system)[self._middle, None] - system.geometry.height / 2
        return (offsets * profile[self._middle]).sum(axis=0) / (offsets**2).sum()

    def _coefficient(self, flux: Floats, profile: Floats, system: System) -> Any:
        """A flux over the slope. A least-squares slope is the mean of those between slabs, with parabolic weights.

        Here each is also weighted by its flux, so that parts with opposite slopes cannot cancel.
        """
        slopes = np.diff(profile[self._middle], axis=0) * self.slabs / system.geometry.height
        fluxes, places = (flux[self._middle][1:] + flux[self._middle][:-1]) / 2, np.arange(1, len(slopes) + 1)
        weights = (places * places[::-1])[:, None] * fluxes
        return (weights * fluxes).sum(axis=0) / (weights * slopes).sum(axis=0)

    def _conduction(self, sums: Any, temperature: Floats, system: System) -> tuple[Any, Any]:
        """The conductivity and the jump."""
        geometry, rules = system.geometry, system.baths.rules
        if not (rise := _rise(system)):
            return math.nan, math.nan
        if _may_shear(system) or system.field.x or geometry.pair_restitution < 1:
            flux = balances.heat_flux(sums, system)
            conductivity = self._coefficient(flux, temperature, system)
            slope = flux.mean(axis=0) / conductivity
        else:
            slope = self._slope(temperature, system)
            conductivity = sums.heat / (2 * geometry.width * duration(sums, system)) / slope
        jump = np.sign(rise) * (rise - slope * geometry.height) / 2
        return conductivity, jump if all(map(is_bath, rules)) else math.nan

    def _shear(self, sums: Any, flow: Floats, system: System) -> tuple[Any, Any]:
        """The viscosity and the slip length."""
        geometry, sliding = system.geometry, _sliding(system) or math.nan
        if not _may_shear(system):
            return math.nan, math.nan
        if not system.field.x:
            slope = self._slope(flow, system)
            viscosity = sums.drag / (2 * geometry.width * duration(sums, system)) / slope
            return viscosity, (sliding / slope - geometry.height) / 2
        stress, (bottom, top) = balances.stress(sums, system), balances.wall_stresses(sums, system)
        viscosity = self._coefficient(stress, flow, system)
        slip = (viscosity * sliding - stress.mean(axis=0) * geometry.height) / (bottom + top)
        return viscosity, np.where(bottom * top > 0, slip, math.nan)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        geometry, time, flow = system.geometry, duration(sums, system), sums.vx / sums.stay
        temperature = (sums.v2 / sums.stay - flow**2 - (sums.vy / sums.stay) ** 2) / 2
        flow = flow + shear_rate(system) * (self._heights(system)[:, None] - geometry.height / 2)
        density = sums.stay * self.slabs / (time * geometry.width * geometry.height)
        profiles = {"density_profile": density, "flow_profile": flow, "temperature_profile": temperature}
        curves = {name: Curve(values, ("slab",)) for name, values in profiles.items()}
        if not geometry.walls:
            return curves
        conductivity, jump = self._conduction(sums, temperature, system)
        viscosity, slip = self._shear(sums, flow, system)
        numbers = {
            "thermal_conductivity": conductivity,
            "viscosity": viscosity,
            "temperature_jump": jump,
            "slip_length": slip,
        }
        numbers = {name: np.broadcast_to(value, np.shape(time)) for name, value in numbers.items()}
        first = "thermal_conductivity" if _rise(system) or not _may_shear(system) else "viscosity"
        return {first: numbers[first]} | numbers | curves

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        """Also withdraws the estimates whose presumptions the replicas refute."""
        found: dict[str, Any] = {"height": Curve(self._heights(system), ("slab",), coordinate=True)}
        withdrawn = _undriven(sums, system) if system.geometry.walls else []
        if spread := flow_spread(sums, system.geometry.disks):
            temperature, error = (Curve(each, ("slab",)) for each in own_temperature(sums))
            found |= {"flow_spread": spread, "temperature_profile": temperature, "temperature_profile_error": error}
            withdrawn = list(AT_WALLS) if system.geometry.walls else []
        names = [name for each in withdrawn for name in (each, AT_WALLS[each])]
        return found | {name + suffix: math.nan for name in names for suffix in ("", "_error")}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        found, walls, is_empty = [], system.geometry.walls, values["density_profile"] == 0
        if is_empty.any():
            found.append(
                f"No disk was seen in {is_empty.sum()} of the {self.slabs} slabs, which have no flow or temperature."
            )
            if walls and is_empty[self._middle].any():
                found[-1] += " What is fitted to them has no value either."
        if "flow_spread" in values:
            found.append(
                f"The flows of the replicas differ by {values['flow_spread']:.3g}, so the flow_profile is that of "
                "none. The temperature_profile is taken about each one's own flow."
            )
            if walls:
                found[-1] += " No thermal_conductivity, viscosity, temperature_jump or slip_length is given."
        elif walls and not is_empty[self._middle].any():
            found += _missing(values, system) + self._unsound(values, system)
        return found

    def _unsound(self, values: Mapping[str, Any], system: System) -> list[str]:
        found, half = [], system.geometry.height / 2
        given = [name for name in AT_WALLS if math.isfinite(values[name])]
        for name, offset in (dict.fromkeys(given, 0.0) | {"slip_length": half}).items():
            value, error = values[name], values[f"{name}_error"]
            if abs(value + offset) < SEEN * error:
                found.append(
                    f"The {name} is mostly noise, at {value:.3g} ± {error:.2g}, and its error is no guide. The slope "
                    "or the flux behind it is too small to be seen in a run of this length."
                )
            elif value < 0 and not offset:
                found.append(f"The {name} is {value:.3g}: the flux runs against the slope, so no local law holds here.")
        path = free_path(values["density_profile"][self._middle].mean() * math.pi / 4)
        if given and path > half:
            found.append(
                f"The walls have a part in the {' and the '.join(given)}: in the middle half of the channel, which is "
                f"{half:.4g} high, the mean free path is {path:.4g}."
            )
        return found


def _rise(system: System) -> float:
    """By how much the top is hotter than the bottom."""
    bottom, top = system.baths.rules
    return top.bath_temperature - bottom.bath_temperature


def _sliding(system: System) -> float:
    bottom, top = system.geometry.walls
    return float(top.speed - bottom.speed)


def _may_shear(system: System) -> bool:
    return _is_pulled(system) or bool(_sliding(system)) or not all(rule.has_equilibrium for rule in system.baths.rules)


def _is_pulled(system: System) -> bool:
    """Whether a field drives Poiseuille's flow between two baths."""
    return bool(system.field.x) and all(map(is_bath, system.baths.rules))


def _undriven(sums: Any, system: System) -> list[str]:
    """The coefficients without a flux. Two baths that differ drive one. For other walls the run must show it."""
    speed, are_baths = math.sqrt(sums.v2.sum() / sums.time.sum()), all(map(is_bath, system.baths.rules))
    found = []
    for name, passed, brought, is_certain in (
        ("thermal_conductivity", sums.heat, speed**3, are_baths),
        ("viscosity", sums.drag, speed**2, are_baths and (_sliding(system) or _is_pulled(system))),
    ):
        flux, error = ratio(passed, sums.time)
        if not abs(flux) > max(ROUNDING * brought / system.geometry.height, 0.0 if is_certain else SEEN * error):
            found.append(name)
    return found


def _missing(values: Mapping[str, Any], system: System) -> list[str]:
    """The reason for each NaN where the walls were set up to give a number."""
    found = []
    if _rise(system) and math.isnan(values["thermal_conductivity"]):
        found.append(
            "There is no thermal_conductivity or temperature_jump: no heat was seen to pass between the walls."
        )
    elif _rise(system) and not all(map(is_bath, system.baths.rules)):
        found.append("There is no temperature_jump: a wall is no bath, so its temperature only sets the starts.")
    if _sliding(system) and math.isnan(values["viscosity"]):
        found.append("There is no viscosity or slip_length: no momentum was seen to pass between the walls.")
    elif _sliding(system) and math.isnan(values["slip_length"]):
        found.append("There is no slip_length: the field gives the stresses at the two walls opposite signs.")
    return found
