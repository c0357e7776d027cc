import logging
import math
from pathlib import Path

import attrs
import mpmath as mp
import numpy as np
import pytest

import thermostats as th
from support import agrees, law, same_numbers
from thermostats.parts import Canonical, CollisionRule, new_streams, uniform
from thermostats.studies.planning.plan import plan
from thermostats.studies.running.forecast import forecast
from thermostats.studies.running.measurement import Measurement
from thermostats_observables.limits import Limit, limit, replicates_of, scatter
from thermostats_observables.response import _blend, remainder
from thermostats_scattering import Baker
from thermostats_scattering.diffuse import Dice

BOTH_WAYS = "σ from the current = σ from the symmetry"


def response(thermostat, field, collisions=4e6, **options):
    return th.run(thermostat, field=field, observe="response", collisions=collisions, **{"seed": 1} | options)


@pytest.mark.parametrize("a", [0, 1e-9, -0.0099, 0.0101, -3, 40])
def test_the_remainder_of_the_exponential_loses_no_digits(a):
    with mp.workdps(50):
        assert remainder(a) == pytest.approx(float((a + mp.expm1(-a)) / mp.mpf(a) ** 2) if a else 0.5, rel=1e-13)


@pytest.mark.parametrize(
    ("spec", "field", "expected"), [("baker", 1e-3, 0.421165), ("baker", 0, 0.421165), ("gaussian", -1e-3, 0.196274)]
)
def test_the_weakest_fields_give_the_conductivity_of_a_separate_simulation(spec, field, expected):
    result = response(spec, field, 1e7)
    agrees(result, "response_conductivity", expected, 3e-3, 5e-4)
    assert result.warnings.item() == ""


def test_the_windows_are_the_formula_on_the_orbit():
    """The same sums from a list of positions, with the exponentials taken directly."""
    point = plan(["baker"], field=0.1, observe="response", seed=1).points[0]
    (observable,), rng = point.observables, np.random.default_rng(0)
    sums = type(
        "Sums", (), {name: np.array(x) if np.ndim(x) else x for name, x in observable.sums(point.system).items()}
    )
    steps = rng.normal(0.1, 1, 256)
    for step in steps:
        sums.step += step
        observable.on_collision(sums, th.Collision(*[1.0] * 8), point.system)
    for level in range(5):
        a = 0.2 * steps.reshape(-1, 8 << level).sum(axis=1)
        both, first = a[1:] + a[:-1], a[:-1]
        assert sums.pairs[level] == len(both)
        assert sums.gain[level] == pytest.approx((both + np.exp(-both) - first - np.exp(-first)).sum() / 0.2**2)


def test_the_blend_is_never_worse_than_the_current_and_obeys_the_law():
    found = th.compare(["baker"], field=[0.05, 0.15, 1], observe="response,transport", collisions=4e6, seed=1)
    found = found.isel(thermostat=0)
    np.testing.assert_allclose(found.direct_conductivity, found.conductivity, rtol=1e-12)
    gain = (found.conductivity_error / found.response_conductivity_error).values
    assert (gain[0] > 1.8, gain[1] > 1.1, gain[2]) == (True, True, pytest.approx(1))
    # From 10¹⁰ collisions without the symmetry.
    agrees(found.sel(field=0.05), "response_conductivity", 0.41245, 4e-3, 1.6e-4)
    assert law(found.sel(field=0.05), BOTH_WAYS, 0.012) < 4
    assert not any(found.warnings.values)


def test_the_errors_match_the_scatter():
    """The seed of a point varies with its field, and these fields are all but equal."""
    options = {"observe": "response", "collisions": 1e5, "particles": 128, "burn_in": 20, "seed": 1}
    runs = th.compare(["gaussian"], field=0.02 + 1e-9 * np.arange(100), **options)
    values, errors = runs.response_conductivity.values, runs.response_conductivity_error.values
    assert 0.75 < values.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.25


@pytest.mark.parametrize("size", [0.3, 3, 30])
@pytest.mark.parametrize("decay", [0.1, 0.5])
def test_the_error_of_a_limit_covers_a_bias_that_it_cannot_see(size, decay):
    """Invented windows with the limit 0, whose first has a bias of ``size`` standard errors."""
    rng, levels, misses = np.random.default_rng(0), np.arange(14)[:, None], []
    for _ in range(400):
        noise = np.cumsum(rng.normal(size=(14, 64)) * 2.0 ** (np.maximum(levels - 1, 0) / 2), axis=0) * 8
        found = limit(replicates_of(noise + size * decay**levels) / np.append(64, [63] * 64))
        misses.append(found.replicates[0] / found.error)
    assert 0.75 < np.sqrt(np.mean(np.square(misses))) < 1.3


def test_a_wild_current_within_its_error_does_not_overrule_the_symmetry():
    rng = np.random.default_rng(0)
    direct, symmetric = (np.append(0, rng.normal(0, error / 10, 100)) for error in (1.0, 1e-3))
    assert _blend(direct + 4 * scatter(direct), Limit(symmetric, 0.0, True)).replicates[0] == pytest.approx(0, abs=1e-3)


def test_other_units_give_the_same_conductivity():
    """σ = (R/√T)·f(εR/T)."""
    geometry = "triangular:radius=1e-6,gap=0.2361e-6"
    result = response("baker:temperature=5e7", 0.05 * 1e14, geometry=geometry)
    agrees(result, "response_conductivity", 0.41245e-10, 5e-13, 1.6e-14)


