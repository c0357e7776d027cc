"""Estimates from made-up sums, for which nothing is compiled."""

import attrs
import numpy as np
import pytest

import thermostats as th
from thermostats.engines.lattice.engine import Lattice
from thermostats.parts import sum_rules
from thermostats.results.estimates import Outcome, estimate, read
from thermostats.studies.planning.plan import plan
from thermostats_friction import Elastic
from thermostats_observables import Densities, Dimension, Energy, Transport

pytestmark = pytest.mark.filterwarnings("error")
NOISE = np.random.default_rng(1).normal(size=(1, 100))


class Mean(th.Observable):
    def sums(self, system):
        return {"total": 0.0, "count": 0.0}

    def estimate(self, sums, system):
        return {"mean": sums.total / sums.count}


def point_of(observable, thermostat="elastic", radius=1.0):
    lattice = f"triangular:radius={radius},gap={0.2361 * radius}"
    return plan([thermostat], geometry=lattice, observe=[observable], collisions=1e4).points[0]


def measured(observable, values, **options):
    """An engine and its snapshots, of which the sums are these totals over a count of 1."""
    point, sums = point_of(observable, **options), np.vstack([values, np.ones_like(values)])
    engine = Lattice(point.system, [observable])
    engine.sums = lambda *_: sums
    return engine, []


def outcome_of(observable, values, status="done", **options):
    estimate(*measured(observable, values, **options), outcome := Outcome(status))
    return outcome


@pytest.mark.parametrize("radius", [1e-15, 1.0, 1e15])
def test_a_law_is_judged_alike_in_any_units(radius):
    class Length(Mean):
        def laws(self, system):
            return {"wrong": lambda found: (found["mean"], 0.0), "right": lambda found: (found["mean"], radius)}

    laws = outcome_of(Length(), radius * (1 + 0.1 * NOISE), radius=radius).laws
    assert laws["wrong"][-1] == pytest.approx(100, rel=0.3)
    assert laws["right"][-1] == pytest.approx(10 * NOISE.mean() / NOISE.std(ddof=1))


@pytest.mark.parametrize("radius", [1e-15, 1.0, 1e15])
@pytest.mark.parametrize(("size", "holds"), [(1e-15, True), (1e-3, False)])
def test_a_rate_vanishes_to_rounding_in_any_units(radius, size, holds):
    class Rate(Mean):
        def estimate(self, sums, system):
            return {"lyapunov_sum": sums.total / sums.count}

        def laws(self, system):
            return sum_rules(system, 1.0, "T")

    (sides,) = outcome_of(Rate(), size / radius * (1 + NOISE), radius=radius).laws.values()
    assert (abs(sides[-1]) < 3) == holds


def test_mixing_the_last_axis_is_noticed_in_small_units():
    class Mixed(Mean):
        def estimate(self, sums, system):
            return {"mean": sums.total / sums.count.sum()}

    with pytest.raises(th.RunError, match="mixes the last axis"):
        outcome_of(Mixed(), 1e-15 * (1 + NOISE))


def test_a_precision_tests_the_error_that_is_reported():
    class Widened(Mean):
        def describe(self, sums, system):
            return {"mean_error": 7.0}

    assert read("mean", *measured(Mean(), NOISE)).error == pytest.approx(NOISE.std(ddof=1) / 10)
    assert read("mean", *measured(Widened(), NOISE)).error == 7
    assert outcome_of(Widened(), NOISE).variables["mean_error"].values == 7


@pytest.mark.parametrize("second", [1.0, 2.0])
def test_a_description_that_displaces_another_says_so(second):
    @attrs.frozen
    class Told(Mean):
        size: float = 1.0

        def describe(self, sums, system):
            return {"size": self.size}

    engine, snapshots = measured(Told(), NOISE)
    engine.observables.append(Told(second))
    estimate(engine, snapshots, outcome := Outcome("done"))
    assert any("size of told has displaced" in each for each in outcome.warnings) == (second != 1)


def test_a_slow_analysis_waits_until_it_is_needed():
    class Slow(Mean):
        slow_to_describe = True

        def describe(self, sums, system):
            raise TimeoutError

    assert Dimension.slow_to_describe
    assert "slow is left out" in outcome_of(Slow(), NOISE, "partial").warnings[0]
    assert "mean" in outcome_of(Mean(), NOISE, "partial").variables
    assert read("mean", *measured(Slow(), NOISE), precision=0.01).error > 0.01
    with pytest.raises(TimeoutError):
        read("mean", *measured(Slow(), NOISE), precision=1.0)


@pytest.mark.parametrize("value", [np.inf, np.nan, 1e308])
def test_numpy_is_silent_about_sums_that_are_not_finite(value):
    values = np.full((1, 100), value)
    assert np.isnan(outcome_of(Mean(), values).variables["mean_error"].values)
    assert np.isnan(read("mean", *measured(Mean(), values)).error)


@pytest.mark.parametrize("claim", [True, False])
def test_only_a_thermostat_with_an_equilibrium_is_held_to_it(claim):
    @attrs.frozen
    class Rule(Elastic):
        has_equilibrium = claim

    point = point_of(Densities(), Rule())
    described = point.observables[0].describe(None, point.system)
    assert "v" in described
    assert any(name.endswith("_exact") for name in described) == claim
    assert bool(Energy().laws(point.system)) == bool(Transport().laws(point.system)) == claim
