"""Derivatives through branches, and through equations with a kink."""

import math
from typing import NamedTuple

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import thermostats as th
from thermostats.jit.capture.tape import Tape
from thermostats.jit.maths.linear import jacobian, vary
from thermostats.jit.maths.primitives import each_lane
from thermostats.jit.maths.programs import results_of
from thermostats.jit.memory.table import LANES, Layout
from thermostats.jit.runtime.loop import Loop
from thermostats.parts import FixedSpeed, FrictionLaw


class State(NamedTuple):
    a: float
    b: float


class Nested(NamedTuple):
    inner: State
    count: float


REST = State(1.0, 2.0)


def with_a_constant(x):
    return State(x * x, x) if x > 0 else REST


def crosswise(x):
    if x > 0:
        return State(x * x, 0.0)
    return State(b=x, a=1)


def by_its_type(x):
    return type(REST)(x * x, x) if x > 0 else type(REST)(1.0, x)


def nested(x):
    return (Nested(State(x * x, x), 1.0) if x > 0 else Nested(REST, x)).inner


def in_a_loop(x):
    state = REST
    for _ in range(2):
        if x > 0:
            state = State(state.a * x, state.b)
    return state


@pytest.mark.parametrize("function", [with_a_constant, crosswise, by_its_type, nested, in_a_loop])
def test_named_tuples_merge_at_a_branch_and_keep_their_derivatives(function):
    def stage(_, lane):
        lane.slope = jacobian("1", (function(vary("1", lane.x)).a,))[0][0]
        return 0

    layout = Layout({"x": 0.0, "slope": 0.0})
    lanes = layout.allocate()
    lanes.x = x = np.linspace(-2, 2, LANES)
    assert Loop(lambda _, lanes: each_lane(stage, _, lanes), None, layout, name="a state")(lanes) == 0
    np.testing.assert_array_equal(lanes.slope, np.where(x > 0, 2 * x, 0))


def test_equations_run_as_python_give_infinity_or_nan_as_compiled_ones_do():
    tape = Tape(2)
    x, y = tape.variables
    rates = [x / y, tape.call("log", y), tape.call("sqrt", y - x), tape.call("exp", 1e3 * x), y**-0.5]
    found = results_of(*tape.program(0, [tape.place(rate) for rate in rates]), (1.0, 0.0))
    np.testing.assert_array_equal(found, [math.inf, -math.inf, math.nan, math.inf, math.inf])


class Drag(FrictionLaw):
    equilibrium = FixedSpeed(1.0)

    def rates(self, vx, vy, state, field):
        return field.x - math.sqrt(vx * vx) * vx, field.y - (vy**2) ** 0.5 * vy, state


@pytest.mark.parametrize(("velocity", "angle"), [((1.0, 0.0), 0.0), ((-0.05, 0.0), -30.0), ((-0.05, 0.02), -30.0)])
def test_a_quadratic_drag_is_followed_along_its_kink_from_it_and_across_it(velocity, angle):
    field, start = 1.5 * np.array([math.cos(math.radians(angle)), math.sin(math.radians(angle))]), (1.1, 0.6)
    orbit = th.trace(Drag(), field=1.5, field_angle=angle, position=start, velocity=velocity, time=0.2, step=0.05)

    def rates(_, point):
        return *point[2:], *(field - abs(point[2:]) * point[2:])

    exact = solve_ivp(rates, (0, 0.2), (*start, *velocity), "DOP853", rtol=1e-13, atol=1e-15).y[:, -1]
    found = [orbit[f"path_{name}"].values.ravel()[-1] for name in ("x", "y", "vx", "vy")]
    np.testing.assert_allclose(found, exact, rtol=0, atol=1e-11)