def test_it_is_a_precision_and_its_bits_do_not_depend_on_the_threads():
    options = {"precision": 4e-3, "precision_of": "response_conductivity", "observe": "response", "seed": 1}
    one, two = (th.run("baker", field=1e-5, threads=threads, **options) for threads in (1, 2))
    same_numbers(one, two)
    assert (one.response_conductivity_error <= 4e-3, one.collisions < 1e7) == (True, True)


class Mistaken(Baker):
    symmetry_temperature = 0.25


class Rewritten(Baker):
    def collide(self, normal, tangential, contact, state):
        return Baker.collide(self, normal, tangential, contact, state)


def test_a_wrong_temperature_is_refuted_and_does_no_harm():
    with pytest.warns(th.RunWarning, match="symmetry_temperature is wrong"):
        result = response(Mistaken(), 0.05, 1e7)
    agrees(result, "response_conductivity", 0.41245, 6e-3)
    assert law(result, BOTH_WAYS, 0.012) > 20


@pytest.mark.parametrize(
    ("thermostat", "geometry", "reason"),
    [
        (Rewritten(), "triangular", "does not state the fluctuation symmetry"),
        ("baker:dof=6", "triangular", "no steady state"),
        ("nose-hoover", "triangular", "does not relax"),
        ("baker", "square", "open corridor"),
    ],
)
def test_what_cannot_use_the_symmetry_is_told_why(thermostat, geometry, reason):
    point = plan([thermostat], geometry=geometry, field=0.01, observe="response").points[0]
    assert reason in point.observables[0].doubts({}, point.system)[0]


@pytest.mark.parametrize("options", [{"geometry": "triangular:gap=0.5"}, {"collisions": 24 * 256}])
def test_corridors_and_short_orbits_get_the_current_and_a_warning(options):
    with pytest.warns(th.RunWarning, match="direct estimate alone"):
        result = response("baker", 0.01, field_angle=10, **{"collisions": 1e5} | options)
    assert result.response_conductivity == result.direct_conductivity
    assert result.response_conductivity_error == pytest.approx(float(result.direct_conductivity_error))


@attrs.frozen
class Aloof(CollisionRule):
    """Elastic, but for one collision in a thousand, which gives a thermal speed. It has detailed balance."""

    symmetry_temperature = 0.5
    reversible = False
    equilibrium = Canonical(0.5)

    def collide(self, normal, tangential, contact, state):
        chance, stream = uniform(state.stream)
        first, stream = uniform(stream)
        second, stream = uniform(stream)
        turn, stream = uniform(stream)
        square = -math.log(first) - math.log(second) * math.cos(math.pi * turn) ** 2
        factor = math.sqrt(square / (normal**2 + tangential**2)) if chance < 1e-3 else 1.0
        return -normal * factor, tangential * factor, Dice(stream)

    def initial_state(self, speed, rng):
        return Dice(new_streams(rng, len(speed)))


def test_a_slow_memory_of_the_speed_is_not_taken_for_a_limit():
    """The field heats these particles between their rare contacts, and short windows agree on a wrong value."""
    with pytest.warns(th.RunWarning, match="mixes too slowly"):
        result = response(Aloof(), 0.02, 2e7, particles=256, burn_in=4000)
    assert result.window_conductivity[1] - result.direct_conductivity > 4 * result.direct_conductivity_error
    assert result.response_conductivity == result.direct_conductivity


def test_noise_and_a_long_wait_both_name_response(caplog):
    with pytest.warns(th.RunWarning, match="mostly noise.*Observe response"):
        th.run("baker", field=0.003, collisions=1e6, seed=1)
    with pytest.warns(th.RunWarning, match="cannot be reached.*Observe response|only noise"):
        hopeless = th.run("baker", field=1e-5, precision=5e-4, particles=128, seed=1)
    assert "Ask for less. In a weak field" in hopeless.warnings.item()
    Path("a.toml").write_text('thermostats = ["baker"]\nfield = 0.003\nprecision = 5e-4')
    assert "Observe response" in forecast(Path("a.toml"))

    wanted = plan(["baker"], field=0.003, precision=5e-4, particles=128, seed=1)
    measurement, calm = Measurement(wanted.points[0]), lambda: None
    begun = measurement.engine.start(np.random.default_rng(0), 128, 0, calm)
    measurement.snapshots = [measurement.engine.advance(begun, measurement.quota(0), calm)]
    with caplog.at_level(logging.WARNING):
        measurement.review()
    assert "Observe response" in caplog.text


@pytest.mark.parametrize("spec", ["baker", "gaussian"])
def test_the_fluctuation_theorem_holds(spec):
    result = th.run(spec, field=0.3, observe="fluctuation,transport", collisions=1e7, seed=1)
    agrees(result, "fluctuation_slope", 1, 0.02)
    width = float(result.entropy_produced.diff("entropy_bin").mean())
    mean = float((result.entropy_density * result.entropy_produced).sum()) * width
    temperature = {"baker": 0.5, "gaussian": 1}[spec]
    assert mean == pytest.approx(float(0.3 * result.current * result.entropy_window) / temperature, rel=0.03)
    assert len(th.plot(result).axes) == 3


def test_a_wrong_temperature_shows_in_the_slope():
    agrees(th.run(Mistaken(), field=0.3, observe="fluctuation", seed=1), "fluctuation_slope", 0.5, 0.01)


@pytest.mark.parametrize(("field", "reason"), [(0, "at zero field"), (3, "enough events"), (1e-4, "noise")])
def test_a_slope_that_cannot_be_had_is_explained(field, reason):
    with pytest.warns(th.RunWarning, match=reason):
        th.run("gaussian", field=field, observe="fluctuation", collisions=1e6, seed=1)
