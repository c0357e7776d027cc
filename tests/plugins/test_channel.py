"""The exact laws of a fluid between walls, and published values."""

import warnings

import numpy as np
import pytest

import thermostats as th
from support import agrees, law, laws_hold
from thermostats.parts import SquareMap
from thermostats.testing import verdicts
from thermostats_fluid import Channel, enskog

SMALL = {"collisions": 6e5, "seed": 1}
ALL = "profiles,fluxes,pressure,energy,transport"


class Shears(SquareMap):
    """As in the README."""

    def forward(self, x, y):
        return (x + y) % 1, (x + 2 * y) % 1

    def inverse(self, x, y):
        return (2 * x - y) % 1, (y - x) % 1


@pytest.mark.parametrize("rule", ["diffuse", "baker", "cat", "random"])
def test_equal_walls_give_maxwells_velocities_and_no_flux(rule):
    result = th.run(rule, temperature=2, geometry="channel:disks=20", observe=f"{ALL},densities", **SMALL)
    agrees(result, "mean_square_speed", 4, 0.04)
    agrees(result, "mean_fourth_speed", 32, 0.7)
    agrees(result, "heat_flux", 0, 1.5e-3)
    agrees(result, "shear_stress", 0, 5e-4)
    assert np.isnan([result.thermal_conductivity, result.viscosity]).all()
    for name in [name for name in result if name.endswith("_density")]:
        full = result[f"{name}_exact"] > 0.01
        assert abs((result[name] - result[f"{name}_exact"]) / result[f"{name}_error"])[full].max() < 5.5, name


def test_the_walls_absorb_the_work_of_shear_and_field_less_what_grains_lose():
    channel = Channel(disks=20, wall_speed=0.5, top_temperature=1, restitution=0.9)
    result = th.run("diffuse", geometry=channel, field=0.02, field_angle=30, observe="fluxes,transport", **SMALL)
    power = 2 * 0.5 * result.shear_stress * channel.width + 20 * 0.02 * result.current
    assert result.power == pytest.approx(float(power), rel=1e-10)
    assert min(result.power, result.dissipation) > 50 * result.law_left_error.sel(
        law="heat into the walls = power − dissipation"
    )
    assert law(result, "heat into the walls = power − dissipation", 5e-3) < 4


@pytest.mark.parametrize("rule", ["baker", "cat"])
def test_phase_volume_shrinks_at_the_rate_of_the_walls_heat_over_temperature(rule):
    result = th.run(
        rule, geometry="channel:disks=20,top_temperature=1,wall_speed=0.5", observe="fluxes,entropy", **SMALL
    )
    assert result.contraction_rate == pytest.approx(float(result.bottom_heat / 0.5 + result.top_heat / 1), rel=1e-9)
    assert result.contraction_rate > 30 * result.contraction_rate_error
    assert law(result, "contraction = Σ Q/T", 5e-3) < 4


def test_the_bottom_bears_the_weight_of_a_barometric_gas():
    channel = Channel(disks=20, packing=0.002, aspect=100)
    result = th.run("diffuse", geometry=channel, field=0.1, field_angle=270, **SMALL)
    weight = 20 * 0.1 / channel.width
    assert abs(result.bottom_pressure - result.top_pressure - weight) < 1e-3 * weight
    assert law(result, "bottom − top pressure = N·g/W", 1e-6) < 4
    ideal = np.exp(-0.1 * result.height / 0.5)
    np.testing.assert_allclose(result.density_profile / result.density_profile.sum(), ideal / ideal.sum(), rtol=0.03)


def test_72_disks_have_the_published_pressure():
    """Li, Nishikawa, Höllmer, Carillo, Maggs and Krauth, J. Chem. Phys. 157, 234111 (2022)."""
    result = th.run("elastic", geometry="box:disks=72,packing=0.65", burn_in=300, collisions=4e6, seed=1)
    agrees(result, "compressibility", 8.338601, 0.008, 9e-5)


