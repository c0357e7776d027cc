import math

import attrs
import mpmath as mp
import numpy as np
import pytest

import exact
import thermostats as th
from thermostats.jit.maths.tuples import flatten
from thermostats.parts import FixedSpeed, FrictionLaw
from thermostats.parts.thermostats.equations import ORDER
from thermostats_friction import Elastic, Gaussian, NoseHoover
from thermostats_friction.nose_hoover import Friction
from thermostats_scattering import Baker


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


def clocked(friction):
    """The flight under a friction that is a function of the time, which leaves the speed exp(−∫friction dt)."""

    class Clocked(FrictionLaw):
        equilibrium = FixedSpeed(1.0)

        def initial_state(self, speed, rng):
            return (0.0,)

        def rates(self, vx, vy, state, field):
            return -friction(state[0]) * vx, 0.0, (1.0,)

    return Clocked().flight_in(th.Field.of(0, 0))


def flown(flight, particle, time):
    """The particle after this time, or at the start of the arc that fails."""
    for _ in range(2000):
        arc = flight.launch(particle)
        step = min(arc.duration, time)
        if not step or math.isnan((later := flight.fly(particle, arc, step)).vx):
            return particle
        particle, time = later, time - step
    raise AssertionError("The flight has stalled.")


@pytest.mark.parametrize(
    ("friction", "area"),
    [
        (lambda t: 1e5 * math.exp(-((1e5 * (t - 0.41)) ** 2)), math.sqrt(math.pi)),
        (lambda t: 1e3 / (1 + (1e3 * (t - 0.41)) ** 12), (math.pi / 6) / math.sin(math.pi / 12)),
        (lambda t: math.tanh(1e4 * (t - 0.41)), 0.18),
        (lambda t: math.sqrt((t - 0.41) * (t - 0.41)), (0.41**2 + 0.59**2) / 2),
        (lambda t: t**30, 1 / 31),
        (lambda t: t**4, 1 / 5),
        (lambda t: math.sin(t - 0.41) / (t - 0.41), float(mp.si(0.41) + mp.si(0.59))),
    ],
    ids=["pulse", "rational pulse", "step", "kink", "high power", "gaps in the series", "removable pole"],
)
def test_arcs_follow_what_the_last_terms_do_not_show(friction, area):
    end = flown(clocked(friction), th.Particle(0.0, 0.0, 1.0, 0.0, (0.0,)), 1.0)
    assert (end.vx, *end.state) == pytest.approx((math.exp(-area), 1.0), rel=1e-9)


@pytest.mark.parametrize(
    "friction", [lambda t: math.atan2(0.41 - t, -1.0), lambda t: 1e14 * math.exp(-((1e14 * (t - 0.41)) ** 2))]
)
def test_a_flight_stops_at_a_jump_or_a_pulse_as_narrow_as_rounding(friction):
    flight, start = clocked(friction), th.Particle(0.0, 0.0, 1.0, 0.0, (0.0,))
    end = flown(flight, start, 1.0)
    assert end.state[0] == pytest.approx(0.41, abs=1e-5)
    assert "not smooth" in flight.trouble(end)
    assert flight.trouble(start) is None


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_a_flight_is_the_same_in_any_unit_of_time(unit):
    flight = NoseHoover(tau=unit).flight_in(th.Field.of(1 / unit, 0))
    end = flown(flight, th.Particle(0.0, 0.0, 0.6, 1.1, Friction(0.4 / unit)), unit)
    expected = flatten(flown(NoseHoover().flight_in(th.Field.of(1, 0)), th.Particle(0, 0, 0.6, 1.1, Friction(0.4)), 1))
    assert [end.x / unit, end.y / unit, end.vx, end.vy, end.state.zeta * unit] == pytest.approx(expected, abs=1e-13)


class Magnetic(FrictionLaw):
    equilibrium = FixedSpeed(1.0)

    def rates(self, vx, vy, state, field):
        return math.sin(vy), -vx, state


@pytest.mark.parametrize("other", [Baker, Elastic, Gaussian])
@pytest.mark.parametrize("order", [1, -1])
def test_rates_set_the_flight_whatever_the_other_parent(other, order):
    system = th.System(None, attrs.frozen(type("Both", (other, Magnetic)[::order], {}))(), th.Field.of(0, 0))
    assert system.flight.acceleration(system.example._replace(vx=0.6, vy=0.8)) == (math.sin(0.8), -0.6)


def test_rates_may_call_parents_and_helpers():
    @attrs.frozen
    class Drag:
        power: float

        def __call__(self, v):
            return math.exp(self.power * v)

    @attrs.frozen
    class Sum(Magnetic):
        drag: Drag = Drag(2.0)

        def rates(self, vx, vy, state, field):
            first, second = super().rates(vx, vy, state, field), Magnetic.rates(self, vy, vx, state, field)
            return first[0] + second[0], self.drag(vx), state

    found = Sum().flight_in(th.Field.of(0, 0)).acceleration(th.Particle(0, 0, 0.6, 0.8, ()))
    assert found == pytest.approx((math.sin(0.8) + math.sin(0.6), math.exp(1.2)))


def test_equations_that_are_not_smooth_are_refused_with_their_line():
    class Kinked(FrictionLaw):
        equilibrium = FixedSpeed(1.0)

        def rates(self, vx, vy, state, field):
            return -abs(vx), 0.0, state

    with pytest.raises(th.RunError, match=r"test_friction.py\", line \d+.*must be smooth"):
        th.run(Kinked(), collisions=1e3)
