"""The derived numbers of fluids and grains, where what they usually presume does not hold."""

import math
import re

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, law
from thermostats.parts import ByScatterer, Canonical, CollisionRule
from thermostats.studies.planning.plan import plan
from thermostats_fluid import Channel, Profiles, balances, enskog
from thermostats_observables.energy import kinetic
from thermostats_scattering import Cat

pytestmark = pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
SMALL = "channel:disks=20"
BRIEF = {"collisions": 1e5, "burn_in": 200, "seed": 1}
GRAVITY = {"field_angle": 270}


class Crossing(Profiles):
    """Measures what disks and collisions carry down through one slab, and takes off what the balances give."""

    def sums(self, system):
        return super().sums(system) | {"momentum": 0.0, "energy": 0.0}

    def on_flight(self, sums, segment, system):
        super().on_flight(sums, segment, system)
        at, thickness = segment.sample, system.geometry.height / 20
        if int(at.y / thickness) == 13:
            sums.momentum -= at.vx * at.vy * segment.duration / thickness
            sums.energy -= kinetic(at) * at.vy * segment.duration / thickness

    def on_pair(self, sums, pair, system):
        super().on_pair(sums, pair, system)
        thickness = system.geometry.height / 20
        share = max(min(pair.second.y / thickness, 14.0) - max(pair.first.y / thickness, 13.0), 0.0)
        gains = kinetic(pair.first_after) - kinetic(pair.first), kinetic(pair.second_after) - kinetic(pair.second)
        sums.momentum += share * (pair.first_after.vx - pair.first.vx)
        sums.energy += share * (gains[0] - gains[1]) / 2

    def estimate(self, sums, system):
        exposure = system.geometry.width * sums.time / system.bodies
        stress = sums.momentum / exposure
        heat = sums.energy / exposure - stress * sums.vx[13] / sums.stay[13]
        return super().estimate(sums, system) | {
            "stress_miss": stress - balances.stress(sums, system)[13],
            "heat_miss": heat - balances.heat_flux(sums, system)[13],
            "stress_less_walls": stress - sums.drag / 2 / exposure,
            "heat_less_walls": heat - sums.heat / 2 / exposure,
        }


def test_the_fluxes_inside_are_those_that_cross_a_slab_under_shear_tilted_gravity_and_losses():
    channel = Channel(disks=30, top_temperature=2, wall_speed=1, restitution=0.8)
    result = th.run(
        "diffuse", geometry=channel, observe=Crossing(), field=0.05, field_angle=230, collisions=1e6, seed=1
    )
    agrees(result, "stress_miss", 0, abs(result.stress_less_walls) / 8)
    agrees(result, "heat_miss", 0, abs(result.heat_less_walls) / 8)


def test_a_field_along_the_channel_leaves_the_viscosity_near_enskogs():
    """The stress changes its sign in the channel, and the mean of the walls' has the other sign than the middle's."""
    options = {"observe": "profiles", "collisions": 1e6, "burn_in": 300, "seed": 1}
    result = th.run("diffuse", geometry="channel:wall_speed=0.5", field=0.05, field_angle=245, **options)
    packing, temperature = (float(result[f"{x}_profile"][5:15].mean()) for x in ("density", "temperature"))
    assert result.viscosity == pytest.approx(enskog(packing * math.pi / 4, temperature)["viscosity"], rel=0.15)
    assert result.viscosity_error < 0.015
    assert np.isnan(result.slip_length)
    assert "no slip_length" in result.warnings.item()


def test_only_grains_between_two_temperatures_need_more_sums():
    def names(geometry):
        point = plan(["diffuse"], geometry=geometry, observe="profiles", field=0.1).points[0]
        return list(point.observables[0].sums(point.system))

    released = ["time", "heat", "drag", "stay", "vx", "vy", "v2"]
    assert names("channel:restitution=0.9,wall_speed=1") == names("channel:top_temperature=1,wall_speed=1") == released
    assert names("channel:restitution=0.9,top_temperature=1") != released


def test_fluids_that_each_ride_with_a_wall_are_about_as_cool_as_it():
    options = {"observe": "profiles", "collisions": 5e4, "burn_in": 3000, "seed": 1}
    result = th.run("baker", geometry="channel:disks=10,wall_speed=10", **options)
    assert 0.5 < result.temperature_profile.mean() < 1
    assert 8 < result.flow_spread < 10
    assert np.isnan([result.viscosity, result.slip_length]).all()
    assert "own flow" in result.warnings.item()


@pytest.mark.parametrize("rule", ["elastic", "by-scatterer:rules=[elastic,diffuse:temperature=1]"])
def test_a_mirror_drives_neither_heat_nor_shear(rule):
    geometry = f"{SMALL},wall_speed=0.3" + ",top_temperature=1" * (rule == "elastic")
    result = th.run(rule, geometry=geometry, observe="profiles", **BRIEF)
    assert np.isnan([result[x] for x in ("thermal_conductivity", "viscosity", "temperature_jump", "slip_length")]).all()
    assert "no heat was seen" in result.warnings.item()
    assert "no momentum was seen" in result.warnings.item()
    assert plan([rule], geometry=geometry, precision=0.01).goal.quantity == "pressure"


def test_beside_a_mirror_the_fluid_starts_and_stays_at_the_temperature_of_the_bath():
    rule = "by-scatterer:rules=[elastic,diffuse:temperature=1]"
    result = th.run(rule, geometry=SMALL, observe="energy", **BRIEF | {"burn_in": 0})
    agrees(result, "mean_square_speed", 2, 0.04)
    assert law(result, "⟨v²⟩ = its equilibrium value", 0.035) < 4