def test_a_strangers_map_conducts_and_shears_about_as_enskog_says():
    heated = th.run(Shears(), geometry="channel:top_temperature=1", collisions=3e6, burn_in=250, seed=1)
    assert heated.thermal_conductivity == pytest.approx(enskog(0.1, 0.73)["thermal_conductivity"], rel=0.15)
    assert heated.thermal_conductivity_error < 0.04
    assert 0 < heated.temperature_jump < 0.1


def test_the_demons_shear_at_constant_energy():
    """The stress and the viscosity are those of a separate simulation in C."""
    result = th.run("maxwell-demon", geometry="channel", collisions=2e6, burn_in=250, seed=1)
    agrees(result, "shear_stress", 0.00374518, 1e-5, 1.4e-6)
    agrees(result, "viscosity", 0.210091, 0.01, 0.0016)
    assert result.mean_square_speed == pytest.approx(1, rel=1e-10)


def test_the_jump_and_the_slip_carry_the_fitted_lines_to_the_walls():
    channel = Channel(disks=20, top_temperature=0.2, wall_speed=-0.3)
    result = th.run("diffuse", geometry=channel, **SMALL)
    heated = th.run("diffuse", geometry=Channel(disks=20, top_temperature=0.2), **SMALL)
    heat, flow = (
        np.polynomial.Polynomial.fit(each.height[5:15], each[f"{name}_profile"][5:15], 1)
        for each, name in ((heated, "temperature"), (result, "flow"))
    )
    assert heated.temperature_jump == pytest.approx((0.5 - heat(0) + heat(channel.height) - 0.2) / 2)
    behind = -(flow - 0.3).roots()[0], (flow + 0.3).roots()[0] - channel.height
    assert result.slip_length == pytest.approx(np.mean(behind))
    assert result.viscosity == pytest.approx(float(result.shear_stress / flow.deriv()(0)))
    assert heated.thermal_conductivity == pytest.approx(float(heated.heat_flux / heat.deriv()(0)))


def test_other_units_give_the_same_physics():
    results = []
    for unit in (1.0, 2.0**-30):
        channel = Channel(disks=20, top_temperature=unit**2, wall_speed=0.5 * unit)
        results.append(th.run("diffuse", temperature=0.5 * unit**2, geometry=channel, field=0.01 * unit**2, **SMALL))
    usual, slow = results
    agrees(
        slow, "viscosity", float(usual.viscosity) * 2.0**-30, 0.02 * 2.0**-30, float(usual.viscosity_error) * 2.0**-30
    )
    unit = 2.0**-60
    agrees(slow, "pressure", float(usual.pressure) * unit, 1e-3 * unit, float(usual.pressure_error) * unit)
    laws_hold(slow, {"heat into the walls = power": 3e-3 * 2.0**-90})


def test_error_bars_match_the_scatter_between_seeds():
    options = {"geometry": "channel:disks=8,top_temperature=1.5,wall_speed=0.5", "replicas": 8, "burn_in": 100}
    names = "thermal_conductivity", "viscosity", "heat_flux", "shear_stress", "pressure", "temperature_jump"
    with warnings.catch_warnings(action="ignore"):
        runs = th.compare(
            ["diffuse"],
            field_angle=np.arange(80.0),
            collisions=4e4,
            seed=1,
            observe="profiles,fluxes,pressure",
            **options,
        )
    for name in names:  # without a field, its angle only gives each point other random numbers
        assert runs[name].std(ddof=1) / np.sqrt((runs[f"{name}_error"] ** 2).mean()) == pytest.approx(1, abs=0.3), name
    assert not any("stationary" in text for text in runs.warnings.values.ravel())


class Lopsided(Shears):
    def inverse(self, x, y):
        return x * x, y


def test_check_tries_a_rule_as_a_wall():
    found = {
        rule: {each.law: each.status for each in verdicts(rule(), geometry="channel:disks=12")}
        for rule in (Shears, Lopsided)
    }
    assert found[Shears].pop("names in its laws") == "not claimed"  # they are for one particle
    assert set(found[Shears].values()) == {"passed"}
    assert [name for name, status in found[Lopsided].items() if status == "failed"] == ["time reversal", "exact laws"]
