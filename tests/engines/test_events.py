"""Events say what the engine knows, and are still the tuples that were released."""

import math
from pathlib import Path

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, same_numbers
from thermostats.kernel.registry import registry
from thermostats.studies.planning.plan import plan
from thermostats.testing.trials import in_chunks

BRIEF = {"collisions": 2e5, "burn_in": 20, "seed": 1}


class Lengths(th.Observable):
    def sums(self, system):
        return {"segment": 0.0, "collision": 0.0, "pair": 0.0}

    def on_flight(self, sums, segment, system):
        sums.segment = len(segment)

    def on_collision(self, sums, collision, system):
        _, _, _, _, _, _, _, origin_y = collision
        sums.collision = len(collision) + origin_y - collision[-1]

    @th.optional
    def on_pair(self, sums, pair, system):
        sums.pair = len(pair)

    def describe(self, sums, system):
        return {f"{name}_length": getattr(sums, name).max() for name in ("segment", "collision", "pair")}


@pytest.mark.parametrize(("geometry", "lengths"), [("triangular", [9, 8, 0]), ("box:disks=30", [10, 8, 7])])
def test_the_tuples_have_their_released_lengths(geometry, lengths):
    result = th.run("cat", geometry=geometry, observe=Lengths(), **BRIEF)
    assert [result.segment_length, result.collision_length, result.pair_length] == pytest.approx(lengths)


class WholeFlights(th.Observable):
    """Joins the pieces of each body's flights, and counts the events that name another body than the last flights."""

    def sums(self, system):
        memory = {"so_far": th.Working(np.zeros(system.bodies)), "ended": th.Working(np.zeros(system.bodies))}
        return {"flights": 0.0, "time": 0.0, "cut": 0.0, "strangers": 0.0} | memory

    def on_flight(self, sums, segment, system):
        sums.so_far[segment.body] += segment.duration
        if segment.cut_short:
            sums.cut += 1.0
        else:
            sums.flights += 1.0
            sums.time += sums.so_far[segment.body]
            sums.so_far[segment.body], sums.ended[segment.body] = 0.0, segment.time

    def on_collision(self, sums, collision, system):
        sums.strangers += sums.ended[collision.body] != collision.time
        if collision.other_body >= 0:
            sums.strangers += (
                sums.ended[collision.other_body] != collision.time or collision.other_body == collision.body
            )

    @th.optional
    def on_pair(self, sums, pair, system):
        sums.strangers += sums.ended[pair.first_body] != pair.time or sums.ended[pair.second_body] != pair.time

    def estimate(self, sums, system):
        assert not hasattr(sums, "so_far")
        return {"whole_flight": sums.time / sums.flights}

    def describe(self, sums, system):
        assert len(sums.so_far) == system.bodies
        return {"cut": sums.cut.sum(), "strangers": sums.strangers.sum()}


@pytest.mark.parametrize("geometry", ["triangular", "box:disks=30", "channel:disks=30"])
def test_flights_that_are_not_cut_short_end_in_the_collisions_of_their_body(geometry):
    result = th.run("cat", geometry=geometry, observe=[WholeFlights(), "transport"], **BRIEF)
    assert result.strangers == 0
    if geometry == "triangular":
        assert result.cut > 0
        assert result.whole_flight == pytest.approx(float(result.mean_free_time), rel=1e-12)
    else:
        assert result.cut == 32 * 30
        assert result.whole_flight == pytest.approx(float(result.mean_free_time), rel=0.01)


@pytest.mark.parametrize("geometry", ["triangular", "box:disks=30"])
def test_working_memory_is_saved(geometry, monkeypatch):
    monkeypatch.setitem(registry()._classes, "whole-flights", WholeFlights)
    for out, collisions in (("a.nc", 1e6), ("a.nc", 1.5e6), ("b.nc", 1.5e6)):
        Path("a.toml").write_text(
            f'thermostats = ["cat"]\ngeometry = "{geometry}"\nobserve = "whole-flights"\ncollisions = {collisions}'
        )
        result = th.study("a.toml", out)
    same_numbers(th.study("a.toml", "a.nc"), result)


