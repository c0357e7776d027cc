"""Single orbits in potentials, against mpmath's own Taylor series of equations that are written out here."""

import math

import attrs
import mpmath as mp
import numpy as np
import pytest

import thermostats as th
from flows import Ridge, Trap
from thermostats.engines.flow.batch import Batch, Loops
from thermostats.kernel.spec import make
from thermostats.studies.planning.plan import plan

CASES = {
    "nose-hoover": ((0.0, 5.0, 0.0), 10, lambda q, v, z: [v, -q - z * v, v * v - 1]),
    "logistic:tau=0.1": ((1.0, 1.5, 3.0), 1, lambda q, v, z: [v, -q - 10 * mp.tanh(z / 20) * v, 100 * (v * v - 1)]),
    "nose-hoover-chain:length=2": (
        (1.0, -0.5, 0.3, -1.0),
        6,
        lambda q, v, z, x: [v, -q - z * v, v * v - 1 - z * x, z * z - 1],
    ),
    "hoover-holian": (
        (0.5, 0.7, 0.2, -0.4),
        4,
        lambda q, v, z, x: [v, -q - (z + x * v * v) * v, v * v - 1, v * v * (v * v - 3)],
    ),
    "ju-bulgac": (
        (0.5, 0.7, 0.9, -0.4),
        3,
        lambda q, v, z, x: [v, -q - (z**3 + x * v * v) * v, v * v - 1, v * v * (v * v - 3)],
    ),
    "patra-bhattacharya": ((1.0, 0.5, 0.2, 0.7), 4, lambda q, v, z, x: [v - x * q, -q - z * v, v * v - 1, q * q - 1]),
}


def followed(thermostat, geometry, start, time, **settings):
    """Rows of all variables, at five times."""
    names = th.System(*(make(x, None) for x in (geometry, thermostat)), th.Field.of(0, 0)).flight.model.names
    f = sum(name in ("x", "y", "z") for name in names)
    given = {
        "position": start[:f],
        "velocity": start[f : 2 * f],
        "state": dict(zip(names[2 * f :], start[2 * f :], strict=True)),
    }
    orbit = th.trace(thermostat, geometry=geometry, time=time, step=time / 4, progress=False, **given | settings)
    return np.array([orbit[f"path_{name}"] for name in names]).T


def exact(rates, start, time):
    with mp.workdps(20):
        solution = mp.odefun(lambda _, point: rates(*point), 0, list(map(mp.mpf, start)), degree=24, tol=1e-17)
        return np.array([solution(mp.mpf(time) * n / 4) for n in range(5)], float)


@pytest.mark.parametrize("spec", CASES)
def test_an_orbit_on_the_oscillator_follows_mpmath(spec):
    start, time, rates = CASES[spec]
    found = followed(spec, "oscillator", start, time, temperature=1)
    np.testing.assert_allclose(found, exact(rates, start, time), rtol=1e-12, atol=1e-12)


def test_so_does_a_stiff_burst():
    start, rates = (0.0, 2.5, 0.0, -4.0), CASES["hoover-holian"][2]
    orbit = th.trace(
        "hoover-holian:temperature=1",
        geometry="oscillator",
        position=0,
        velocity=2.5,
        state={"zeta": 0, "xi": -4},
        time=0.2,
        step=1e-4,
    )
    assert np.abs(np.diff(orbit.path_xi)).max() / 1e-4 > 400
    found = followed("hoover-holian", "oscillator", start, 0.2, temperature=1)
    np.testing.assert_allclose(found, exact(rates, start, 0.2), rtol=1e-12, atol=1e-12)


def test_the_position_on_the_staircase_is_unfolded():
    def rates(q, v, z):
        return [v, 0.5 - mp.sin(q) - z * v, (v * v / 9 - 1)]

    found = followed("nose-hoover:temperature=9", "staircase", (100.0, 3.0, 0.1), 6, field=0.5)
    assert found[-1, 0] > 100 + 2 * math.tau
    np.testing.assert_allclose(found, exact(rates, (100.0, 3.0, 0.1), 6), rtol=0, atol=1e-12)


