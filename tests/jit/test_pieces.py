import copy

import attrs
import numpy as np
import pytest

from thermostats.jit.backend import vectorising
from thermostats.jit.maths.linear import jacobian, vary
from thermostats.jit.maths.pieces import pieces_of
from thermostats.jit.maths.primitives import each_lane, eight
from thermostats.jit.memory.table import LANES, Layout
from thermostats.jit.runtime.loop import Loop, why_no_vectors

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

    monkeypatch.setattr(vectorising, "_width", lambda context: width)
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
    assert width == 1 or why_no_vectors() or f"<{width} x double>" in loop.machine_code().inspect_llvm()


@attrs.frozen(eq=False)
class Rows:
    table: np.ndarray


def test_a_float_picks_a_row_by_its_whole_part_and_never_leaves_the_table():
    def fetch(rows, lane):
        row = eight(rows.table, lane.x)
        lane.value, lane.slope = row[0], row[7]
        return 0

    rows, lanes = Rows(np.arange(80.0).reshape(10, 8)), LAYOUT.allocate()
    loop = Loop(lambda rows, lanes, unused: each_lane(fetch, rows, lanes), rows, LAYOUT, int, name="rows")
    lanes.x = x = np.linspace(0, 9.99, LANES)
    lanes.x[:8] = -1.0, -1e300, 10.0, 2.0**31, 2.0**60, np.inf, -np.inf, np.nan
    for run in (loop, loop.interpret):
        lanes.value = lanes.slope = -1.0
        assert run(lanes, 0) == 0
        assert lanes.value[8:].tolist() == (8 * np.floor(x[8:])).tolist()
        assert np.isin(lanes.value, rows.table[:, 0]).all()
        assert (lanes.slope == lanes.value + 7).all()
