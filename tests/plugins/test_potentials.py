"""The laws of thermostats in smooth potentials."""

import io
import math

import numpy as np
import pytest
from scipy import integrate

import thermostats as th
from flows import Gutter, Model0532, Trap
from support import agrees, law, laws_hold
from thermostats.parts import TimeAverage
from thermostats.testing import verdicts
from thermostats_friction import NoseHooverChain
from thermostats_friction.nose_hoover_chain import Chain

pytestmark = pytest.mark.filterwarnings("ignore:.*particles disagree:thermostats.RunWarning")
WELL = {"geometry": "oscillator", "temperature": 1, "seed": 1, "progress": False}
FRICTIONS = ["nose-hoover", "nose-hoover-chain:length=2", "hoover-holian", "ju-bulgac", "logistic:tau=0.1"]
SUM_RULES = "Σλ = −ε·current/T", "contraction = ε·current/T", "contraction = entropy production"


@pytest.mark.parametrize("spec", [*FRICTIONS, "patra-bhattacharya"])
def test_means_over_gibbs_starts_are_gibbs_whether_or_not_it_is_ergodic(spec):
    result = th.run(spec, time=4e5, replicas=8192, burn_in=0, **WELL | {"temperature": 2})
    agrees(result, "mean_square_position", 2, cap=0.03)
    laws_hold(result, {"⟨q·∇V⟩ = fT": 0.03, "⟨v²⟩ = its equilibrium value": 0.01, "⟨v⁴⟩ = its equilibrium value": 0.2})
    agrees(result, "mean_fourth_speed", 12, cap=0.2)


@pytest.mark.parametrize(
    ("spec", "exponent", "error"), [("logistic:tau=0.1", 0.2806, 3e-4), ("hoover-holian", 0.0679, 2.4e-4)]
)
def test_the_largest_exponent_is_the_known_one(spec, exponent, error):
    """The first is from Tapias, Bravetti and Sanders, and the second from a separate simulation."""
    result = th.run(spec, observe="lyapunov", time=1e6, replicas=128, **WELL)
    agrees(result, "lyapunov_max", exponent, cap=1.5e-3, expected_error=error)
    agrees(result, "lyapunov_min", -exponent, cap=1.5e-3, expected_error=error)
    largest = th.run(spec, observe="lyapunov:exponents=1", time=1e6, replicas=128, **WELL)
    assert (largest.lyapunov_spectrum.size, "lyapunov_min" in largest) == (1, False)
    assert float(largest.lyapunov_max) == pytest.approx(float(result.lyapunov_max), rel=1e-6)


def test_the_0532_model_has_both_rows_of_its_exponents():
    options = WELL | {"observe": "lyapunov,entropy", "time": 2e6, "replicas": 128}
    agrees(th.run(Model0532(), **options), "lyapunov_max", 0.1438, cap=1e-3, expected_error=6e-4)
    heated = th.run(Model0532(), **options | {"geometry": "oscillator:gradient=0.5"})
    agrees(heated, "lyapunov_max", 0.1126, cap=1e-3, expected_error=1.1e-3)
    agrees(heated, "lyapunov_min", -0.1439, cap=1e-3, expected_error=1.4e-3)
    agrees(heated, "entropy_production", -float(heated.lyapunov_sum), cap=5e-4)


def test_with_a_gradient_phase_volume_shrinks_by_the_heat_over_the_local_temperature():
    result = th.run(
        "logistic:tau=0.3",
        observe="lyapunov,entropy",
        time=2.4e6,
        replicas=384,
        burn_in=4000,
        **WELL | {"geometry": "oscillator:gradient=0.5"},
    )
    laws_hold(result, {"Σλ = −entropy production": 2e-3, "contraction = entropy production": 2e-3})
    assert result.entropy_production > 10 * result.entropy_production_error


def test_a_gradient_under_nose_hoover_makes_the_replicas_disagree():
    with pytest.warns(th.RunWarning, match="particles disagree"):
        th.run("nose-hoover", time=1e6, **WELL | {"geometry": "oscillator:gradient=0.3"})


def test_the_staircase_obeys_the_sum_rule_and_has_the_simulated_current():
    options = WELL | {"geometry": "staircase", "field": 0.3, "time": 4e5, "replicas": 128}
    result = th.run("hoover-holian", observe="transport,energy,lyapunov,entropy", **options)
    agrees(result, "current", 0.2108, cap=6e-3, expected_error=1e-3)
    held = {"⟨v²⟩ = T": 1e-3, "⟨v⁴⟩ = 3T²": 1e-3, "heat rate = ε·current": 2e-3}
    laws_hold(result, dict.fromkeys(SUM_RULES, 2e-3) | held)
    assert "transverse_current" not in result


def test_a_fixed_speed_obeys_its_own_sum_rule_and_has_no_exponent_for_the_speed():
    result = th.run(
        "gaussian", geometry=Gutter(), field=0.2, observe="transport,lyapunov", time=5e4, replicas=64, seed=1
    )
    assert law(result, "Σλ = −ε·current/v²", cap=0.02) < 4
    assert result.lyapunov_spectrum.size == 3
    assert result.current > 5 * result.current_error


class Depth(TimeAverage):
    def value(self, particle, system):
        return particle.z**2 + particle.vz**2


