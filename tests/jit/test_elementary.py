import math

import mpmath as mp
import numpy as np
import pytest

from thermostats.jit.maths.linear import jacobian, vary
from thermostats.jit.maths.primitives import each_lane
from thermostats.jit.maths.tuples import add_multiple, flatten
from thermostats.jit.memory.table import LANES, Layout
from thermostats.jit.runtime.loop import Loop

SIGNED, SIZES, UNIT = (-30, 30), (1e-300, 1e300), (-0.999, 0.999)
CASES = {
    "exp": (mp.exp, (-700, 700)),
    "expm1": (mp.expm1, SIGNED),
    "log": (mp.log, SIZES),
    "log1p": (mp.log1p, UNIT),
    "sin": (mp.sin, SIGNED),
    "cos": (mp.cos, SIGNED),
    "tan": (mp.tan, SIGNED),
    "asin": (mp.asin, UNIT),
    "acos": (mp.acos, UNIT),
    "atan": (mp.atan, SIGNED),
    "sinh": (mp.sinh, SIGNED),
    "cosh": (mp.cosh, SIGNED),
    "tanh": (mp.tanh, SIGNED),
    "atan2": (lambda x: mp.atan2(x, -0.5), SIGNED),
    "hypot": (lambda x: mp.hypot(x, 2), (1e-150, 1e300)),
    "power": (lambda x: x**1.5, (0.3, 3.0)),
    "cube": (lambda x: x**-3, SIGNED),
    "remainder": (lambda x: x % 0.75, SIGNED),
}
ONES = (1.0,) * len(CASES)
LAYOUT = Layout(dict.fromkeys(("x", "value", "slope"), (0.0,) * len(CASES)))


def everything(x):
    first = math.exp(x[0]), math.expm1(x[1]), math.log(x[2]), math.log1p(x[3]), math.sin(x[4]), np.cos(x[5])
    second = math.tan(x[6]), math.asin(x[7]), math.acos(x[8]), math.atan(x[9]), math.sinh(x[10]), math.cosh(x[11])
    third = math.tanh(x[12]), math.atan2(x[13], -0.5), math.hypot(x[14], 2.0), x[15] ** 1.5, x[16] ** -3, x[17] % 0.75
    return first + second + third


def stage(constants, lane):
    lane.value = everything(lane.x)
    lane.slope = flatten(jacobian("111111111111111111", everything(shifted(lane.x, vary("1", 0.0)))))
    return 0


def shifted(x, step):
    return add_multiple(x, step, ONES)


def apply(constants, lanes, unused):
    return each_lane(stage, constants, lanes)


@pytest.fixture(scope="module")
def loop():
    return Loop(apply, None, LAYOUT, int, name="functions")


@pytest.fixture(scope="module")
def evaluated(loop):
    rng, lanes = np.random.default_rng(1), LAYOUT.allocate()
    drawn = [
        np.exp(rng.uniform(*np.log(ends), LANES)) if ends[0] > 0 else rng.uniform(*ends, LANES)
        for _, ends in CASES.values()
    ]
    for values, (_, ends) in zip(drawn, CASES.values(), strict=True):
        values[:8] *= 1e-9 if ends[0] < 0 else 1
    lanes.x = tuple(drawn)
    assert loop(lanes, 0) == 0
    return dict(zip(CASES, zip(lanes.x, lanes.value, lanes.slope, strict=True), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_functions_are_right_to_a_few_units_in_the_last_place(name, evaluated):
    x, value, _ = evaluated[name]
    with mp.workdps(40):
        np.testing.assert_allclose(value, [float(CASES[name][0](mp.mpf(each))) for each in x], rtol=1e-15)


@pytest.mark.parametrize("name", [name for name in CASES if hasattr(np, name) and name != "remainder"])
def test_zeros_infinities_and_nan_give_what_numpy_gives(name, loop):
    sizes = np.array([0, 5e-324, 1e-310, 1, 2, 45, 709, 800, np.inf, np.nan])
    x, lanes = np.resize([*sizes, *-sizes], LANES), LAYOUT.allocate()
    lanes.x = (x,) * len(CASES)
    assert loop(lanes, 0) == 0
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(
            x, *{"atan2": [-0.5], "hypot": [2.0], "power": [np.full(LANES, 1.5)]}.get(name, [])
        )
    usual = x != -np.inf if name == "power" else ...
    np.testing.assert_allclose(lanes.value[list(CASES).index(name)][usual], expected[usual], rtol=1e-14, atol=1e-323)


@pytest.mark.parametrize("name", CASES)
def test_dual_numbers_give_the_derivative(name, evaluated):
    x, _, slope = evaluated[name]
    with mp.workdps(400):
        exact = [float(mp.diff(CASES[name][0], mp.mpf(each), h=abs(mp.mpf(each)) * 1e-30)) for each in x]
    np.testing.assert_allclose(slope, exact, rtol=1e-12, atol=1e-15)


def of_other_kinds(constants, lane):
    large, index = lane.bits, min(int(lane.x), 1)
    lane.found = math.log(large), max(large, 1.0), math.exp(2), (5.0, 7.0)[index], min(True, 2.5), max(1.0, lane.x, 2.0)
    return 0


def test_whole_numbers_and_flags_are_taken_as_in_python():
    layout = Layout({"bits": np.uint64(2**63 + 2**40), "x": 3.5, "found": (0.0,) * 6}, single=True)
    Loop(of_other_kinds, None, layout, name="other kinds")(row := layout.allocate())
    assert row.found == pytest.approx((math.log(2**63 + 2**40), 2**63 + 2**40, math.e**2, 7, 1, 3.5), rel=1e-15)
