"""Draw a fluid: positions from a melted lattice, Maxwellian velocities, and the thermostat's states."""

import math
from typing import Any

import numpy as np

from thermostats.engines.fluid.impulses import friction_among, impulses_of
from thermostats.engines.fluid.replica import Replica
from thermostats.errors import InputError
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.engine import CheckCancelled
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats

#: The elastic collisions for each disk that melt the lattice.
MELTING = 20
#: A start may overlap by this much, as a frame of another trace does.
OVERLAP = 1e-9
#: Among more disks, only ``check`` looks for overlaps in a container's sites.
MOST_CHECKED = 10**4


def maxwellian(system: System, position: Floats, rng: np.random.Generator) -> Floats:
    """The flow, and velocities against it with no total momentum and a kinetic energy of exactly N·T₀.

    Under friction that energy is drawn from the thermostat's ensemble, unless T₀ is given.
    """
    geometry, impulses = system.geometry, impulses_of(system)
    velocity, temperature = rng.standard_normal((geometry.disks, 2)), geometry.initial_temperature(system)
    velocity -= velocity.mean(axis=0)
    if impulses and not geometry.start_temperature:
        temperature *= (impulses.freedoms if impulses.holds_speed else np.sum(velocity**2)) / velocity.size
    velocity *= math.sqrt(temperature / np.mean(velocity**2))
    velocity[:, 0] += geometry.lees_edwards_rate * (position[:, 1] - geometry.height / 2)
    return velocity


def melted(replica: Replica, rng: np.random.Generator, check_cancelled: CheckCancelled) -> Floats:
    """Positions inside the container. They are taken at a set time, since at a set count two disks would touch."""
    system = replica.loops.system
    geometry = system.geometry
    replica.place(_sites(geometry, rng), rng.standard_normal((geometry.disks, 2)), melting=True)
    replica.go(MELTING * geometry.disks, check_cancelled, observed=False, melting=True)
    end = (replica.clock.epoch + replica.clock.now) * (1 + 1 / MELTING)
    replica.go(math.inf, check_cancelled, end, observed=False, melting=True)
    x, y, *_ = replica.phase(end, melting=True)
    places = np.column_stack([x % geometry.width, y if geometry.walls else y % geometry.height])
    if geometry.disks <= MOST_CHECKED and (distance := nearest_pair(geometry, places)[0]) < 1 - OVERLAP:
        raise InputError(
            f"{geometry.name}'s sites overlap: after melting, two are still {distance:.10g} apart. Keep them 1 apart."
        )
    return places


def _sites(geometry: Any, rng: np.random.Generator) -> Floats:
    sites = np.asarray(geometry.sites(rng), float)
    if sites.shape != (geometry.disks, 2) or not np.isfinite(sites).all():
        raise InputError(f"{geometry.name}'s sites must give {geometry.disks} rows, each of a finite x and y.")
    if geometry.walls and not (np.abs(sites[:, 1] - geometry.height / 2) <= geometry.height / 2 + 0.5).all():
        raise InputError(f"{geometry.name}'s sites must lie between the walls, at y = 0 and {geometry.height:g}.")
    return sites


def nearest_pair(geometry: Any, places: Floats, image_shift: float = 0.0) -> tuple[float, int, int]:
    """The least distance between two centres, and the numbers of those disks. It owes nothing to the cells."""
    from scipy.spatial import KDTree

    count, periods = len(places), np.array([geometry.width, geometry.height + 4 if geometry.walls else geometry.height])
    if image_shift:  # the box and its image above, in a strip that does not repeat along y
        step = np.array([image_shift, geometry.height])
        inside = places - np.floor(places[:, 1:] / geometry.height) * step
        places, periods = np.vstack([inside, inside + step]), np.array([geometry.width, 2 * geometry.height + 4])
    folded = places % periods % periods  # a tiny negative number rounds to the period itself
    distances, others = KDTree(folded, boxsize=periods).query(folded, k=2)
    disk = int(distances[:, 1].argmin())
    return distances[disk, 1], disk % count, next(other for other in others[disk] if other != disk) % count


def states(system: System, rng: np.random.Generator) -> Any:
    """A state whose numbers are arrays, with an item for each wall or disk, or just one for a friction.

    A finite reservoir has its mean energy.
    """
    geometry, columns = system.geometry, []
    if impulses := impulses_of(system):
        drawn = friction_among(system.thermostat, geometry.disks).draw_states(np.sqrt([impulses.square_speed]), rng)
        return rebuild(drawn, (np.broadcast_to(leaf, 1) for leaf in leaves(drawn)))
    count = 1 if geometry.walls else geometry.disks
    for place in geometry.places(system):
        rule = place.thermostat
        drawn = rule.initial_state(np.full(count, math.sqrt(rule.equilibrium.moment(2))), rng)
        columns.append([np.broadcast_to(leaf, count) for leaf in leaves(drawn)])
    return rebuild(system.example.state, map(np.concatenate, zip(*columns, strict=True)))
