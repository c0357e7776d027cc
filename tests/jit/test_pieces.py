import copy

import numpy as np
import pytest

from thermostats.jit import lowering
from thermostats.jit.linear import jacobian, vary
from thermostats.jit.native import Loop, why_no_vectors
from thermostats.jit.pieces import pieces_of
from thermostats.jit.primitives import LANES, each_lane
from thermostats.jit.table import Layout

ROOT = pieces_of(np.cbrt, -20, 20)
LAYOUT = Layout({"x": 0.0, "value": -1.0, "slope": -1.0})


def stage(root, lane):
    if lane.x != 7.0:
        lane.value, lane.slope = root.at(lane.x), jacobian("1", (root.at(vary("1", lane.x)),))[0][0]
    return 0


@pytest.mark.parametrize("width", [1, 2, 4, 8])
def test_a_tabulated_function_is_exact_to_rounding_in_vectors_of_any_width(width, monkeypatch):
    def apply(root, lanes, unused):
        return each_lane(stage, root, lanes) * width  # so that each width has a loop of its own

    monkeypatch.setattr(lowering, "_width", lambda context, code: width)
    loop, lanes = Loop(apply, ROOT, LAYOUT, int, name="a root"), LAYOUT.allocate()
    lanes.x = x = 2 ** np.random.default_rng(1).uniform(-20, 20, LANES)
    lanes.x[:8] = 7.0, 0.0, -1.0, 1e-300, 1e300, np.inf, np.nan, -np.nan
    lanes = copy.copy(lanes)
    assert loop(lanes, 0) == 0
    assert lanes.value[0] == lanes.slope[0] == -1
    assert ((lanes.value[1:8] > 2**-7) & (lanes.value[1:8] < 2**7)).all()
    np.testing.assert_allclose(lanes.value[8:] ** 3, x[8:], rtol=3e-15)
    np.testing.assert_allclose(lanes.slope[8:], x[8:] ** (-2 / 3) / 3, rtol=1e-12)
    np.testing.assert_allclose(ROOT.along(x) ** 3, x, rtol=3e-15)
    assert width == 1 or why_no_vectors() or f"<{width} x double>" in loop.machine_code().get_llvm_str()
