import math

import numpy as np
import pytest

import exact
import thermostats as th
from thermostats.studies.planning.plan import plan

LAWS = {"baker": (exact.parabola, exact.baker), "gaussian": (exact.isokinetic, exact.specular)}
STARTS = {
    "ordinary": ((1.1, 0.3), (0.6, 0.8), 1.0, 0),
    "oblique, negative field": ((1.1, 0.3), (-0.3, 0.5), -3.0, 37),
    "far from the origin": ((224.71, 0.3), (0.6, 0.8), 1.0, 90),
    "on the surface": ((1.0, 0.0), (0.6, 0.8), 0.5, 0),
    "on the edge of a cell": ((1.11805, 0.0), (0.0, 1.0), 1.0, 0),
    "very weak field": ((1.1, 0.3), (0.6, 0.8), 1e-12, 0),
    "very fast": ((1.1, 0.3), (9.0, 20.0), 1.0, 0),
    "short hops": ((-1.0001, 0.0), (0.002, 0.1), 2.0, 0),
    "grazing": ((0.4, 1 - 1e-6), (-1.0, 0.0), 1e-9, 80),
}


def rows(orbit):
    return np.transpose([orbit[name] for name in ("time", "x", "y", "vx", "vy")])


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("name", LAWS)
def test_four_collisions_agree_with_mpmath(name, start):
    position, velocity, field, angle = STARTS[start]
    orbit = th.trace(name, position=position, velocity=velocity, field=field, field_angle=angle, collisions=4)
    np.testing.assert_allclose(rows(orbit), exact.orbit(*LAWS[name], *STARTS[start]), rtol=0, atol=1e-9)
    if start == "grazing":
        assert orbit.sin_gamma[0] > 0.99999
    if start == "short hops" and name == "gaussian":
        assert np.hypot(orbit.x, orbit.y).values == pytest.approx(1)


def test_a_particle_at_rest_falls_along_the_field():
    orbit = th.trace("elastic", position=(1.1, 0), velocity=(0, 0), field=2.0, collisions=3)
    np.testing.assert_allclose(orbit.time, math.sqrt(0.1361) * np.array([1, 3, 5]), atol=1e-12)


def test_a_gaussian_particle_on_the_axis_bounces_between_two_disks():
    orbit = th.trace("gaussian", position=(1.1, 0), velocity=(-1, 0), field=1.0, collisions=3)
    np.testing.assert_allclose(orbit.time, [0.1, 0.3361, 0.5722], atol=1e-12)


@pytest.mark.parametrize("name", ["baker", "gaussian"])
def test_a_reversed_orbit_retraces_itself(name):
    there = th.trace(name, position=(1.1, 0.3), velocity=(0.6, 0.8), field=1.0, collisions=5)
    last = there.isel(collision=-1)
    back = th.trace(
        name,
        position=(float(last.x), float(last.y)),
        velocity=(-float(last.vx), -float(last.vy)),
        field=1.0,
        collisions=5,
    )
    np.testing.assert_allclose(back.x, there.x[::-1], atol=1e-9)
    np.testing.assert_allclose(back.time, (last.time - there.time)[::-1], atol=1e-9)


def test_beta_and_gamma_follow_the_conventions():
    orbit = th.trace("elastic", position=(0.6, -0.9), velocity=(0, 1), collisions=1)
    assert float(orbit.beta[0]) == pytest.approx(math.tau - math.acos(0.6))
    assert float(orbit.sin_gamma[0]) == pytest.approx(0.6)


def test_a_start_inside_a_disk_is_refused():
    with pytest.raises(th.InputError, match="inside a scatterer"):
        th.trace("baker", position=(2.0, 0.1), velocity=(1, 0))


def test_a_new_rule_shares_the_machine_code_of_flights_and_observers():
    baker, cat = (plan([name], field=1).points[0].engine()._loops for name in ("baker", "cat"))
    assert baker.rule._callback is not cat.rule._callback
    for one, other in zip((baker.motion, *baker.observers), (cat.motion, *cat.observers), strict=True):
        assert one._callback is other._callback
