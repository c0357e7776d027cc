"""The tutorial's engine uses public names only, and gets observables and checks. It is a particle on a warm floor."""

import ast
import math
import runpy

import numpy as np
import pytest

import thermostats as th
from support import ROOT, agrees
from thermostats.parts import TimeAverage
from thermostats.testing import assert_conforms, verdicts

SOURCE = ROOT / "docs/floor/thermostats_floor.py"
Floor, Bouncing = map(runpy.run_path(str(SOURCE)).get, ("Floor", "Bouncing"))


class Height(TimeAverage):
    def value(self, particle, system):
        return particle.y


class Impact(th.Observable):
    def sums(self, system):
        return {"impact": 0.0, "count": 0.0}

    def on_collision(self, sums, collision, system):
        sums.impact -= collision.before.vy
        sums.count += 1

    def estimate(self, sums, system):
        return {"impact": sums.impact / sums.count}


def test_it_imports_only_public_names():
    nodes = list(ast.walk(ast.parse(SOURCE.read_text("utf-8"))))
    assert {each.module for each in nodes if isinstance(each, ast.ImportFrom)} == {"thermostats.parts"}
    used = {each.attr for each in nodes if isinstance(each, ast.Attribute) and getattr(each.value, "id", "") == "th"}
    assert {"Engine", "Space"} <= used <= set(th.__all__)


def test_built_in_and_users_observables_give_the_barometric_values():
    options = {"field": 2.0, "field_angle": 270, "collisions": 6000, "seed": 1}
    result = th.run(
        "diffuse:temperature=0.8", geometry=Floor(), observe=["energy", "transport", Height(), Impact()], **options
    )
    agrees(result, "mean_square_speed", 1.6, 0.04)
    agrees(result, "mean_free_time", math.sqrt(math.tau * 0.8) / 2, 0.01)
    agrees(result, "height", 0.4, 0.015)
    agrees(result, "impact", math.sqrt(math.pi * 0.4), 0.01)


def test_it_keeps_its_promises():
    assert [each.status for each in verdicts(Floor())] == ["passed"] * 5
    assert_conforms(Impact(), geometry=Floor())


class Spoils(Bouncing):
    def advance(self, snapshot, quota, check_cancelled):
        snapshot |= super().advance(snapshot, quota, check_cancelled)
        return snapshot


class Overshoots(Bouncing):
    def advance(self, snapshot, quota, check_cancelled):
        return super().advance(snapshot, quota + 1, check_cancelled)


class Deaf(Bouncing):
    def advance(self, snapshot, quota, check_cancelled):
        return super().advance(snapshot, np.minimum(quota, 700), lambda: None)


class Jumps(Bouncing):
    def bounce(self, own):
        segment, collision = super().bounce(own)
        return segment._replace(origin_x=0.0), collision


class Overclaims(Bouncing):
    def bounce(self, own):
        segment, collision = super().bounce(own)
        return segment._replace(duration=1.0), collision


class Forgets(Bouncing):
    def advance(self, snapshot, quota, check_cancelled):
        now = super().advance(snapshot, quota, check_cancelled)
        now["own"][2] = now["own"][2].astype(np.float32)
        return now


class Bathless(Bouncing):
    def bounce(self, own):
        segment, collision = super().bounce(own)
        return segment, th.Collision(*collision)


class Misnumbers(Bouncing):
    def bounce(self, own):
        segment, collision = super().bounce(own)
        segment.body = 1
        return segment, collision


class LeavesOut(Bouncing):
    facts = "many bodies", "positions"

    @classmethod
    def count_bodies(cls, geometry):
        return 2


@pytest.mark.parametrize(
    ("engine", "law", "detail"),
    [
        (Spoils, "snapshots", "changes the snapshot"),
        (Overshoots, "quotas", "the tally is 41"),
        (Deaf, "cancelling", "check_cancelled"),
        (Jumps, "events", "in space"),
        (Overclaims, "events", "in time"),
        (Bathless, "events", "no bath_temperature"),
        (Misnumbers, "events", "count_bodies"),
        (LeavesOut, "events", "end at different times"),
        (Forgets, "same bits", "in other chunks"),
    ],
)
def test_check_finds_a_broken_promise(engine, law, detail):
    found = next(
        each for each in verdicts(type("Broken", (Floor,), {"engine_class": engine})) if each.status == "failed"
    )
    assert found.law == f"engine's {law}"
    assert detail in found.detail


def test_check_says_that_it_has_not_tried_the_laws_of_a_rule_here():
    found = {each.law: each.status for each in verdicts("cat", geometry=Floor())}
    assert found["its own laws"] == "not claimed"


FALLING = {"field": 1.0, "field_angle": 270, "collisions": 320, "seed": 1}


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        ({"advance": lambda self, snapshot, quota, check: None}, "advance must return a snapshot, not NoneType"),
        ({"advance": lambda self, snapshot, quota, check: snapshot}, "any nearer to the quota"),
        ({"tally": lambda self, snapshot: np.zeros(1)}, "tally must return a Tally"),
        ({"sums": lambda self, snapshots, each: Bouncing.sums(self, snapshots, each).T}, "a column for each replica"),
        ({"defaults": classmethod(lambda cls, system, asked: {"observe": ("energy",)})}, "also give precision_of"),
        ({"events": "on_flight"}, "with its comma"),
    ],
)
def test_a_slip_in_an_engine_is_named(slip, message):
    geometry = type("Broken", (Floor,), {"engine_class": type("Slipped", (Bouncing,), slip)})
    with pytest.raises((th.InputError, th.RunError), match=message):
        th.run("diffuse", geometry=geometry(), **FALLING)


@pytest.mark.parametrize("engine", ["nowhere:Engine", Floor])
def test_a_geometry_must_name_an_engine(engine):
    with pytest.raises(th.InputError, match="engine_class must be"):
        th.run("diffuse", geometry=type("Lost", (Floor,), {"engine_class": engine})(), **FALLING)


def test_an_observable_that_has_counted_nothing_says_why():
    class Idle(Impact):
        on_collision = th.Observable.on_collision

    with pytest.warns(th.RunWarning, match="no impact, since it has none of the hooks that floor calls"):
        th.run("diffuse", geometry=Floor(), observe=Idle(), **FALLING)


def test_working_memory_is_not_for_estimates():
    class Remembers(Impact):
        def sums(self, system):
            return {"impact": th.Working(0.0), "count": 0.0}

    with pytest.raises(th.InputError, match="reads impact, which is Working memory"):
        th.run("diffuse", geometry=Floor(), observe=Remembers(), **FALLING)


def test_frames_are_refused_on_a_lattice():
    class Frames(Impact):
        def frame_interval(self, system):
            return 1.0

        def on_frame(self, sums, census, system):
            sums.count += 1

    with pytest.raises(th.InputError, match="needs on_frame, which triangular does not supply"):
        th.run("diffuse", observe=Frames())
