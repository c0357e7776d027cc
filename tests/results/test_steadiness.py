"""Whether a run is steady and its replicas agree is judged in one place, for all engines."""

import numpy as np
import pytest

import thermostats as th
from thermostats.results.steadiness import Gauge, doubts
from thermostats.studies.planning.plan import plan
from toy import Line, Walks


def said_of(first, second, spec="baker"):
    """Orbits of 160 collisions, with these mean free times in the first 64 and in the rest."""
    engine, counts = plan([spec], field=4).points[0].engine(), np.tile([64.0, 96.0], (len(first), 1))
    gauge = Gauge(np.column_stack([first, second]) * counts, counts, first.mean() / 64, is_duration=True)
    engine.gauges = lambda snapshots: {"rate of collisions": gauge}
    return " ".join(doubts(engine, [], 1000))


@pytest.mark.parametrize(
    ("memory", "slowing", "stationary"), [(1, 1, True), (16, 1, True), (1, 1.003, False), (1, "wildly", False)]
)
def test_a_drift_is_told_from_the_bias_of_short_orbits(memory, slowing, stationary):
    """Free times are exponential, and each is kept for some collisions."""
    rng = np.random.default_rng(1)
    first, second = (rng.gamma(count / memory, memory / count, 400_000) for count in (64, 96))
    factor = np.exp(10 * np.abs(rng.normal(size=len(first)))) if slowing == "wildly" else slowing
    assert ("not stationary" not in said_of(first, second * factor)) == stationary


@pytest.mark.parametrize(("spec", "advised"), [("baker", True), ("baker:sectors=1e10", False), ("gaussian", False)])
def test_more_sectors_are_advised_where_they_can_help(spec, advised):
    own = np.random.default_rng(1).choice([0.3, 0.6], 1000)
    said = said_of(own, own, spec)
    assert said.startswith("The particles disagree")
    assert ("sectors=1e10" in said) == advised


def test_few_replicas_that_are_independent_are_not_said_to_disagree():
    rng = np.random.default_rng(1)
    assert not any(said_of(*rng.gamma(4, 0.25, (2, 32))) for _ in range(200))


def test_fluids_that_each_ride_with_one_wall_disagree():
    with pytest.warns(th.RunWarning, match="replicas disagree: each keeps its own flow along the channel"):
        th.run(
            "baker", geometry="channel:disks=10,wall_speed=10", observe="energy", collisions=1e5, burn_in=3000, seed=1
        )


def test_a_crystal_with_vacancies_is_warned_of_and_the_perfect_one_that_is_advised_is_not():
    with pytest.warns(th.RunWarning, match="8 of its 108 sites empty.*disks=108"):
        th.run("elastic", geometry="box:packing=0.76", collisions=1e5, burn_in=100, seed=1)
    assert not th.run(
        "elastic", geometry="box:packing=0.76,disks=108", collisions=1e6, burn_in=100, seed=1
    ).warnings.item()


def test_any_engine_gets_the_tests_from_its_gauges(monkeypatch):
    def gauges(engine, snapshots):
        noise = np.random.default_rng(1).normal(size=(48, 2))
        return {"height": (noise + np.array([0, 3]), np.ones((48, 2)))}

    monkeypatch.setattr(Walks, "gauges", gauges)
    with pytest.warns(th.RunWarning, match="the height changes from early in the run to late"):
        th.run("baker", geometry=Line(), collisions=1e4, seed=1)
