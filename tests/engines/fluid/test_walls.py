"""What walls keep and what they feed: drifts, winds, disks on the floor, and steady states."""

import attrs
import numpy as np
import pytest

import thermostats as th
from fluids import frame, least_distance
from thermostats.parts import Canonical, CollisionRule
from thermostats.studies.planning.plan import plan
from thermostats.testing import verdicts
from thermostats.testing.trials import in_chunks

pytestmark = pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
GRAINS = "channel:disks=10,packing=0.2,restitution=0.8"


def thermal_energy(orbit):
    return frame(orbit, -1)["velocity"].var(axis=0).sum()


@pytest.mark.parametrize("geometry", [GRAINS, f"{GRAINS},wall_speed=1"])
def test_between_smooth_walls_grains_cool_evenly_far_below_the_rounding_of_their_start(geometry):
    wanted = plan(["elastic"], geometry=geometry, observe="cooling", collisions=8 * 6000, replicas=8, seed=1)
    whole, pieces = in_chunks(wanted), in_chunks(wanted, 1000, 2345, 4001)
    decades, collisions = (whole.variables[x].values for x in ("temperature_by_collisions", "cooling_collisions"))
    np.testing.assert_array_equal(decades, pieces.variables["temperature_by_collisions"].values)
    decades = -np.log10(decades / 0.5)
    assert decades[-1] > 60
    np.testing.assert_allclose((decades / collisions)[decades > 10], decades[-1] / collisions[-1], rtol=0.06)
    assert "collapse" not in " ".join(whole.warnings)


@pytest.mark.parametrize(("rule", "geometry"), [("elastic", GRAINS), ("inelastic:restitution=0.8", "box:disks=10")])
def test_a_given_start_loses_the_wind_of_its_rounding_and_no_disks_overlap(rule, geometry):
    start = frame(th.trace(rule, geometry=geometry, collisions=1), 0)
    orbit = th.trace(rule, geometry=geometry, collisions=6000, **start)
    velocity = frame(orbit, -1)["velocity"]
    assert thermal_energy(orbit) < 1e-50
    assert abs(velocity[:, 0].mean()) < 1e-3 * velocity.std()
    assert least_distance(orbit) > 1 - 1e-9


@pytest.mark.parametrize(("rule", "geometry"), [("elastic", GRAINS), ("inelastic:restitution=0.8", "box:disks=10")])
def test_a_common_drift_is_kept_and_changes_no_collision(rule, geometry):
    start = frame(th.trace(rule, geometry=geometry, collisions=1), 0)
    resting = th.trace(rule, geometry=geometry, collisions=20, **start)
    moving = th.trace(rule, geometry=geometry, collisions=20, **start | {"velocity": start["velocity"] + [1e3, 0]})
    np.testing.assert_allclose(frame(moving, -1)["velocity"] - [1e3, 0], frame(resting, -1)["velocity"], atol=1e-4)
    later = th.trace(rule, geometry=geometry, collisions=600, **start | {"velocity": start["velocity"] + [3, 0]})
    assert thermal_energy(later) < 1e-6
    assert frame(later, -1)["velocity"][:, 0].mean() == pytest.approx(3)


@pytest.mark.parametrize(("rule", "height"), [("elastic", 0), ("inelastic", 1e-20), ("inelastic:restitution=0", 0.1)])
def test_a_disk_lies_on_the_floor_while_another_falls_freely(rule, height):
    start = {"position": [[3, height], [8, 5]], "velocity": np.zeros((2, 2)), "time": 2, "step": 1}
    orbit = th.trace(rule, geometry="channel:disks=2,packing=0.01", field=1, field_angle=270, **start)
    np.testing.assert_allclose(frame(orbit, -1)["position"], [[3, 0], [8, 5 - 2**2 / 2]], atol=5e-3)


@attrs.frozen
class Shaken(CollisionRule):
    kick: float = 0.1
    equilibrium = Canonical(0.5)
    has_equilibrium = False

    def collide(self, normal, tangential, contact, state):
        return self.kick - 0.9 * normal, tangential, state


@pytest.mark.parametrize(
    ("rule", "geometry", "field", "reason"),
    [
        (Shaken(), GRAINS, 0, None),
        (Shaken(0.0), GRAINS, 0, "cool for ever"),
        ("by-scatterer:rules=[elastic,baker]", GRAINS, 0, None),
        ("baker:dof=5", GRAINS, 0, "cool for ever"),
        ("baker:dof=5", f"{GRAINS},wall_speed=1", 0, None),
        ("elastic", f"{GRAINS},wall_speed=1", 0, "cool for ever"),
        ("elastic", GRAINS, 0.1, "speeds it up for ever"),
        ("inelastic", "channel", 0.1, "speeds it up for ever"),
        ("baker:dof=5", "channel:wall_speed=1", 0, "grows for ever"),
        ("elastic", "channel:wall_speed=1", 0, None),
    ],
)
def test_a_steady_state_needs_walls_that_give_and_take_what_they_must(rule, geometry, field, reason):
    said = plan([rule], geometry=geometry, field=field).points[0].engine().unsteady()
    assert said is None if reason is None else reason in said


def test_check_does_not_blame_a_reversible_wall_for_digits_that_a_hot_gas_loses(monkeypatch):
    monkeypatch.setattr("thermostats.engines.fluid.checks.COLLISIONS", 10**4)
    found = verdicts("baker", geometry="channel:disks=12,start_temperature=30", speed=False)
    verdict = next(each for each in found if each.law == "time reversal")
    assert (verdict.status, "rounding" in verdict.detail) == ("undecided", True)


def test_a_packing_beyond_the_limit_is_not_blamed_on_the_lattice():
    with pytest.raises(th.InputError, match=r"packing is 0\.8500001, .* supported is 0\.85"):
        plan(["elastic"], geometry=f"box:disks=48,packing=0.8500001,aspect={0.75**0.5}")
