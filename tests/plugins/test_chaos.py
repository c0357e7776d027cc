import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, laws_hold
from thermostats.parts import CollisionRule, FixedSpeed, FrictionLaw, SquareMap, tangent_of
from thermostats_friction import Elastic, Gaussian, NoseHoover
from thermostats_lorentz import Triangular
from thermostats_scattering import Baker

ALL = "transport,lyapunov,entropy"


@attrs.frozen
class Standard(SquareMap):
    """A map with no derivative code, and no constant Jacobian."""

    def forward(self, x, y):
        x = (x + 3 * y + 0.2 * np.sin(2 * np.pi * y)) % 1
        return x, (x + y) % 1

    def inverse(self, x, y):
        y = (y - x) % 1
        return (x - 3 * y - 0.2 * np.sin(2 * np.pi * y)) % 1, y


def test_the_elastic_exponent_is_the_published_one():
    result = th.run("elastic", geometry="triangular:gap=0.3", observe="lyapunov", collisions=2e6, seed=1)
    agrees(result, "lyapunov_max", 1.760, 1e-3, 0.002)
    np.testing.assert_allclose(result.lyapunov_spectrum, float(result.lyapunov_max) * np.array([1, 0, -1]), atol=1e-12)


@pytest.mark.parametrize(
    ("thermostat", "field", "temperature", "exponents", "known"),
    [  # the extreme exponents are from a separate simulation with shadow orbits
        ("gaussian:convention=entropic,temperature=1", 1, 1.0, 3, (1.720733, -1.885726, 0.00055)),
        ("nose-hoover", 1, 0.5, 5, (1.202341, -1.511014, 0.0011)),
        ("baker", 1, 0.5, 4, (1.85124, -2.024377, 0.0012)),
        ("baker", 8, 0.5, 4, None),
        ("cat", 2, 0.5, 4, None),
        (Standard(), 1, 0.5, 4, None),
    ],
)
def test_phase_volume_shrinks_as_fast_as_entropy_is_produced(thermostat, field, temperature, exponents, known):
    result = th.run(thermostat, field=field, observe=ALL, collisions=2e6, seed=1)
    rate, error = (field * float(result[name]) / temperature for name in ("current", "current_error"))
    assert error < 0.004 * rate
    for name, sign in (("lyapunov_sum", -1), ("contraction_rate", 1), ("entropy_production", 1)):
        assert abs(float(result[name]) - sign * rate) < error
    over = "v²" if "gaussian" in str(thermostat) else "T"
    laws = f"Σλ = −ε·current/{over}", f"contraction = ε·current/{over}", "contraction = entropy production"
    laws_hold(result, dict.fromkeys(laws, 0.004 * rate))
    assert result.lyapunov_spectrum.size == exponents
    if known:
        agrees(result, "lyapunov_max", known[0], 3e-3, known[2])
        agrees(result, "lyapunov_min", known[1], 3e-3, known[2])


@pytest.mark.parametrize("spec", ["baker", "baker:dof=5"])
def test_in_equilibrium_the_exponents_pair_to_zero(spec):
    result = th.run(spec, observe="lyapunov", collisions=2e6, seed=1)
    agrees(result, "lyapunov_sum", 0, 1e-4)
    np.testing.assert_allclose(
        result.lyapunov_spectrum, float(result.lyapunov_max) * np.array([1, 0, 0, -1]), atol=2e-3
    )


def test_the_errors_cover_the_equal_exponents_of_a_spiral_onto_a_periodic_orbit():
    result = th.run("gaussian:convention=entropic", field=2, observe="transport,lyapunov", collisions=1e6, seed=1)
    half_the_sum = -2 * float(result.current) / 0.5 / 2
    errors = result.lyapunov_spectrum_error.values
    assert errors[0] == result.lyapunov_max_error == 0
    assert (np.abs(result.lyapunov_spectrum.values[1:] - half_the_sum) < errors[1:]).all()
    agrees(result, "lyapunov_min", half_the_sum, 1e-3)


def test_the_information_dimension_of_the_gaussian_section_is_kaplan_and_yorkes():
    result = th.run("gaussian", field=1, observe="lyapunov,dimension:points=200000", collisions=2e6, seed=1)
    agrees(result, "kaplan_yorke_dimension", 2 + 1.720733 / 1.885726, 1e-3, 3e-4)
    agrees(result, "information_dimension", float(result.kaplan_yorke_dimension) - 1, 0.02)


@pytest.mark.parametrize("spec", ["baker", "gaussian"])
def test_observing_changes_no_orbit(spec):
    options = {"field": 1, "collisions": 3e5, "seed": 1}
    watched = th.run(spec, observe=f"{ALL},densities,poincare", **options)
    assert watched.current == th.run(spec, observe="transport", **options).current


