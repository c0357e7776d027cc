"""Draw a fluid: positions from a melted lattice, Maxwellian velocities, and the thermostat's states."""

import math
from typing import Any

import numpy as np

from thermostats.engines.fluid.replica import Replica
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.engine import Heed
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats

#: The elastic collisions for each disk that melt the lattice.
MELTING = 20


def maxwellian(system: System, rng: np.random.Generator) -> Floats:
    """Velocities with no total momentum, and a kinetic energy of exactly N·T₀."""
    velocity = rng.standard_normal((system.geometry.disks, 2))
    velocity -= velocity.mean(axis=0)
    return velocity * math.sqrt(system.geometry.initial_temperature(system) / np.mean(velocity**2))


def melted(replica: Replica, rng: np.random.Generator, heed: Heed) -> Floats:
    """Positions inside the container. They are taken at a set time, since at a set count two disks would touch."""
    system = replica.loops.system
    geometry = system.geometry
    replica.place(np.asarray(geometry.sites(rng), float), rng.standard_normal((geometry.disks, 2)))
    replica.go(MELTING * geometry.disks, heed, observed=False, melting=True)
    end = (replica.clock.epoch + replica.clock.now) * (1 + 1 / MELTING)
    replica.go(math.inf, heed, end, observed=False, melting=True)
    x, y, *_ = replica.phase(end, melting=True)
    return np.column_stack([x % geometry.width, y if geometry.walls else y % geometry.height])


def states(system: System, rng: np.random.Generator) -> Any:
    """A state whose numbers are arrays, with an item for each wall or disk. A finite reservoir has its mean energy."""
    geometry, columns = system.geometry, []
    count = 1 if geometry.walls else geometry.disks
    for place in geometry.places(system):
        rule = place.thermostat
        drawn = rule.initial_state(np.full(count, math.sqrt(rule.equilibrium.moment(2))), rng)
        columns.append([np.broadcast_to(leaf, count) for leaf in leaves(drawn)])
    return rebuild(system.example.state, map(np.concatenate, zip(*columns, strict=True)))
