import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, law
from thermostats.parts import SquareMap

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
    assert all(law(result, text) < 4 for text in result.law.values)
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


def test_random_scattering_has_no_spectrum_and_no_contraction():
    with pytest.raises(th.InputError, match="no meaning for random"):
        th.compare(["baker", "random"], observe="lyapunov")
    with pytest.warns(th.RunWarning, match="contraction rate has no meaning"):
        result = th.run("random", field=1, observe="entropy", collisions=2e6, seed=1)
    agrees(result, "entropy_production", 0.330142 / 0.5, 2e-3, 3e-4)
    assert np.isnan(result.contraction_rate)
