from pathlib import Path

import attrs
import numpy as np
import pytest

import exact
import thermostats as th
from support import agrees, law, same_numbers
from thermostats.engines.lattice.checks import thermostats as checks
from thermostats.parts import FreeFlight
from thermostats.studies.planning.plan import plan
from thermostats.studies.planning.record import result_of
from thermostats.studies.planning.study_file import read_study
from thermostats_friction import Elastic
from thermostats_scattering import Baker

START = {"position": (1.1, 0.3), "velocity": (0.6, 0.8)}


def follows(name, flight, rule, field, magnetic, collisions=3, **more):
    orbit = th.trace(name, **START, field=field, field_angle=20, magnetic=magnetic, collisions=collisions, **more)
    found = np.transpose([orbit[name] for name in ("time", "x", "y", "vx", "vy")])
    np.testing.assert_allclose(found, exact.orbit(flight, rule, *START.values(), field, 20, collisions), 0, 1e-10)


@pytest.mark.parametrize(("field", "magnetic"), [(1, 0.5), (-2, -3), (1, 1e-13), (0, 1), (3, 12)])
def test_baker_follows_cycloids_in_mpmath(field, magnetic):
    follows("baker", exact.cycloid(magnetic), exact.baker, field, magnetic)


@pytest.mark.parametrize(
    ("field", "magnetic"),
    [(2, 0.5), (0.5, -2), (1, 1), (-1, 1 + 1e-12), (1e-12, 1), (1, 1e-13)],
    ids=["locked", "turning", "border", "near it", "weak field", "weak B"],
)
def test_the_gaussian_flight_follows_its_equation_in_mpmath(field, magnetic):
    def force(v, pull):
        return [pull - (pull * v.conjugate()).real * v / abs(v) ** 2 - 1j * magnetic * v]

    follows("gaussian", exact.integrated(force), exact.specular, field, magnetic)


def test_a_law_of_friction_gets_the_force_without_an_edit():
    def force(v, pull, zeta):
        return pull - zeta * v + 0.5j * v, abs(v) ** 2 - 1

    follows("nose-hoover", exact.integrated(force, [0.3]), exact.specular, 1, -0.5, state={"zeta": 0.3})


@pytest.mark.parametrize("name", ["baker", "gaussian"])
def test_an_orbit_retraces_itself_only_if_the_magnetic_field_is_reversed_too(name):
    there = th.trace(name, **START, field=1, magnetic=0.7, collisions=5)
    last = there.isel(collision=-1)
    turned = {"position": (last.x, last.y), "velocity": (-last.vx, -last.vy), "field": 1, "collisions": 5}
    np.testing.assert_allclose(th.trace(name, **turned, magnetic=-0.7).x, there.x[::-1], atol=1e-9)
    assert abs(th.trace(name, **turned, magnetic=0.7).x.values - there.x.values[::-1]).max() > 0.01


@pytest.mark.parametrize(
    ("name", "current", "transverse"), [("baker", 0.333155, -0.047041), ("gaussian", 0.147654, -0.063483)]
)
def test_the_current_is_even_in_the_magnetic_field_and_the_hall_current_odd(name, current, transverse):
    """The values are from a separate simulation."""
    found = th.compare([name], field=1, magnetic=[0.5, -0.5], observe="transport", collisions=2e6, seed=1)
    for sign in (1, -1):
        point = found.sel(magnetic=sign * 0.5, thermostat=name)
        agrees(point, "current", current, 1e-3, 4e-4)
        agrees(point, "transverse_current", sign * transverse, 1e-3, 4e-4)
        agrees(point, "hall_angle", sign * np.degrees(np.arctan(transverse / current)), 0.3, 0.12)


def test_the_sum_rules_hold_and_the_exponents_are_those_of_a_separate_simulation():
    result = th.run("gaussian", field=1, magnetic=0.5, observe="transport,lyapunov", collisions=1e6, seed=1)
    agrees(result, "lyapunov_max", 1.661717, 3e-3, 8e-4)
    agrees(result, "lyapunov_min", -1.809543, 3e-3, 8e-4)
    assert law(result, "Σλ = −ε·current/v²", 1.5e-3) < 4
    result = th.run("baker", field=1, magnetic=0.5, observe="transport,entropy", collisions=1e6, seed=1)
    assert law(result, "contraction = ε·current/T", 3e-3) < 4


def test_the_symmetry_gives_the_conductivity_in_a_magnetic_field_too():
    result = th.run("gaussian", field=0.1, magnetic=0.5, observe="response", collisions=4e6, seed=1)
    assert law(result, "σ from the current = σ from the symmetry", 6e-3) < 4


def test_without_it_every_bit_and_key_stays():
    options = {"field": 1, "collisions": 1e5, "seed": 1}
    plain = th.run("baker", **options)
    same_numbers(plain, th.run("baker", magnetic=-0.0, **options).drop_vars(["hall_angle", "hall_angle_error"]))
    assert "magnetic" not in plain.coords


def test_a_circle_that_meets_no_disk_ends_with_a_warning():
    with pytest.warns(th.RunWarning, match="In a magnetic field they circle"):
        orbit = th.trace("baker", position=(1.11805, 0.7455), velocity=(1, 0), magnetic=10)
    assert orbit.sizes["collision"] == 0


def test_a_tight_circle_stays_exact_for_a_thousand_turns():
    orbit = th.trace("baker", position=(1.1, 0.6), velocity=(1, 0), magnetic=1e4, time=1, step=0.25)
    turn = np.exp(-1e4j * orbit.path_time.values)
    np.testing.assert_allclose(orbit.path_x + 1j * orbit.path_y, 1.1 + 0.6j + 1e-4j * (turn - 1), 0, 1e-12)


class OwnFlight(FreeFlight):
    def fly(self, start, arc, time):
        return FreeFlight.fly(self, start, arc, time)


class Backwards(FreeFlight):
    def with_magnetic(self, magnetic):
        return FreeFlight(self.field).with_magnetic(-magnetic)


def flying(kind):
    return type("Mine", (Elastic,), {"flight_in": lambda self, field: kind(field)})()


def test_what_does_not_know_of_it_is_refused_and_a_wrong_force_is_caught():
    for call in (th.run, th.trace):
        with pytest.raises(th.InputError, match="OwnFlight, that does not know of a magnetic field"):
            call(flying(OwnFlight), magnetic=1)
    with pytest.raises(th.InputError, match="only for a single particle"):
        th.run("baker", geometry="channel", magnetic=1)
    assert [checks.lorentz(flying(each))[0] for each in (OwnFlight, Backwards)] == ["not claimed", "failed"]


def test_a_study_file_takes_it_as_a_value_or_a_sweep():
    for text in ("magnetic = [0, 2]", "[sweep]\nmagnetic = {start = 0, stop = 2, count = 2}"):
        Path("a.toml").write_text(f'thermostats = ["baker"]\n{text}')
        assert [point.system.magnetic for point in read_study(Path("a.toml"))[0].points] == [0, 2]


def test_a_users_parameter_of_that_name_keeps_its_meaning():
    @attrs.frozen
    class Mine(Baker):
        magnetic: str = "no"

    wanted = plan([Mine, "baker"], sweep={"magnetic": ["no", "yes"]}, seed=1)
    assert [point.system.magnetic for point in wanted.points] == [0] * 4
    assert [point.system.thermostat.magnetic for point in wanted.points[:2]] == ["no", "yes"]
    assert result_of(wanted, {}, 0.0).magnetic.values.tolist() == ["no", "yes"]
    with pytest.raises(th.InputError, match="ambiguous"):
        plan([Mine], magnetic=1)
