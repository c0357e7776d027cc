"""Rules between the disks."""

import math

import attrs
import numpy as np
import pytest

import thermostats as th
from fluids import least_distance
from support import agrees, law
from thermostats.parts import Canonical, CollisionRule
from thermostats_grains.cooling import IMPACT_BINS

pytestmark = pytest.mark.filterwarnings("ignore:.*(by design|too few|for ever):thermostats.RunWarning")
COOLING = {"observe": "cooling", "seed": 1}


@pytest.mark.parametrize("rule", ["baker", "baker:dof=5", "diffuse", "inelastic", "viscoelastic"])
def test_momentum_is_conserved(rule):
    velocity = np.random.default_rng(1).normal(1, 1, (30, 2))
    orbit = th.trace(rule, geometry="box:disks=30", velocity=velocity, collisions=600)
    np.testing.assert_allclose([orbit.path_vx[-1].sum(), orbit.path_vy[-1].sum()], velocity.sum(axis=0), rtol=1e-13)


@pytest.mark.parametrize("rule", ["baker", "cat", "random"])
def test_infinite_grains_give_the_gas_their_temperature(rule):
    result = th.run(
        rule, geometry="box:disks=8,packing=0.3,start_temperature=0.7", burn_in=3000, collisions=6e5, seed=1
    )
    agrees(result, "mean_square_speed", 7 / 8, 0.015)
    assert law(result, "⟨v⁴⟩ = its equilibrium value", 0.015) < 4


def test_finite_grains_keep_the_total_energy_and_share_it_equally():
    box = "box:disks=8,packing=0.3,start_temperature=2"
    orbit = th.trace("baker:dof=5", geometry=box, collisions=1e4)
    energy = 8 * 2 + 8 * 3 * 0.5 / 2
    np.testing.assert_allclose(
        (orbit.path_vx**2 + orbit.path_vy**2 + orbit.path_k**2).sum("disk") / 2, energy, rtol=1e-11
    )
    result = th.run("baker:dof=5", geometry=box, burn_in=1000, collisions=6e5, seed=1)
    agrees(result, "mean_square_speed", 2 * energy / 8 * 14 / (14 + 8 * 3), 0.01)
    assert law(result, "⟨v²⟩ = its share of the total energy", 8e-3) < 4


def test_nearly_elastic_grains_follow_haffs_law():
    result = th.run("inelastic:restitution=0.99", geometry="box:disks=200", collisions=32 * 100 * 300, **COOLING)
    assert result.cooling_rate == pytest.approx((1 - 0.99**2) / 2, rel=0.01)
    frequency = 8 * 0.1 * (1 - 7 * 0.1 / 16) / 0.9**2 * math.sqrt(0.5 / math.pi)
    haff = 0.5 / (1 + result.cooling_time * frequency * (1 - 0.99**2) / 4) ** 2
    np.testing.assert_allclose(result.temperature_by_time, haff, rtol=0.03)
    np.testing.assert_allclose(result.temperature_by_time_theory, haff, rtol=1e-9)
    np.testing.assert_allclose(result.effective_restitution.where(result.impact_speed > 0.01, 0.99), 0.99, rtol=1e-10)
    assert result.clustering < 1
    assert str(result.warnings.values).count("stationary") == 1
    assert "burn" not in str(result.warnings.values)


def test_viscoelastic_grains_cool_as_the_time_to_the_minus_five_thirds():
    result = th.run("viscoelastic", geometry="box:disks=50", replicas=8, collisions=8 * 25 * 3000, **COOLING)
    late = result.isel(cooling_time_bin=slice(-16, None))
    slope = np.polyfit(np.log(late.cooling_time), np.log(late.temperature_by_time), 1)[0]
    assert slope == pytest.approx(-5 / 3, abs=0.01)
    # A bin weighs impacts by their speed. To second order in its width, that is as if all were a little faster.
    fast = result.isel(impact_speed_bin=slice(-12, -3))
    typical = fast.impact_speed * np.exp(0.6 * (np.log(10) / IMPACT_BINS) ** 2 / 12)
    np.testing.assert_allclose(fast.effective_restitution, np.exp(-0.1 * (typical / 2**0.5) ** 0.2), rtol=5e-5)


