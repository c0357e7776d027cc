"""The circles in a magnetic field that meet no scatterer.

Particles start on the boundaries, so without a field none is on such a circle, and a weak field takes too few there.
The circles neither diffuse nor conduct. A coefficient of the whole gas is therefore that of the particles that collide,
times their share of phase space. By Kac's lemma, that share is their mean free time over ℓ/⟨v⟩.
"""

import math
from typing import Any

import attrs
import numpy as np

from thermostats import Segment, System
from thermostats.parts import FixedSpeed, Floats, Outlined
from thermostats_observables.limits import replicates_of, scatter

#: The circles that are tried, and the most images of scatterers that they are held against.
TRIALS, MOST_IMAGES = 2**14, 4e6
#: A circle wider than this many mean free paths is taken to meet a scatterer.
WIDEST = 16.0
#: Below this `drive`, the field leaves the mean free time as it is in equilibrium.
UNDRIVEN = 0.005


def drive(system: System) -> float:
    """The work of the field over a mean free path, as a share of ⟨v²⟩."""
    return abs(system.field.strength) * system.geometry.mean_free_path / system.thermostat.equilibrium.moment(2)


def colliding_share(time: Floats, collisions: Floats, system: System) -> Floats:
    return time / collisions * system.thermostat.equilibrium.moment(1) / system.geometry.mean_free_path


def share_error(time: Floats, collisions: Floats, system: System) -> float:
    """From the sums of single particles. Their scatter misses a kind of orbit that none of them has started on.

    Unless the thermostat mixes the speeds, orbits can hop round one disk for ever, with nearly a full turn for each
    flight. So the error includes what one such particle would add.
    """
    error = scatter(colliding_share(replicates_of(time), replicates_of(collisions), system))
    rule = system.thermostat
    if rule.relaxes and not isinstance(rule.equilibrium, FixedSpeed):
        return float(error)
    return math.hypot(error, colliding_share(np.array(math.tau / abs(system.magnetic)), np.array(len(time)), system))


def may_miss_circles(system: System, strongest: float) -> bool:
    """Whether the gas is near equilibrium, with a `drive` below ``strongest``, and has room for free circles."""
    rule = system.thermostat
    if not (system.magnetic and "scatterers" in system.supplies and rule.has_equilibrium):
        return False
    return drive(system) < strongest and not rule.unsteady(system.field) and _has_room(system)


def _has_room(system: System) -> bool:
    """Try circles at random, with every scatterer shrunk to a disk of the geometry's ``size``."""
    from scipy.spatial import KDTree

    geometry, rng = system.geometry, np.random.default_rng(0)
    radii = system.thermostat.equilibrium.draw_speeds(rng, TRIALS) / abs(system.magnetic)
    radii = radii[radii < WIDEST * max(geometry.mean_free_path, geometry.size)]
    if not len(radii):
        return False
    if isinstance(geometry, Outlined):  # its scatterers are no disks, so the run must count
        return True
    lattice = np.array(geometry.lattice, float)
    to_cells = np.linalg.inv(lattice)
    reach = np.ceil((radii.max() + geometry.size) * np.hypot(*to_cells))
    if math.prod(2 * reach + 1) * len(geometry.centres) > MOST_IMAGES:
        return True
    cells = np.stack(np.meshgrid(*(np.arange(-each, each + 1) for each in reach)), axis=-1).reshape(-1, 1, 2)
    images = KDTree((cells + np.array(geometry.centres) @ to_cells % 1).reshape(-1, 2) @ lattice)
    middles = rng.random((len(radii), 2)) @ lattice
    within_reach = images.query_ball_point(middles, radii + geometry.size, return_length=True)
    enclosed = images.query_ball_point(middles, np.maximum(radii - geometry.size, 0), return_length=True)
    return bool((within_reach == enclosed).any())


@attrs.frozen
class AllCollide:
    """The part of an observable that finds the share of the gas that collides. Here nothing needs to be counted."""

    def sums(self) -> dict[str, float]:
        return {}

    def see(self, sums: Any, segment: Segment) -> None:
        """*Compiled.*"""

    def estimate(self, sums: Any, system: System) -> dict[str, Floats]:
        return {}

    def describe(self, sums: Any, system: System) -> dict[str, float]:
        return {}


class SomeCircle(AllCollide):
    def sums(self) -> dict[str, float]:
        return {"flight_time": 0.0, "flights": 0.0}

    def see(self, sums: Any, segment: Segment) -> None:
        sums.flight_time += segment.duration
        sums.flights += 0.0 if segment.cut_short else 1.0

    def estimate(self, sums: Any, system: System) -> dict[str, Floats]:
        return {"colliding_share": colliding_share(sums.flight_time, sums.flights, system)}

    def describe(self, sums: Any, system: System) -> dict[str, float]:
        return {"colliding_share_error": share_error(sums.flight_time, sums.flights, system)}


def circles_in(system: System) -> AllCollide:
    return SomeCircle() if may_miss_circles(system, UNDRIVEN) else AllCollide()
