import math

import numpy as np
import pytest

import thermostats as th
from support import agrees
from thermostats.parts import FreeFlight
from thermostats_friction import Elastic
from thermostats_lorentz import Disks, Square, Triangular

SPACING = 2.2361


@pytest.mark.parametrize(
    ("geometry", "cell", "radii"),
    [
        (Triangular(gap=0.001), 2.001**2 * math.sqrt(3) / 2, [1]),
        (Triangular(gap=3, radius=0.5), 16 * math.sqrt(3) / 2, [0.5]),
        (Square(), SPACING**2, [1]),
        (Disks(), 3 * 2.2**2 * math.sqrt(3) / 2, [1, 1]),
        (Disks(lattice=[[3, 0], [30, 3]], centres=[[0, 0], [-4.5, 1.5]], radii=[1.3, 0.6]), 9, [1.3, 0.6]),
    ],
    ids=["narrow", "dilute", "square", "honeycomb", "unequal"],
)
def test_the_mean_free_path_is_exact(geometry, cell, radii):
    exact = math.pi * (cell - math.pi * sum(r * r for r in radii)) / (math.tau * sum(radii))
    agrees(th.run("elastic", geometry=geometry, observe="transport", seed=1), "mean_free_time", exact, 1e-3 * exact)


def test_disks_set_up_as_the_triangular_lattice_give_its_current():
    height = SPACING * math.sqrt(3)
    disks = Disks(lattice=[[SPACING, 0], [0, height]], centres=[[0, 0], [SPACING / 2, height / 2]])
    known = th.run("gaussian", field=1, seed=1)
    agrees(
        th.run("gaussian", field=1, geometry=disks, seed=1),
        "current",
        float(known.current),
        3e-4,
        float(known.current_error),
    )


def test_a_contact_says_which_disk_was_hit():
    disks = Disks(lattice=[[3, 0], [0, 3]], centres=[[0, 0], [1.5, 1.5]], radii=[1.3, 0.6])
    orbit = th.trace("elastic", geometry=disks, position=(1.5, 0.1), velocity=(0.6, 0.8), collisions=200)
    x, y = ((orbit[axis] - 1.5 * orbit.scatterer + 1.5) % 3 - 1.5 for axis in "xy")
    np.testing.assert_allclose(np.hypot(x, y), np.where(orbit.scatterer, 0.6, 1.3), atol=1e-12)
    assert set(orbit.scatterer.values) == {0, 1}


def test_a_centre_in_a_far_cell_gives_the_same_orbit():
    def orbit(shift):
        disks = Disks(lattice=[[3, 0], [0, 3]], centres=[[0, 0], [1.5 + shift, 1.5 - 2 * shift]], radii=[1.3, 0.6])
        return th.trace("elastic", geometry=disks, position=(1.5, 0.1), velocity=(0.6, 0.8), collisions=8)

    near, far = orbit(0), orbit(9e9)
    np.testing.assert_allclose([far.x, far.y], [near.x, near.y], atol=1e-9)
    assert "9000000001.5" in far.attrs["geometry"]
    with pytest.raises(th.InputError, match="too far out"):
        orbit(3e15)


def test_corridors_open_at_the_known_gap():
    critical = 4 / math.sqrt(3) - 2
    assert Triangular(gap=critical - 1e-3).corridors == ()
    assert sorted(Triangular(gap=critical + 1e-3).corridors) == pytest.approx([0, 60, 120])
    assert sorted(Square().corridors) == [0, 90]


def test_a_flight_is_taken_for_straight_only_as_long_as_a_subclass_has_left_it_alone():
    class Swerving(FreeFlight):
        def acceleration(self, particle):
            return -particle.vy, particle.vx

    class Own(Elastic):
        def flight_in(self, field):
            return Swerving(field)

    cases = (Elastic(), 0), (Elastic(), 1e-30), (Own(), 0)
    found = [th.System(Triangular(), rule, th.Field.of(field, 0)).flies_straight for rule, field in cases]
    assert found == [True, False, False]