@attrs.frozen
class Patchy(CollisionRule):
    """On an arc of the boundary, it scales the velocity by one factor and the state by another."""

    arc: float
    kick: float = 1.0
    growth: float = 1.0

    equilibrium = FixedSpeed(1.0)

    def initial_state(self, speed, rng):
        return (1.0,)

    def collide(self, normal, tangential, contact, state):
        if contact.beta < self.arc:
            return -normal * self.kick, tangential * self.kick, (state[0] * self.growth,)
        return -normal, tangential, (state[0],)


@pytest.mark.parametrize(
    ("thermostat", "field", "mask", "dimension"),
    [
        (Elastic(), 0, "1111", 2),
        (Elastic(), 1, "1111", 2),
        (Gaussian(), 1, "111100", 2),
        (NoseHoover(), 0, "11111", 3),
        (NoseHoover(), 1, "11111", 4),
        (Baker(dof=3), 1, "11111", 3),
        (Patchy(0.05), 0, "11110", 2),
        (Patchy(0.05, growth=1.1), 0, "11111", 3),
        (Patchy(0.05, kick=1.1), 0, "11110", 3),
    ],
)
def test_what_changes_at_one_collision_in_a_hundred_is_not_conserved(thermostat, field, mask, dimension):
    tangent = tangent_of(th.System(Triangular(), thermostat, th.Field.of(field, 0)))
    assert (tangent.mask, tangent.dimension) == (mask, dimension)


@pytest.mark.parametrize("change", [{"kick": 1.1}, {"growth": 1.1}])
def test_a_change_too_rare_for_the_trials_voids_the_spectrum(change):
    with pytest.warns(th.RunWarning):
        result = th.run(Patchy(2e-4, **change), observe="lyapunov,entropy", collisions=1e6, seed=1)
    assert result.warnings.item().count("taken to be conserved") == 2
    assert np.isnan([result.lyapunov_max, result.kaplan_yorke_dimension, result.contraction_rate]).all()


@attrs.frozen
class Cruising(FrictionLaw):
    """The speed returns to 1 at one rate, and an idle variable to 0 at another. Both start there."""

    rate: float
    idle_rate: float

    reversible = False
    equilibrium = FixedSpeed(1.0)

    def initial_state(self, speed, rng):
        return (0.0,)

    def rates(self, vx, vy, state, field):
        gain = 0.5 * self.rate * (1 - vx * vx - vy * vy)
        return field.x + gain * vx, field.y + gain * vy, (-self.idle_rate * state[0],)


def test_a_level_that_attracts_keeps_its_exponent():
    """The orbits are those of the elastic gas, whose exponent is published."""
    options = {"geometry": "triangular:gap=0.3", "collisions": 1e5, "burn_in": 0, "seed": 1}
    result = th.run(Cruising(40, 0.5), observe="lyapunov", **options)
    assert float(result.lyapunov_sum) == pytest.approx(-40.5, rel=1e-6)
    np.testing.assert_allclose(result.lyapunov_spectrum, [1.76, 0, -0.5, -1.76, -40], atol=0.02)


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
def test_orbits_that_skip_round_one_disk_have_no_exponent_but_zero():
    """They are integrable, since their circles are narrower than the gap."""
    options = {"geometry": "square:gap=2", "observe": "lyapunov", "collisions": 1e5, "replicas": 32, "seed": 1}
    regular, chaotic = (th.run("elastic", magnetic=each, **options) for each in (2, 0.3))
    assert regular.lyapunov_spectrum.values.tolist() == [0, 0, 0]
    assert 0 < regular.lyapunov_max_error < 0.01
    assert chaotic.lyapunov_max > 10 * chaotic.lyapunov_max_error > 0


def test_random_scattering_has_no_spectrum_and_no_contraction():
    with pytest.raises(th.InputError, match="no meaning for random"):
        th.compare(["baker", "random"], observe="lyapunov")
    with pytest.warns(th.RunWarning, match="contraction rate has no meaning"):
        result = th.run("random", field=1, observe="entropy", collisions=2e6, seed=1)
    agrees(result, "entropy_production", 0.330142 / 0.5, 2e-3, 3e-4)
    assert np.isnan(result.contraction_rate)


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
def test_a_weak_attraction_beside_regular_motion_is_the_whole_sum():
    options = {"geometry": "square:gap=2", "magnetic": 2, "observe": "lyapunov", "replicas": 32, "seed": 1}
    long, short = (th.run(Cruising(0.002, 0.0), collisions=each, **options) for each in (2e5, 2e4))
    np.testing.assert_allclose(long.lyapunov_spectrum, [0, 0, 0, -0.002], atol=1e-9)
    assert long.kaplan_yorke_dimension == 3
    assert abs(short.kaplan_yorke_dimension - 3) <= short.kaplan_yorke_dimension_error