def test_cold_baker_grains_begin_to_cool_at_three_sixteenths():
    hot = "box:disks=2000,start_temperature=1"
    agrees(
        th.run("baker:temperature=1e-6", geometry=hot, collisions=32 * 200, **COOLING), "cooling_rate", 3 / 16, 0.008
    )


def test_a_collapse_is_cured_reported_and_the_same_in_other_units():
    found = []
    for temperature in (0.5, 0.5 * 4.0**-40):
        rule = f"inelastic:restitution=0.3,temperature={temperature}"
        with pytest.warns(th.RunWarning, match="collapse: .* made elastic"):
            found.append(th.run(rule, geometry="box:disks=200,packing=0.4", replicas=4, collisions=2e5, **COOLING))
    usual, slow = found
    assert usual.elastic_share > 0.1
    assert usual.clustering > 1
    agrees(slow, "cooling_rate", float(usual.cooling_rate), 0.01, float(usual.cooling_rate_error))
    options = {"geometry": "box:disks=200,packing=0.4", "collisions": 1e5}
    with pytest.warns(th.RunWarning, match="made elastic|no steady state"):
        orbits = [th.trace("inelastic:restitution=0.3", temperature=0.5 * 4.0**n, **options) for n in (0, -40)]
    np.testing.assert_array_equal(orbits[0].path_x, orbits[1].path_x)
    assert least_distance(orbits[0]) > 1 - 1e-11


def test_a_gas_cools_evenly_through_a_hundred_decades_and_then_stops_with_the_reason():
    with pytest.warns(th.RunWarning, match="32 of 32 replicas were stopped, since they have cooled"):
        result = th.run("inelastic", geometry="box:disks=20", collisions=1e7, **COOLING)
    decades = -np.log10(result.temperature_by_collisions)
    assert decades[-1] > 100
    rates = (decades / result.cooling_collisions)[decades > 20]
    np.testing.assert_allclose(rates * math.log(10), float(result.cooling_rate), rtol=0.03)


@attrs.frozen
class Sticky(CollisionRule):
    equilibrium = Canonical(0.5)
    has_equilibrium = False

    def collide(self, normal, tangential, contact, state):
        return -0.1 * normal, tangential, state


class Cured(Sticky):
    def spares(self, impact, typical):
        return impact < 0.01 * typical


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
@pytest.mark.parametrize(
    ("rule", "where", "words"),
    [
        (Sticky(), {"geometry": "box:packing=0.5"}, "give your own rule a method spares"),
        (Cured(), {"geometry": "box:packing=0.5"}, "made elastic"),
        ("inelastic", {"geometry": "channel:disks=20", "field": 1, "field_angle": 270}, "made elastic"),
        ("elastic", {"geometry": "channel:restitution=0.2,packing=0.5"}, "made elastic"),
        ("inelastic:restitution=0.3", {"field": 3}, "made elastic"),
    ],
)
def test_no_collapse_passes_in_silence(rule, where, words):
    assert words in th.run(rule, observe="energy", collisions=3e5, burn_in=10, seed=1, **where).warnings.item()


@pytest.mark.filterwarnings("ignore:.*(collapse|particles disagree):thermostats.RunWarning")
def test_the_galton_board_turns_the_fields_work_into_heat():
    """About one particle in 300 stays collapsed on a disk for over 1,000 collisions, which some runs take note of."""
    result = th.run("inelastic", field=1, collisions=1e6, seed=1)
    assert result.current > 100 * result.current_error
    assert law(result, "heat rate = ε·current", 1e-3) < 4