def test_the_soft_gas_has_the_force_of_all_sites():
    sites = [(2.2361 * (i + mp.mpf(j) / 2), 2.2361 * mp.sqrt(0.75) * j) for i in range(-7, 8) for j in range(-7, 8)]
    for softness in (1e-3, 0.05, 0.25):
        geometry = make(f"soft-lorentz:softness={softness}", None)
        flight = th.System(geometry, make("nose-hoover", None), th.Field.of(0, 0)).flight

        def energy(x, y, softness=softness):
            return mp.fsum(1 / (1 + mp.exp((mp.hypot(x - a, y - b) - 1) / softness)) for a, b in sites)

        for x, y in (np.array([[0.62, 0.62], [0.447, 0.0], [-0.6, 0.3], [0.01, 0.0]]) @ geometry.cell).tolist():
            with mp.workdps(30):
                expected = [energy(x, y), mp.diff(energy, (x, y), (1, 0)), mp.diff(energy, (x, y), (0, 1)), 0]
            found = flight.potential_at(th.Particle(x, y, 0.0, 0.0, (0.0,)))
            np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-12, atol=4e-15 / softness)


def test_a_sum_of_terms_is_followed_in_two_fields():
    def rates(x, y, vx, vy, z):
        bumps = [(x - a, y - b, mp.exp(-((x - a) ** 2) - (y - b) ** 2)) for a, b in Ridge.BUMPS]
        fx, fy = -x + sum(2 * dx * e for dx, _, e in bumps), -y + sum(2 * dy * e for _, dy, e in bumps)
        return [vx, vy, fx - z * vx + 0.7 * vy, fy + 0.3 - z * vy - 0.7 * vx, vx * vx + vy * vy - 1]

    start = (0.3, -0.2, 1.0, 0.4, 0.1)
    found = followed("nose-hoover", Ridge(), start, 2, field=0.3, field_angle=90, magnetic=0.7)
    np.testing.assert_allclose(found, exact(rates, start, 2), rtol=0, atol=1e-12)


def test_a_fixed_speed_is_followed_in_three_dimensions():
    def rates(x, y, z, vx, vy, vz):
        force, v = (-x - 2 * x * z * z, -2 * y, -z - 2 * z * x * x), (vx, vy, vz)
        friction = mp.fdot(force, v) / mp.fdot(v, v)
        return [*v, *(f - friction * u for f, u in zip(force, v, strict=True))]

    start = (0.3, -0.2, 0.8, 1.0, 0.4, -0.6)
    np.testing.assert_allclose(followed("gaussian", Trap(), start, 3), exact(rates, start, 3), rtol=0, atol=1e-12)


@attrs.frozen
class Spike(th.Potential):
    """Flat to rounding but for a wall a millionth wide."""

    def energy(self, x):
        return x**2 / 2 + 50 * math.exp(-(((x - 3) / 1e-6) ** 2))


def test_no_step_passes_over_a_narrow_wall():
    orbit = th.trace("nose-hoover:tau=1e9", geometry=Spike(), position=0, velocity=5, state={"zeta": 0}, time=2)
    assert 2.9 < orbit.path_x.max() < 3
    assert float(orbit.path_x[-1]) == pytest.approx(5 * math.sin(2 * math.asin(0.6) - 2), abs=1e-4)


def test_the_step_of_a_trace_changes_no_bit_of_its_orbit():
    ends = [
        th.trace("hoover-holian", geometry="oscillator", time=2000, step=step).isel(path_point=-1) for step in (7, 0.3)
    ]
    assert ends[0].path_x == ends[1].path_x


def test_a_trace_has_the_exponents_of_its_own_orbit():
    given = {"geometry": "oscillator", "temperature": 1, "position": 0, "state": {"zeta": 0}, "time": 1e6}
    sea, torus = (th.trace("nose-hoover", velocity=v, progress=False, **given) for v in (5, 1.55))
    assert sea.lyapunov_max_error < 1e-3
    assert abs(sea.lyapunov_max - 0.0138) < 4 * math.hypot(sea.lyapunov_max_error, 0.0003)
    assert sea.lyapunov_spectrum[1] == 0
    assert abs(torus.lyapunov_max) <= torus.lyapunov_max_error < 3e-5


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
def test_a_section_has_every_crossing_of_a_grazed_plane():
    """Without friction x = A sin t, which passes a level just below A twice in one step."""
    level = 1 - 1e-8
    point = plan(["nose-hoover:tau=1e12"], geometry="oscillator", observe=f"poincare:plane=x,level={level}").points[0]
    batch = Batch(Loops(point.system, point.observables))
    batch.place(np.array([[0.0], [1.0], [0.0]]))
    batch.go(10 * math.tau, lambda: None, clips=True)
    crossings = batch.sums[0].rows[: int(batch.sums[0].used[0]), 0].reshape(-1, 3)
    np.testing.assert_allclose(crossings[:, 0], level, rtol=1e-15)
    np.testing.assert_allclose(crossings[:, 1], np.tile([1, -1], 10) * math.sqrt(1 - level**2), rtol=1e-5)
