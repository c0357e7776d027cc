"""The tangent map of a few events, against differences between orbits in 40 digits."""

from typing import NamedTuple

import attrs
import mpmath as mp
import numpy as np
import pytest

import few_disks
from thermostats.engines.fluid.replica import Replica
from thermostats.parts import Canonical, CollisionRule
from thermostats.studies.planning.plan import plan
from thermostats_fluid import Box, Channel


class Spin(NamedTuple):
    spin: float
    charge: float


def spun(normal, tangential, spin, charge):
    """Nothing is conserved, and everything depends on everything."""
    slip = tangential - spin
    return (
        -normal * (1 + 0.1 * charge**2),
        tangential - 0.6 * slip,
        spin + 0.3 * slip,
        0.5 * charge + 0.2 * normal * slip,
    )


@attrs.frozen
class Spinning(CollisionRule):
    equilibrium = Canonical(0.5)

    def initial_state(self, speed, rng):
        return Spin(rng.normal(size=len(speed)), rng.normal(size=len(speed)))

    def collide(self, normal, tangential, contact, state):
        normal, tangential, spin, charge = spun(normal, tangential, state.spin, state.charge)
        return normal, tangential, Spin(spin, charge)


def at_wall(normal, tangential, state):
    normal, tangential, *state = spun(normal, tangential, *state)
    return normal, tangential, state


def between_disks(relative, normal, state):
    turned = relative / normal / mp.sqrt(2)
    *after, state = at_wall(turned.real, turned.imag, state)
    return mp.mpc(*after) * normal * mp.sqrt(2), state


def carried(rule, geometry, seed, collisions, **field):
    """A start, a direction from it, a time just after some collisions, and what has become of the direction."""
    engine = plan([rule], geometry=geometry, observe="lyapunov:exponents=1", **field).points[0].engine()
    rng, replica, size = np.random.default_rng(seed), Replica(engine._loops), 4 * geometry.disks
    replica.restore(engine.start(rng, 1, 0, lambda: None))
    vector, states = replica.vectors.store.vectors, replica.arrays["states"].view(float)
    replica.vectors.store.watch.limit = np.inf
    vector[:size] -= np.tile(vector[:size].reshape(-1, 4).mean(axis=0), geometry.disks)
    states = list(replica.event.state_after) if replica.loops.impulses else states
    start, direction = np.concatenate([replica.phase(0.0).T.ravel(), states]), vector.copy()
    replica.go(collisions, lambda: None, observed=False)
    end, rows = replica.time + 1e-6, vector[:size].reshape(-1, 4)
    rows[:, :2] += (end - replica.clock.epoch - replica.arrays["disks"]["time"])[:, None] * rows[:, 2:]
    return start, direction, end, vector.copy(), replica.loops.setup.interval


@mp.workdps(40)
def differences(orbit, start, direction, disks, each):
    """``orbit`` takes places, velocities and states of ``each`` numbers, and gives the later ones."""
    step, ends = mp.mpf(10) ** -14, []
    for sign in (1, -1):
        numbers = [mp.mpf(x) + sign * step * mp.mpf(dx) for x, dx in zip(start, direction, strict=True)]
        places, speeds = ([mp.mpc(*numbers[row : row + 2]) for row in range(first, 4 * disks, 4)] for first in (0, 2))
        states = [numbers[row : row + each] for row in range(4 * disks, len(numbers), each or 1)]
        places, speeds, states = orbit(places, speeds, states)
        ends.append([x for z, v in zip(places, speeds, strict=True) for x in (z.real, z.imag, v.real, v.imag)])
        ends[-1] += [x for state in states for x in state]
    return np.array([(high - low) / (2 * step) for high, low in zip(*ends, strict=True)], float)


def alike(found, exact):
    np.testing.assert_allclose(found, exact, atol=1e-7 * np.abs(exact).max())


@pytest.mark.parametrize("seed", range(3))
def test_at_moving_walls_with_a_state_in_a_slanting_field_among_grains(seed):
    channel, pull = Channel(disks=3, packing=0.25, wall_speed=0.4, restitution=0.8), 0.3 - 0.4j
    start, direction, end, found, _ = carried(
        Spinning(), channel, seed, 12, field=0.5, field_angle=np.angle(pull, True)
    )

    def orbit(*now):
        *later, walls = few_disks.between_walls(channel, *now[:2], end, pull, at_wall, now[2])
        assert 0 < walls < 12
        return later

    alike(found, differences(orbit, start, direction, 3, 2))


@pytest.mark.parametrize("seed", range(3))
def test_across_a_sheared_boundary_where_each_disk_has_a_state(seed):
    box = Box(disks=3, packing=0.3, shear_rate=0.8)
    start, direction, end, found, _ = carried(Spinning(), box, seed, 8)

    def orbit(places, speeds, states):
        return few_disks.follow(box, places, speeds, end, between_disks, states)[:3]

    alike(found, differences(orbit, start, direction, 3, 2))


def test_through_the_impulses_of_a_friction():
    box = Box(disks=3, packing=0.3, shear_rate=0.5, impulse_interval=0.5)
    start, direction, end, found, interval = carried("nose-hoover:tau=0.8", box, 1, 4)
    assert end > 3 * interval

    def orbit(places, speeds, states):
        impulse = few_disks.nose_hoover(4, 0.5, 0.8, interval)
        later = few_disks.follow(box, places, speeds, end, states=states[0] * 3, interval=interval, impulse=impulse)
        return *later[:2], [later[2][:1]]

    alike(found, differences(orbit, start, direction, 3, 1))
