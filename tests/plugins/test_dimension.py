import numpy as np
import pytest
from scipy.optimize import brentq

import thermostats as th
from support import agrees
from thermostats_observables.scaling import scalings


@pytest.mark.parametrize(("p", "a", "b"), [(0.3, 0.25, 0.4), (1 / 3, 2 / 3, 1 / 3)])
def test_the_dimensions_of_a_dissipative_baker_map(p, a, b):
    """A share p of the square is squeezed by a, and the rest by b. Along x the attractor is uniform."""
    rng = np.random.default_rng(1)
    y = rng.random(500_000)
    for _ in range(60):
        y = np.where(rng.random(len(y)) < p, a * y, 1 - b + b * y)
    information, correlation = scalings(np.column_stack([rng.random(len(y)), y]))
    first = 1 + (p * np.log(p) + (1 - p) * np.log(1 - p)) / (p * np.log(a) + (1 - p) * np.log(b))
    second = 1 + brentq(lambda d: p**2 / a**d + (1 - p) ** 2 / b**d - 1, 0, 2)
    for found, exact in ((information, first), (correlation, second)):
        assert abs(found.dimension - exact) < min(0.02, 2 * found.error)


def test_in_equilibrium_the_section_is_filled():
    result = th.run("baker", observe="dimension:points=200000", collisions=2e6, particles=4096, seed=1)
    for kind in ("information", "correlation"):
        assert float(result[f"{kind}_dimension"]) == pytest.approx(3, abs=0.02)
        assert float(result[f"projected_{kind}_dimension"]) == pytest.approx(2, abs=0.02)
    assert len(th.plot(result).axes[0].get_legend().texts) == 4


def test_sets_on_different_sheets_are_not_laid_over_each_other():
    """Each of 50 sheets holds one line. Together they would fill the plane."""
    rng = np.random.default_rng(1)
    sheets = rng.integers(50, size=100_000).astype(float)
    points = np.column_stack([rng.random(len(sheets)), sheets / 50])
    assert scalings(points, sheets)[0].dimension == pytest.approx(1, abs=0.02)


def test_among_several_disks_the_dimension_is_kaplan_and_yorkes():
    geometry = "disks:lattice=[[3,0],[0,3]],centres=[[0,0],[1.5,1.4]],radii=[1.2,0.7]"
    options = {"field": 0.9, "field_angle": 20, "collisions": 3e5, "seed": 1}
    result = th.run("gaussian", geometry=geometry, observe="dimension:points=200000,lyapunov", **options)
    agrees(result, "information_dimension", float(result.kaplan_yorke_dimension) - 1, 0.03)


def test_too_few_points_give_a_warning():
    with pytest.warns(th.RunWarning, match="too few points.*Raise the collisions.$"):
        th.run("baker", observe="dimension", collisions=900, seed=1)
