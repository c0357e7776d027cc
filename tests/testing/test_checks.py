import math
import threading

import attrs
import numpy as np
import pytest

from thermostats import Contact, RunWarning
from thermostats.engines.lattice.checks import geometries, rig, thermostats
from thermostats.engines.lattice.engine import Lattice
from thermostats.parts import Canonical, FixedSpeed, FrictionLaw, TimeAverage, survey_disks
from thermostats.testing import assert_conforms, observables, verdicts
from thermostats_friction import Elastic, NoseHoover
from thermostats_lorentz import Triangular
from thermostats_scattering import Baker, Cat, RotatingDisk, Standard


def test_the_speed_is_reported():
    assert thermostats.speed(Elastic())[0] == "passed"


@attrs.frozen
class WrongInverse(Cat):
    def inverse(self, x, y):
        return (2 * x - y) % 1, (y - x) % 1


@attrs.frozen
class Leaky(RotatingDisk):
    def reservoir_speed(self, state):
        return abs(state.rim)


@attrs.frozen
class Cooling(Elastic):
    def collide(self, normal, tangential, contact, state):
        return -normal * 0.999999, tangential, state


@attrs.frozen
class ForgetsToReverse(NoseHoover):
    def reverse(self, state):
        return state


@attrs.frozen
class Boastful(RotatingDisk):
    relaxes = True

    def unsteady(self, field):
        return None


@attrs.frozen
class Mislabelled(Baker):
    equilibrium = Baker(temperature=0.52).equilibrium


class TooWarm(Baker):
    symmetry_temperature = 0.56


class TooCold(Baker):
    symmetry_temperature = 0.1


@attrs.frozen
class Noisy(Elastic):
    def collide(self, normal, tangential, contact, state):
        return -normal, tangential * (1 if np.random.random() < 0.5 else -1), state  # noqa: NPY002


@attrs.frozen
class FailsHeadOn(Elastic):
    def collide(self, normal, tangential, contact, state):
        return -normal, tangential * tangential / tangential, state


@attrs.frozen
class Oversteps(Triangular):
    """It looks for smaller disks than there are, so it misses grazing hits."""

    def survey(self, path, scatterer):
        return survey_disks(self.mesh, path, 0.98 * self.radius)


@attrs.frozen
class LongNormals(Triangular):
    def contact(self, x, y, scatterer):
        return Contact(x, y, 1.001 * x, 1.001 * y, math.atan2(y, x) % math.tau, 0.0, 0.0)


@attrs.frozen
class WrongArea(Triangular):
    area = 3.13


@attrs.frozen
class Slipping(Triangular):
    @property
    def mesh(self):
        return Triangular(gap=self.gap + 1e-6).mesh


class Dice(TimeAverage):
    def value(self, particle, system):
        return np.random.random()  # noqa: NPY002


@pytest.mark.parametrize(
    ("component", "law"),
    [
        (WrongInverse(), "time reversal"),
        (ForgetsToReverse(), "time reversal"),
        (Leaky(), "energy balance"),
        (Cooling(), "energy balance"),
        (Boastful(), "relaxes to its density"),
        (Boastful(), "steady state in a field"),
        (Mislabelled(), "preserves its density"),
        (TooWarm(), "fluctuation symmetry"),
        (TooCold(), "fluctuation symmetry"),
        (Noisy(), "determinism"),
        (FailsHeadOn(), "finite and outgoing velocities"),
        (LongNormals(), "unit normals"),
        (WrongArea(), "mean free path"),
        (Slipping(), "continuous unfolded path"),
        (Dice(), "any chunking"),
    ],
    ids=lambda each: getattr(each, "name", each),
)
def test_the_right_check_catches_a_planted_fault(component, law):
    laws = thermostats.LAWS | geometries.LAWS
    finding = laws[law](component) if law in laws else observables.LAWS[law](component, Lattice.trial(None))
    assert finding[0] == "failed"


def test_digits_that_a_fast_particle_loses_in_a_cold_bath_are_no_fault_of_the_map():
    class StartsHot(Cat):
        equilibrium = Canonical(2.0)

    status, detail = thermostats.reversal(StartsHot())
    assert (status, "lost to rounding" in detail) == ("passed", True)


@pytest.mark.parametrize("projected", [False, True])
@pytest.mark.parametrize(
    ("force", "status"),
    [
        (lambda field, vx, vy: (field.x, field.y), "passed"),
        (lambda field, vx, vy: (field.x + 2 * vy, field.y - 2 * vx), "passed"),
        (lambda field, vx, vy: (field.x + field.strength * vy, field.y - field.strength * vx), "passed"),
        (lambda field, vx, vy: (field.x, 0.0), "failed"),
        (lambda field, vx, vy: (field.x, -field.y), "failed"),
        (lambda field, vx, vy: (field.y, field.x), "failed"),
        (lambda field, vx, vy: (-field.x, -field.y), "failed"),
        (lambda field, vx, vy: (1.01 * field.x, 1.01 * field.y), "failed"),
        (lambda field, vx, vy: (field.along_x, field.along_y), "failed"),
        (lambda field, vx, vy: (abs(field.strength) * field.along_x, abs(field.strength) * field.along_y), "failed"),
    ],
)
def test_a_law_must_feel_the_field_as_it_is(force, status, projected):
    class Law(FrictionLaw):
        equilibrium = FixedSpeed(1.0)

        def rates(self, vx, vy, state, field):
            fx, fy = force(field, vx, vy)
            zeta = (fx * vx + fy * vy) / (vx**2 + vy**2) if projected else 0.3
            return fx - zeta * vx, fy - zeta * vy, state

    assert thermostats.coupling(Law())[0] == status


def test_the_laws_of_equilibrium_are_not_held_against_a_thermostat_without_one():
    class Granular(Cooling):
        has_equilibrium = False

    for law in ("preserves its density", "relaxes to its density", "energy balance"):
        assert thermostats.LAWS[law](Granular()) == ("not claimed", "has_equilibrium is False")


def test_a_check_that_runs_out_of_time_says_so(monkeypatch):
    monkeypatch.setattr(rig, "TIME_LIMIT", 1e-3)
    monkeypatch.setattr(thermostats, "LAWS", {"relaxes to its density": thermostats.relaxes})
    assert thermostats.relaxes(Elastic())[0] == "undecided"
    with pytest.warns(RunWarning, match="is undecided: It made") as caught:
        assert_conforms(Elastic())
    assert "'relaxes to its density'" in str(caught[0].message)


def test_a_check_that_never_ends_is_given_up(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr("thermostats.testing.verdict.TIMEOUT", 0.01)
    monkeypatch.setitem(thermostats.LAWS, "finite and outgoing velocities", lambda thermostat: released.wait())
    (only,) = verdicts(Elastic())
    released.set()
    assert (only.status, "endless loop" in only.detail) == ("failed", True)


def test_a_rule_that_tells_disks_apart_is_checked_among_them():
    class BreaksOnTheSecond(Elastic):
        def collide(self, normal, tangential, contact, state):
            return (normal if contact.scatterer else -normal), tangential, state

    assert next(verdicts(BreaksOnTheSecond(), geometry="disks")).status == "failed"


def test_a_geometry_that_oversteps_fails_on_tunnelling():
    first = next(verdicts(Oversteps()))
    assert (first.law, first.status) == ("no tunnelling", "failed")
    assert "overstepped" in first.detail or "lie in a scatterer" in first.detail


def test_a_map_so_steep_that_rounding_hides_its_past_is_not_blamed():
    assert thermostats.reversal(Standard(kick=1e5))[0] == "undecided"