class Marks(th.Observable):
    def sums(self, system):
        return dict.fromkeys(("ruled", "spared", "pairs", "spared_pairs", "misses", "bottom", "top"), 0.0)

    def on_collision(self, sums, collision, system):
        nx, ny, before, after = (
            collision.contact.normal_x,
            collision.contact.normal_y,
            collision.before,
            collision.after,
        )
        restitution = -(after.vx * nx + after.vy * ny) / (before.vx * nx + before.vy * ny)
        sums.ruled += 1.0
        sums.spared += collision.spared
        sums.misses += collision.spared != (restitution > 0.75)
        if collision.contact.scatterer:
            sums.top = collision.bath_temperature
        else:
            sums.bottom = collision.bath_temperature

    @th.optional
    def on_pair(self, sums, pair, system):
        sums.pairs += 1.0
        sums.spared_pairs += pair.spared

    def describe(self, sums, system):
        found = {
            "spared": sums.spared.sum() / sums.ruled.sum(),
            "spared_pairs": sums.spared_pairs.sum() / sums.pairs.sum(),
        }
        return found | {f"marked_{name}": getattr(sums, name).max() for name in ("misses", "bottom", "top")}


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
@pytest.mark.parametrize("where", [{"field": 1.0}, {"geometry": "box:disks=30"}])
def test_a_collision_says_whether_it_was_spared(where):
    result = th.run("inelastic:restitution=0.5,cutoff=0.2", observe=Marks(), collisions=1e4, burn_in=1, seed=1, **where)
    assert result.marked_misses == 0 < result.spared < 0.9


@pytest.mark.filterwarnings("ignore:Inelastic collapse")
def test_slow_pairs_are_spared_in_the_share_of_rayleighs_density_and_walls_give_their_temperatures():
    """u = Δv/√2 has the density of one disk at a wall, and the typical speed is √2T."""
    geometry = "channel:disks=30,restitution=0.9999,cutoff=0.2,top_temperature=0.5001"
    result = th.run("cat", geometry=geometry, observe=Marks(), **BRIEF | {"burn_in": 300})
    assert result.spared_pairs == pytest.approx(-math.expm1(-(0.2**2)), rel=0.06)
    assert (result.marked_bottom, result.marked_top) == (0.5, 0.5001)


def nearest(places, side):
    apart = (places[..., :, None, :] - places[..., None, :, :] + side / 2) % side - side / 2
    return (np.hypot(apart[..., 0], apart[..., 1]) + 1e9 * np.eye(places.shape[-2])).min(axis=-1)


@attrs.frozen
class Nearest(th.Observable):
    interval: float = 7.0

    def sums(self, system):
        return {"distance": 0.0, "frames": 0.0, "late": 0.0}

    def frame_interval(self, system):
        return self.interval

    def on_frame(self, sums, census, system):
        sums.distance += nearest(np.column_stack([census.x, census.y]), system.geometry.width).mean()
        sums.frames += 1
        sums.late += abs(census.time - sums.frames * self.interval)

    def estimate(self, sums, system):
        return {"nearest": sums.distance / sums.frames, "late": sums.late}


class Other(Nearest):
    def estimate(self, sums, system):
        return {"other_late": sums.late}


def test_frames_sample_the_equilibrium():
    side = math.sqrt(10 * math.pi / 4 / 0.1)
    distances = nearest(np.random.default_rng(0).uniform(0, side, (100_000, 10, 2)), side)
    allowed = distances[distances.min(axis=1) > 1].mean(axis=1)
    result = th.run("elastic", geometry="box:disks=10", observe=Nearest(), collisions=1e5, seed=1)
    agrees(result, "nearest", allowed.mean(), 0.005, allowed.std() / math.sqrt(len(allowed)))


def test_frames_come_at_their_times_whatever_the_chunks_and_change_no_bit():
    options = {"geometry": "box:disks=10", "collisions": 4000, "replicas": 4, "seed": 1}
    wanted = plan(["cat"], observe=[Nearest(), Other(2.0), "pressure"], **options)
    whole, pieces = in_chunks(wanted).variables, in_chunks(wanted, -1, 0, 1, 2, 150, 151).variables
    assert all(whole[name].values == pieces[name].values for name in whole)
    assert whole["late"].values == whole["other_late"].values == 0
    assert (
        whole["pressure"].values == in_chunks(plan(["cat"], observe="pressure", **options)).variables["pressure"].values
    )


def test_frames_of_a_gas_that_cools_do_not_hang():
    class Idle(Nearest):
        def on_frame(self, sums, census, system):
            pass

    with pytest.raises(th.RunError, match="Raise its frame_interval"):
        th.run("inelastic:restitution=0.5", geometry="box:disks=10", observe=Idle(), replicas=1, burn_in=50, seed=1)


def test_frames_need_an_interval():
    with pytest.raises(th.InputError, match="frame_interval must be positive"):
        plan(["cat"], geometry="box", observe=Nearest(0.0))
