"""What later releases add to a result: names that give way, and errors that cover rounding."""

import pytest

import thermostats as th
from thermostats.parts import TimeAverage


class CollidingShare(TimeAverage):
    def value(self, particle, system):
        return 7.0


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
def test_a_quantity_that_a_built_in_has_gained_leaves_its_name_to_a_users():
    observe = [CollidingShare(), "diffusion"]
    result = th.run("elastic", geometry="triangular:gap=1", magnetic=0.9, observe=observe, collisions=1e6, seed=1)
    assert result.colliding_share == pytest.approx(7)
    assert 0 < result.colliding_share_of_diffusion < 1
    assert "displaced" not in result.warnings.item()


def test_errors_cover_the_rounding_of_what_is_exactly_zero():
    result = th.run("elastic", observe=["lyapunov", "energy"], collisions=1e5, seed=1)
    for name in ("lyapunov_sum", "heat_rate"):
        assert abs(result[name]) <= result[f"{name}_error"] < 1e-13


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
def test_a_sweep_of_the_magnetic_field_has_a_hall_angle_at_zero():
    result = th.compare(["gaussian"], field=1.0, magnetic=[0.0, 0.5], collisions=1e6, seed=1).isel(magnetic=0)
    assert abs(result.hall_angle) < 4 * result.hall_angle_error < 2
