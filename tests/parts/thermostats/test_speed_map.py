import math

import mpmath as mp
import numpy as np
import pytest

from thermostats.parts import Shell
from thermostats.parts.thermostats.speed_map import speed_map
from thermostats_scattering import Baker


def cases(dof):
    """Speeds with their states and, from mpmath, Y and 1 − Y. They reach below 1e-30 and 1e-100 at the two ends."""
    if dof == math.inf:
        for v in np.geomspace(1e-11, 25, 60):
            yield (
                v,
                (),
                mp.gammainc(1.5, 0, mp.mpf(v) ** 2, regularized=True),
                mp.gammainc(1.5, mp.mpf(v) ** 2, regularized=True),
            )
        return
    for v in np.geomspace(1e-11, 10.0 ** min(200 / dof, 60) if dof < 1000 else 20 / dof**0.5, 60):
        u, b = mp.mpf(v) ** 2 / (1 + mp.mpf(v) ** 2), mp.mpf(dof - 2) / 2
        yield v, Shell(1.0), mp.betainc(1.5, b, 0, u, regularized=True), mp.betainc(b, 1.5, 0, 1 - u, regularized=True)


@pytest.mark.parametrize("dof", [3, 4, 5, 6, 11, 100, 5000, math.inf])
def test_y_and_its_inverse_agree_with_mpmath_far_into_both_tails(dof):
    reservoir = Baker(dof=dof).reservoir
    with mp.workdps(200):
        for v, state, y, rest in cases(dof):
            level, tail = reservoir.level(v, state), float(-mp.log(rest))
            assert level.y == pytest.approx(float(y), rel=1e-13, abs=0)
            assert level.exponent - math.log(level.factor) == pytest.approx(tail, rel=1e-13, abs=1e-15)
            speed, after = reservoir.release(tail, v, state)
            assert (speed, *after) == pytest.approx((v, *state), rel=1e-12, abs=0)


@pytest.mark.parametrize("dof", [3, 6, math.inf])
def test_each_piece_that_thermal_speeds_reach_is_exact_to_rounding(dof):
    table, b, rng = speed_map(dof), mp.mpf(dof) / 2 - 1, np.random.default_rng(1)
    with mp.workdps(50):
        for s in np.ldexp(1 + (np.arange(16) + rng.random(16)) / 16, np.arange(-6, 5)[:, None]).ravel().tolist():
            if dof == math.inf:
                rest = mp.gammainc(1.5, s, regularized=True)
            else:
                rest = mp.betainc(b, 1.5, 0, mp.exp(-s / b), regularized=True)
            assert table.level(s, math.sqrt(s))[:2] == pytest.approx((1 - rest, rest), rel=2e-15, abs=0)
            assert table.exponent(float(-mp.log(rest))) == pytest.approx(s, rel=2e-15, abs=0)


@pytest.mark.parametrize("v", [0.2, 0.7, 1.1])
def test_y_is_the_papers_for_three_and_for_infinitely_many_freedoms(v):
    energy, temperature = 0.75, 0.8
    k = math.sqrt(2 * energy - v * v)
    three = -v * k / (math.pi * energy) + 2 / math.pi * math.asin(v / math.sqrt(2 * energy))
    many = math.erf(v / math.sqrt(2 * temperature)) - math.sqrt(2 / (math.pi * temperature)) * v * math.exp(
        -v * v / (2 * temperature)
    )
    assert Baker(dof=3).reservoir.level(v, Shell(k)).y == pytest.approx(three, rel=1e-12)
    assert Baker(temperature).reservoir.level(v, ()).y == pytest.approx(many, rel=1e-12)
