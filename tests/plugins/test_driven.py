import numpy as np
import pytest

import exact
import thermostats as th
from support import agrees, law


@pytest.mark.parametrize(
    ("spec", "field", "angle", "current", "error"),
    [  # from a separate simulation, written in C
        ("gaussian", 1, 0, 0.165117, 0.000143),
        ("gaussian", 1, 90, 0.154537, 0.000132),
        ("gaussian", -1, 0, -0.165117, 0.000143),
        ("baker", 1, 0, 0.325885, 0.000173),
        ("baker", 8, 0, 1.513861, 0.000351),
        ("baker:sectors=2", 1, 0, 0.384438, 0.000184),
        ("random", 1, 0, 0.330142, 0.000131),
        ("nose-hoover", 1, 0, 0.30727, 0.000368),
    ],
)
def test_the_current_is_the_known_one_and_its_work_leaves_as_heat(spec, field, angle, current, error):
    result = th.run(spec, field=field, field_angle=angle, collisions=4e6, seed=1)
    agrees(result, "current", current, 1.2e-3, error)
    agrees(result, "conductivity", current / field, 1.2e-3, error)
    agrees(result, "transverse_current", 0, 1.2e-3)
    assert float(result.heat_rate) == pytest.approx(field * float(result.current), rel=1e-3)
    assert law(result, "heat rate = ε·current", 1.2e-3 * abs(field)) < 4


def test_fast_particles_keep_their_energy():
    agrees(th.run("baker", field=8, collisions=1e7, seed=1), "mean_fourth_speed", 307.349, 0.6, 0.228)


def test_the_baker_gas_has_a_stable_orbit_of_period_two_in_a_strong_field():
    start = (-0.854954264, 0.518703391), (-0.640135771, 0.879172510), 4.05
    orbit = th.trace("baker", position=start[0], velocity=start[1], field=start[2], collisions=1000)
    last = exact.orbit(exact.parabola, exact.baker, *start, 0, collisions=24)[-1]
    assert (float(orbit.vx[-1]), float(orbit.vy[-1])) == pytest.approx(last[3:], abs=1e-11)


def test_the_conductivity_scales_with_radius_and_temperature():
    """σ = (R/√T)·f(εR/T), here with R = 3 and T = 2."""
    result = th.run("baker:temperature=2", geometry="triangular:radius=3,gap=0.7083", field=4 / 3, seed=1)
    agrees(result, "conductivity", 1.5 * 0.325885, 6e-4, 1.5 * 0.000173)


def test_the_two_gaussian_conventions_differ_by_a_factor_of_two():
    result = th.compare(["gaussian", "gaussian:convention=entropic"], temperature=2, field=1, collisions=1e4, seed=1)
    np.testing.assert_allclose(result.mean_square_speed, [4, 2], rtol=1e-13)


def test_the_history_settles_only_with_an_infinite_reservoir():
    with pytest.warns(th.RunWarning, match="elastic.*not stationary"):
        result = th.compare(["baker", "elastic"], field=1, observe="history", burn_in=0, collisions=1e7, seed=1)
    baker, elastic = (result.isel(thermostat=row).dropna("time_bin", subset=["time"]) for row in range(2))
    agrees(baker.isel(time_bin=-1), "energy_history", 1.547019 / 2, 2e-3, 0.00025)
    agrees(baker.isel(time_bin=-1), "current_history", 0.325885, 1e-3, 0.000173)
    # Diffusion in energy with D ∝ v makes it grow as t^(2/3).
    slope = np.polyfit(np.log(elastic.time[-8:]), np.log(elastic.energy_history[-8:]), 1)[0]
    assert slope == pytest.approx(2 / 3, abs=0.05)


@pytest.mark.parametrize(("field", "burn_in", "energy"), [(0, 0, 0.5), (1, 200, 1.547019 / 2)])
def test_a_steady_state_has_a_flat_history(field, burn_in, energy):
    result = th.run("baker", field=field, observe="history", burn_in=burn_in, particles=32768, collisions=4e6, seed=1)
    assert result.time.size >= 8
    for index in range(result.time.size):
        agrees(result.isel(time_bin=index), "energy_history", energy, 0.02)


@pytest.mark.parametrize("radius", [1e-9, 1e12])
def test_the_history_is_flat_in_any_unit_of_length(radius):
    options = {"burn_in": 0, "particles": 32768, "collisions": 1e6, "seed": 1}
    result = th.run("baker", geometry=f"triangular:radius={radius},gap={0.2361 * radius}", observe="history", **options)
    assert result.time.size >= 4
    for index in range(result.time.size):
        agrees(result.isel(time_bin=index), "energy_history", 0.5, 0.02)


def test_the_section_holds_real_collisions_in_bounded_memory():
    result = th.run("gaussian:speed=2", field=1, observe="poincare:points=5000", collisions=1e6, seed=1)
    assert result.section_beta.size == len(set(result.section_beta.values)) == 5000
    np.testing.assert_allclose(result.section_v, 2, rtol=1e-14)
    assert 0 <= result.section_beta.min() < 0.02 < 6.26 < result.section_beta.max() < 2 * np.pi
    assert -1 <= result.section_sin_gamma.min() < -0.99