def test_a_gas_whose_flights_span_the_channel_has_no_coefficients_of_its_own():
    result = th.run("diffuse", geometry=f"{SMALL},packing=0.01,wall_speed=0.5", observe="profiles", **BRIEF)
    assert "The walls have a part in the viscosity" in result.warnings.item()


def test_between_mirrors_grains_cool_at_haffs_rate_for_each_collision_with_another():
    channel = "channel:disks=100,packing=0.01,restitution=0.98"
    result = th.run("elastic", geometry=channel, observe="cooling", collisions=1e5, seed=1)
    assert result.cooling_rate == pytest.approx((1 - 0.98**2) / 2, rel=0.02)
    np.testing.assert_allclose(result.temperature_by_collisions, result.temperature_by_collisions_theory, rtol=0.03)


def test_haffs_law_is_not_drawn_for_grains_that_fall():
    channel = f"{SMALL},restitution=0.98"
    result = th.run("elastic", geometry=channel, observe="cooling", field=0.1, collisions=1e4, seed=1, **GRAVITY)
    assert np.isnan(result.temperature_by_time_theory).all()
    assert "Haff's law" in result.warnings.item()


@attrs.frozen
class Rough(CollisionRule):
    restitution: float = 0.9
    equilibrium = Canonical(0.5)
    has_equilibrium = False

    def collide(self, normal, tangential, contact, state):
        return -self.restitution * normal, 0.5 * tangential, state


def test_the_law_for_smooth_grains_is_not_lent_to_rough_ones():
    result = th.run(Rough(), geometry="box:disks=200", observe="cooling", collisions=32 * 200, seed=1)
    np.testing.assert_allclose(result.temperature_by_collisions, result.temperature_by_collisions_theory, rtol=0.05)


def test_a_sediment_has_maxwells_densities_and_an_unvisited_wall_has_a_reason():
    result = th.run("diffuse", geometry=SMALL, observe="densities", field=4, **BRIEF, **GRAVITY)
    full = result.v_density_exact > 0.1
    assert result.v_density_error[full].max() < 0.03
    assert abs((result.v_density - result.v_density_exact) / result.v_density_error)[full].max() < 5
    assert "No disk has hit the top" in result.warnings.item()


def test_grains_that_have_left_the_middle_say_so():
    options = {"observe": "densities", "field": 1, "replicas": 4, "burn_in": 2e4, "collisions": 1e3, "seed": 1}
    result = th.run("inelastic", geometry="channel:disks=4,packing=0.05", **options, **GRAVITY)
    assert "Hardly any disk was seen in the middle" in result.warnings.item()


@attrs.frozen
class HotAbove(CollisionRule):
    bottom: Cat = attrs.field(init=False, default=Cat(temperature=0.5))
    top: Cat = attrs.field(init=False, default=Cat(temperature=1.0))
    equilibrium = Canonical(0.75)
    has_equilibrium = False

    def collide(self, normal, tangential, contact, state):
        if contact.scatterer:
            return self.top.collide(normal, tangential, contact, state)
        return self.bottom.collide(normal, tangential, contact, state)


def test_entropy_needs_the_temperature_of_each_bath():
    hidden = th.run(HotAbove(), geometry=SMALL, observe="entropy", **BRIEF)
    assert np.isnan(hidden.entropy_production)
    assert "by-scatterer" in hidden.warnings.item()
    stated = th.run(ByScatterer(["cat", "cat:temperature=1"]), geometry=SMALL, observe="entropy", **BRIEF)
    agrees(stated, "entropy_production", float(hidden.contraction_rate), 0.01, float(hidden.contraction_rate_error))
    assert stated.entropy_production > 10 * stated.entropy_production_error


def test_entropy_says_when_its_temperature_only_sets_the_starts():
    result = th.run("inelastic", geometry=SMALL, observe="entropy", collisions=1e4, burn_in=0)
    assert "only the temperature of the starts" in result.warnings.item()


def test_a_field_between_walls_at_rest_gives_enskogs_viscosity():
    """Poiseuille's flow has opposite slopes in the two halves, and no mean stress."""
    channel = "channel:disks=200,packing=0.2"
    result = th.run("diffuse", geometry=channel, field=0.008, observe="profiles", collisions=1e7, burn_in=400, seed=1)
    middle = result[["density_profile", "temperature_profile"]].isel(slab=slice(5, 15)).mean("slab")
    theory = enskog(float(middle.density_profile) * math.pi / 4, float(middle.temperature_profile))["viscosity"]
    agrees(result, "viscosity", theory, 0.008, 0.02 * theory)
    assert result.slip_length.isnull()


def test_haffs_law_is_not_drawn_for_grains_that_the_walls_heat():
    channel = f"{SMALL},restitution=0.95,start_temperature=0.5"
    result = th.run("diffuse:temperature=5", geometry=channel, observe="cooling", collisions=2e4, seed=1)
    assert np.isnan([*result.temperature_by_time_theory, *result.temperature_by_collisions_theory]).all()
    assert "the gas gains energy" in result.warnings.item()


def test_the_error_of_a_conserved_energy_covers_the_rounding_of_a_long_run():
    result = th.run("elastic", geometry="box:disks=20,packing=0.4", observe="energy", collisions=4e6, seed=1)
    assert abs(result.mean_square_speed - 1) < 4 * result.mean_square_speed_error < 1e-10


def test_all_warnings_advise_the_same_burn_in():
    channel = "channel:disks=100,top_temperature=4,start_temperature=0.1"
    result = th.run("diffuse", geometry=channel, observe="energy", collisions=3e5, burn_in=0, seed=1)
    advised = re.findall(r"Raise burn_in from 0 to (\d+)", result.warnings.item())
    assert len(advised) == 2
    assert advised[0] == advised[1]
