import math

import attrs
import mpmath as mp
import numpy as np
import pytest

import exact
import thermostats as th
from thermostats.parts import FixedSpeed, FrictionLaw
from thermostats.parts.friction import ORDER
from thermostats_friction import NoseHoover
from thermostats_friction.nose_hoover import Friction


@attrs.frozen
class GaussianByEquations(FrictionLaw):
    equilibrium = FixedSpeed(1.0)

    def rates(self, vx, vy, state, field):
        zeta = (field.x * vx + field.y * vy) / (vx**2 + vy**2)
        return field.x - zeta * vx, field.y - zeta * vy, state


@pytest.mark.parametrize(
    ("position", "velocity", "field"),
    [((1.1, 0.3), (0.6, 0.8), 1.0), ((1.1, 0.3), (-1, 0.01), 4.0), ((0.4, 1 - 1e-6), (-1, 1e-9), 1e-9)],
)
def test_the_gaussian_equations_give_the_closed_form(position, velocity, field):
    orbit = th.trace(GaussianByEquations(), position=position, velocity=velocity, field=field, collisions=4)
    expected = exact.orbit(exact.isokinetic, exact.specular, position, velocity, field, 0)
    np.testing.assert_allclose(
        np.transpose([orbit.time, orbit.x, orbit.y, orbit.vx, orbit.vy]), expected, rtol=0, atol=1e-9
    )


def nose_hoover(start, tau=1.0):
    """x, y, vx, vy and ζ against time, at ε = 1."""
    return mp.odefun(
        lambda t, z: [z[2], z[3], 1 - z[4] * z[2], -z[4] * z[3], (z[2] ** 2 + z[3] ** 2 - 1) / tau**2], 0, start
    )


def test_a_nose_hoover_flight_of_many_arcs_agrees_with_mpmath():
    start = {"position": (1.11, -0.5), "velocity": (-0.1, 1.2), "state": {"zeta": 0.4}}
    hit = th.trace("nose-hoover:tau=0.25", field=1.0, collisions=1, **start).isel(collision=0)
    with mp.workdps(25):
        x, y, vx, vy, zeta = map(float, nose_hoover([1.11, -0.5, -0.1, 1.2, 0.4], 0.25)(float(hit.time)))
    assert hit.time > 0.3
    found = float(hit.x), float(hit.y), math.hypot(hit.vx, hit.vy), float(hit.zeta)
    assert found == pytest.approx((x, y, math.hypot(vx, vy), zeta), abs=1e-13)


def test_the_error_of_an_arc_is_rounding_at_its_end_and_grows_with_the_stated_order():
    flight, start = NoseHoover().flight_in(th.Field.of(1, 0)), th.Particle(0, 0, 0.6, 1.1, Friction(0.4))
    arc = flight.launch(start)
    with mp.workdps(25):
        solution = nose_hoover([0, 0, 0.6, 1.1, 0.4])
        misses = [
            math.dist([*found[2:4], *found.state], solution(time)[2:])
            for time in arc.duration * np.array([1, 2, 3])
            for found in [flight.fly(start, arc, time)]
        ]
    assert misses[0] < 2e-15
    assert math.log(misses[2] / misses[1]) / math.log(1.5) == pytest.approx(ORDER + 1, abs=0.5)


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "tanh", "sqrt", "atan", "erf"])
def test_equations_may_use_the_functions_of_math(name):
    function = getattr(math, name)

    class Drag(FrictionLaw):
        equilibrium = FixedSpeed(1.0)

        def rates(self, vx, vy, state, field):
            return -function(vx * vy), vx**1.5, state

    flight, start = Drag().flight_in(th.Field.of(0, 0)), th.Particle(0, 0, 0.6, 1.1, ())
    arc = flight.launch(start)
    with mp.workdps(20):
        expected = mp.odefun(lambda t, v: [-getattr(mp, name)(v[0] * v[1]), v[0] ** 1.5], 0, [0.6, 1.1])(arc.duration)
    assert flight.fly(start, arc, arc.duration)[2:4] == pytest.approx([float(each) for each in expected], abs=1e-14)


def test_equations_that_are_not_smooth_are_refused_with_their_line():
    class Kinked(FrictionLaw):
        equilibrium = FixedSpeed(1.0)

        def rates(self, vx, vy, state, field):
            return -abs(vx), 0.0, state

    with pytest.raises(th.RunError, match=r"test_friction.py\", line \d+.*must be smooth"):
        th.run(Kinked(), collisions=1e3)