def test_a_potential_feels_the_entropic_temperature_of_a_fixed_speed():
    """At v² = 3 in three dimensions that is 3/2. With y apart, x and z leave one integral."""
    result = th.run(
        "gaussian:temperature=1",
        geometry=Trap(),
        observe=["position", "energy", "densities", Depth()],
        time=1e5,
        replicas=8192,
        burn_in=0,
        seed=1,
    )
    agrees(result, "virial", 4.5, cap=0.04)
    weight, square = (
        integrate.quad(lambda z, n=n: z**n * math.exp(-(z**2) / 3) / math.sqrt(0.5 + z**2), -20, 20)[0] for n in (0, 2)
    )
    agrees(result, "depth", square / weight + 1, cap=0.015)
    normal = np.exp(-(result.y**2) / 1.5) / math.sqrt(1.5 * math.pi)
    np.testing.assert_allclose(result.y_density_exact, normal, atol=2e-3)
    for name in ("x", "y", "z", "vz"):
        miss, error = result[f"{name}_density"] - result[f"{name}_density_exact"], result[f"{name}_density_error"]
        assert (abs(miss) < 5 * error + 1e-3).all()
        assert error.max() < 0.02


@pytest.mark.filterwarnings("ignore:.*not stationary:thermostats.RunWarning")
def test_the_soft_gas_tends_to_the_hard_one():
    sizes = {"field": 1.0, "replicas": 32, "seed": 1, "progress": False}
    soft = th.run("nose-hoover", geometry="soft-lorentz:height=50,softness=1e-4", time=2e4, burn_in=30, **sizes)
    hard = th.run("nose-hoover", collisions=1e6, **sizes)
    agrees(soft, "current", float(hard.current), cap=6e-3, expected_error=float(hard.current_error))


def test_two_routes_give_one_diffusion_coefficient_and_the_history_is_flat():
    observe = "diffusion:window=256,autocorrelation:window=128,history"
    result = th.run("hoover-holian", observe=observe, time=6e5, replicas=256, **WELL | {"geometry": "staircase"})
    agrees(
        result,
        "diffusion",
        float(result.green_kubo_diffusion),
        cap=0.04,
        expected_error=float(result.green_kubo_diffusion_error),
    )
    assert abs(result.velocity_autocorrelation[0] - 1) < 0.03
    assert (abs(result.energy_history - 0.5) < 5 * result.energy_history_error).all()
    assert result.time_of_history[-1] > 1000


def test_nose_hoover_is_not_ergodic_and_its_figure_shows_that():
    result = th.run("nose-hoover", observe="ergodicity", time=2e7, replicas=2048, **WELL)
    agrees(result, "regular_share", 0.94, cap=0.006, expected_error=0.005)
    assert abs(np.median(result.orbit_exponent[result.orbit_exponent > 0.002]) - 0.0138) < 0.002
    figure = th.plot(result)
    figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert len(figure.axes[0].collections[0].get_offsets()) == 100_000


def test_where_no_orbit_is_regular_there_is_only_a_bound():
    result = th.run("logistic:tau=0.1", observe="ergodicity", time=512 * 1200, replicas=512, **WELL)
    assert (result.regular_share, float(result.regular_share_error) > 0) == (0, True)
    assert float(result.regular_share_bound) == pytest.approx(1 - 0.05 ** (1 / 512), rel=1e-3)
    with pytest.warns(th.RunWarning, match="too short to be told regular"):
        th.run("logistic:tau=0.1", observe="ergodicity", time=512 * 100, replicas=512, **WELL)


def test_each_particle_of_a_lattice_has_its_own_exponent():
    result = th.run("gaussian", field=1.0, observe="ergodicity,lyapunov", collisions=3e5, replicas=128, seed=1)
    assert float(result.orbit_exponent.mean()) == pytest.approx(float(result.lyapunov_max), rel=1e-3)
    assert result.regular_share == 0


class Mistuned(NoseHooverChain):
    def friction_rates(self, state, kinetic):
        friction, (changes,) = super().friction_rates(state, kinetic)
        return friction, Chain((changes[0], changes[1] + 1e-6 * state.zeta[0] ** 2))


class Forgetful(Model0532):
    def reverse(self, state):
        return state


@pytest.mark.parametrize(
    ("rule", "failing"),
    [
        (Model0532(), []),
        (Model0532(slip=1e-6), ["keeps Gibbs' density"]),
        (Mistuned(length=2), ["keeps Gibbs' density"]),
        (Model0532(spread=1.2), ["starts from that density"]),
        (Forgetful(), ["time reversal"]),
    ],
)
def test_check_finds_a_wrong_coefficient(rule, failing):
    found = verdicts(rule, geometry="oscillator")
    first = [next(found) for _ in range(3)]
    assert [each.law for each in first if each.status != "passed"] == failing


@pytest.mark.parametrize("spec", [*FRICTIONS, "nose-hoover-chain:length=4", "patra-bhattacharya:tau=0.7", "gaussian"])
def test_each_law_keeps_gibbs_density_for_three_freedoms(spec):
    found = verdicts(spec, geometry=Trap())
    assert [next(found).status for _ in range(3)] == ["passed"] * 3
