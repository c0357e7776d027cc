from typing import NamedTuple

from thermostats.engines.lattice.checks.meaning import meaning
from thermostats.parts import CollisionAverage
from thermostats_scattering import Baker


class Plain(NamedTuple):
    value: float


class Clipped(Plain):
    """numba builds a named tuple without calling its constructor."""

    def __new__(cls, value):
        return super().__new__(cls, min(value, 0.95))


def test_a_difference_that_no_guard_knows_is_caught_in_a_rare_branch():
    class Sine(CollisionAverage):
        def value(self, collision, system):
            return Clipped(collision.sin_gamma).value

    status, detail = meaning(Sine())
    assert status == "failed"
    assert "the sum total is" in detail


def test_nearly_all_particles_of_a_sound_plugin_are_compared():
    status, detail = meaning(Baker())
    assert status == "passed"
    assert int(detail.split()[2]) > 500
