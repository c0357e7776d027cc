"""A container of a user's own works as its reference page says, or is refused."""

import math

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees
from thermostats.testing import assert_conforms
from thermostats_fluid import Channel
from thermostats_friction import Elastic


@attrs.frozen
class Room(th.Container):
    disks: int = 20
    width = 12.0
    height = 15.0

    def sites(self, rng):
        return [(1.5 * (n % 5), 2 + 1.5 * (n // 5)) for n in range(self.disks)]


class Corridor(Room):
    walls = th.Wall(0.0, None), th.Wall(0.0, None)


def test_the_least_container_has_the_virial_pressure_and_the_usual_observables():
    """The virial series, with the terms in 1/N of its second and third coefficients."""
    result = th.run("cat", geometry=Room(), collisions=1e6, seed=1)
    packing, second, third = 20 * math.pi / 4 / 180, 2 * (1 - 1 / 20), 3.128 + (2 * 2**2 - 3 * 3.128) / 20
    agrees(result, "compressibility", 1 + second * packing + third * packing**2 + 4.258 * packing**3, 3e-4, 3e-4)
    agrees(result, "mean_square_speed", 19 / 20, 3e-3)


def test_one_with_walls_passes_check():
    assert_conforms(Corridor())


def round_contact(self, x, y, scatterer):
    r = math.hypot(x - 6, y - 7.5)
    return th.Contact(x, y, (6 - x) / r, (7.5 - y) / r, 0.0, 0.0, scatterer)


def unlike_walls(self, system):
    return system, attrs.evolve(system, thermostat=Elastic())


@pytest.mark.parametrize(
    ("members", "reason"),
    [
        ({"contact": round_contact}, "a rectangle with flat walls"),
        ({"size": 2.0}, "size must be 1"),
        ({"lattice": ((12.0, 0.0), (6.0, 15.0))}, "must be a rectangle"),
        ({"walls": (th.Wall(0.0, None),)}, "two walls"),
        ({"walls": (), "pair_restitution": 0.9}, "use inelastic"),
        ({"width": -1.0}, "width must be positive"),
        ({"places": unlike_walls}, "by-scatterer"),
        ({"places": lambda self, system: (system,)}, "one system for each wall"),
        ({"sites": lambda self, rng: np.zeros((3, 2))}, "20 rows"),
        ({"sites": lambda self, rng: np.full((20, 2), 40.0)}, "between the walls"),
    ],
)
def test_what_the_loop_would_not_simulate_is_refused(members, reason):
    with pytest.raises((th.InputError, th.RunError), match=reason):
        th.run("diffuse", geometry=type("Odd", (Corridor,), members), collisions=1e3)


def test_a_subclass_may_choose_beta():
    class Reversed(Channel):
        def contact(self, x, y, scatterer):
            return th.Contact(x, y, 0.0, 1.0 - 2.0 * scatterer, -x % math.tau, 0.0, scatterer)

    assert th.trace("baker", geometry=Reversed(disks=10)).attrs["collisions"] == 200
