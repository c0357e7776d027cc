import math

import numpy as np
import pytest
from scipy import integrate

import thermostats as th
from support import agrees
from thermostats.parts import TimeHistogram

MEAN_FREE_PATH = 0.594329


def speed_density(v, dof, temperature):
    """The paper's ρ_d."""
    if dof == math.inf:
        return v / temperature * math.exp(-v * v / (2 * temperature))
    top = dof * temperature
    return (dof - 2) * top ** (1 - dof / 2) * v * (top - v * v) ** (dof / 2 - 2) if v * v < top else 0.0


def worst_miss(result, name, exact):
    """In standard errors, among well filled bins, whose errors must be small."""
    filled = exact > 0.05 * exact.max()
    value, error = result[name].values[filled], result[f"{name}_error"].values[filled]
    return max((np.abs(value - exact[filled]) / error).max(), 100.0 * (np.median(error / exact[filled]) > 0.01))


def binned_speeds(result, dof, temperature):
    width, top = 2 * float(result.v[0]), math.sqrt(dof * temperature)
    ends = [(v - width / 2, min(v + width / 2, top)) for v in result.v.values]
    return np.array([integrate.quad(speed_density, *each, (dof, temperature))[0] / width for each in ends])


@pytest.mark.parametrize(
    ("name", "dof", "temperature"),
    [
        ("baker", 3, 0.5),
        ("baker", 4, 2.0),
        ("baker", 9, 0.5),
        ("baker", math.inf, 1e-4),
        ("cat", math.inf, 0.5),
        ("random", math.inf, 0.5),
    ],
)
def test_the_equilibrium_is_microcanonical(name, dof, temperature):
    spec = f"{name}:dof={dof},temperature={temperature}"
    result = th.run(spec, observe="densities,energy,transport", collisions=2e7, seed=1)
    exact = binned_speeds(result, dof, temperature)
    np.testing.assert_allclose(result.v_density_exact, exact, rtol=1e-6, atol=1e-9)
    assert worst_miss(result, "v_density", exact) < 4.5
    assert worst_miss(result, "beta_density", np.full(40, 1 / math.tau)) < 4.5
    assert worst_miss(result, "sin_gamma_density", np.full(40, 0.5)) < 4.5
    for each in ("vx", "vy", "a", "position", *(["k"] if dof < math.inf else [])):
        assert worst_miss(result, f"{each}_density", result[f"{each}_density_exact"].values) < 4.5, each
    agrees(result, "mean_square_speed", 2 * temperature, 0.004 * temperature)
    agrees(result, "mean_fourth_speed", 8 * temperature**2 / (1 + 2 / dof), 0.04 * temperature**2)
    mean_speed = integrate.quad(
        lambda v: v * speed_density(v, dof, temperature), 0, math.sqrt(min(dof, 80) * temperature)
    )[0]
    agrees(result, "mean_free_time", MEAN_FREE_PATH / mean_speed, 0.002 / mean_speed)


class K(TimeHistogram):
    def value(self, particle, system):
        return particle.state.k


def test_the_map_does_not_carry_biased_rounding_errors_into_the_equilibrium():
    """Such a bias is some 0.5% of each bin, so it takes a long run to see."""
    result = th.run("baker:dof=3", observe=K(high=math.sqrt(1.5), bins=40), collisions=2e8, seed=1)
    exact = np.full(40, 1 / math.sqrt(1.5))  # k is uniform
    assert np.median(result.k_density_error / exact) < 0.0015
    assert worst_miss(result, "k_density", exact) < 4.5


def test_the_plain_baker_map_fails_the_same_test():
    with pytest.warns(th.RunWarning, match="not stationary"):
        result = th.run("plain-baker", observe="densities", collisions=2e7, seed=1)
    exact = binned_speeds(result, 3, 0.5)
    assert (np.abs(result.v_density - exact) / result.v_density_error).max() > 20


def test_rotating_disks_have_the_right_average_although_they_disagree():
    with pytest.warns(th.RunWarning, match="particles disagree"):
        result = th.run("rotating-disk", collisions=1e7, particles=8192, seed=1)
    agrees(result, "mean_square_speed", 1, 2e-3)
    agrees(result, "mean_fourth_speed", 1.2, 3e-3)
