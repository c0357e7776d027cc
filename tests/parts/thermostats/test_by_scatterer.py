"""A rule for each wall or scatterer."""

import math
from pathlib import Path

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, law, same_numbers
from thermostats.kernel.spec import make
from thermostats.parts import ByScatterer
from thermostats.studies.planning.plan import plan
from thermostats_scattering import Cat, Diffuse

CATS = ByScatterer(["cat", "cat:temperature=1"])
CHANNEL = "channel:disks=30"
SIZES = {"collisions": 4e6, "seed": 1}


def test_two_cats_pass_the_heat_of_top_temperature():
    usual = th.run("cat", geometry=f"{CHANNEL},top_temperature=1", **SIZES)
    result = th.run(CATS, geometry=CHANNEL, observe="fluxes,profiles,entropy", **SIZES)
    agrees(result, "heat_flux", float(usual.heat_flux), 1e-4, float(usual.heat_flux_error))
    agrees(
        result, "thermal_conductivity", float(usual.thermal_conductivity), 0.02, float(usual.thermal_conductivity_error)
    )
    assert result.bath_0_heat == pytest.approx(float(result.bottom_heat), rel=1e-12)
    assert result.entropy_production == pytest.approx(float(result.bath_0_heat / 0.5 + result.bath_1_heat), rel=1e-10)
    assert result.contraction_rate == pytest.approx(float(result.entropy_production), rel=1e-8)


def test_they_follow_its_orbit():
    one = th.trace(CATS, geometry="channel:disks=4", collisions=12)
    other = th.trace("cat", geometry="channel:disks=4,top_temperature=1", collisions=12)
    assert {-1, -2} <= set(one.second.values)
    np.testing.assert_allclose(one.path_vx, other.path_vx, atol=1e-7)


def test_baker_below_and_diffuse_above_pass_a_flux_between_theirs():
    alone = th.compare(["baker", "diffuse"], geometry=f"{CHANNEL},top_temperature=1", observe="fluxes", **SIZES)
    mixed = th.run(ByScatterer(["baker", Diffuse(1.0)]), geometry=CHANNEL, observe="fluxes", **SIZES)
    margin = 5 * np.hypot(alone.heat_flux_error, mixed.heat_flux_error.item())
    assert alone.heat_flux[0] + margin[0] < mixed.heat_flux.item() < alone.heat_flux[1] - margin[1]


def test_on_a_lattice_volume_shrinks_at_the_rate_of_the_baths_entropy():
    """The field is so strong that a determinant would lose the drops of baker's fast particles."""
    rule = ByScatterer(["baker:temperature=0.2", "baker"])
    result = th.run(rule, geometry="disks", field=6, observe="entropy,transport", collisions=1e6, seed=1)
    assert result.entropy_production == pytest.approx(float(result.bath_0_heat / 0.2 + result.bath_1_heat / 0.5))
    assert result.contraction_rate == pytest.approx(float(result.entropy_production), rel=1e-6)
    assert law(result, "Σ Q = ε·current", 0.03) < 4


def test_a_mirror_is_no_bath():
    result = th.run(ByScatterer(["elastic", Diffuse(2.0)]), geometry="disks", collisions=1e6, seed=1)
    agrees(result, "mean_square_speed", 4.0, 0.02)
    assert law(result, "⟨v⁴⟩ = its equilibrium value", 0.25) < 4
    assert abs(result.bath_0_heat) < 1e-14


def test_each_rule_has_its_own_state():
    rule = ByScatterer(["baker:dof=5", "rotating-disk", "cat:dof=4,temperature=2"], pattern=[0, 1, 2, 2])
    orbit = th.trace(rule, geometry="random-disks:count=20", collisions=300)
    energy = orbit.vx**2 + orbit.vy**2 + orbit.k_0**2 + 0.5 * orbit.rim**2 + orbit.k_1**2
    np.testing.assert_allclose(energy, energy[0], rtol=1e-11)
    rules = np.array([0, 1, 2, 2])[orbit.scatterer.values[1:].astype(int) % 4]
    for number, name in enumerate(("k_0", "rim", "k_1")):
        np.testing.assert_array_equal(np.diff(orbit[name]) != 0, rules == number)


def test_a_study_file_gives_the_numbers_of_python():
    Path("a.toml").write_text(
        'thermostats = [{ name = "by-scatterer", rules = [{ name = "cat" }, "cat:temperature=1"] }]\n'
        f'geometry = "{CHANNEL}"\nobserve = "fluxes"\ncollisions = 1e5'
    )
    direct = th.compare([CATS], geometry=CHANNEL, observe="fluxes", collisions=1e5, seed=1)
    same_numbers(th.study("a.toml", "a.nc"), direct)


def test_its_spec_makes_it_again():
    rule = make("by-scatterer:rules=[baker:temperature=2,dof=5,cat],pattern=[1,0]", "thermostat")
    assert [each.spec() for each in rule.rules.members] == ["baker:temperature=2,dof=5", "cat"]
    assert make(rule.spec(), "thermostat") == rule


def test_the_laws_of_a_part_are_said_to_be_left_out():
    @attrs.frozen
    class Lawful(Cat):
        def laws(self, system):
            return {"current = 0": lambda found: (found["current"], 0.0)}

    with pytest.warns(th.RunWarning, match=r"laws of lawful \(current = 0\) are left out"):
        th.run(ByScatterer([Lawful(), "cat"]), geometry=CHANNEL, observe="energy", collisions=1e5, seed=1)


@pytest.mark.parametrize(
    ("rule", "geometry", "reason"),
    [
        ("rules=[cat,cat]", "triangular", "has only 1"),
        ("rules=[cat,cat]", "box", "has only 1"),
        ("rules=[cat,cat,cat]", "channel", "has only 2"),
        ("rules=[cat,cat]", "random-disks:count=20", r"pattern=\[0,1\]"),
        ("rules=[cat,cat]", "channel:top_temperature=1", "no parameter 'temperature'"),
        ("rules=[cat,gaussian]", "disks", "gaussian acts in flight"),
        ("rules=cat", "disks", "a list of 2 to 8"),
        ("rules=[cat,kat]", "disks", "Did you mean 'cat'"),
        ("rules=[cat,cat],pattern=[0,2]", "disks", "each number from 0 to 1"),
        ("rules=[cat,cat],pattern=1", "disks", "a list of numbers"),
    ],
)
def test_what_does_not_fit_is_refused(rule, geometry, reason):
    with pytest.raises(th.InputError, match=reason):
        plan([f"by-scatterer:{rule}"], geometry=geometry)


def test_starts_are_at_the_mean_temperature():
    assert math.isclose(CATS.equilibrium.moment(2), 1.5)
    assert not CATS.has_equilibrium
    assert ByScatterer(["cat", "baker"]).has_equilibrium
