"""Where an observable works follows from its hooks and its declared needs, and from nothing else."""

import math

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, law, same_numbers
from thermostats.parts import TimeAverage
from thermostats.studies.planning.plan import plan
from thermostats_fluid import Box, Pressure
from thermostats_observables import Densities, Dimension, Energy, Entropy, Lyapunov, Transport
from thermostats_scattering import Cat

BOX, CHANNEL = "box:disks=30", "channel:disks=30"
BRIEF = {"collisions": 2e5, "burn_in": 20, "seed": 1}


def warnings_of(observable, geometry):
    return " ".join(plan(["cat"], geometry=geometry, observe=observable).points[0].warnings)


class Speed(th.Observable):
    def sums(self, system):
        return {"path": 0.0, "time": 0.0}

    def on_flight(self, sums, segment, system):
        sums.path = sums.path + math.hypot(segment.sample.vx, segment.sample.vy) * segment.duration
        sums.time = sums.time + segment.duration

    def estimate(self, sums, system):
        return {"speed": sums.path / sums.time}


class WithPairs(Speed):
    def on_pair(self, sums, pair, system):
        sums.path += 0.0


class WithOptionalPairs(Speed):
    @th.optional
    def on_pair(self, sums, pair, system):
        sums.path += 0.0


@th.needs()
class DeclaredWithPairs(WithPairs):
    pass


class Listed(WithPairs):
    works_in = ("lattice", "fluid")


class OnlyInFluids(Speed):
    works_in = ("fluid",)


class WithHelper(Speed):
    def on_edge(self, y):
        return y > 0.5


class AverageWithPairs(TimeAverage):
    def value(self, particle, system):
        return 1.0

    def on_pair(self, sums, pair, system):
        pass


class Remembers(Speed):
    def on_flight(self, sums, segment, system):
        sums.path += segment.end.vx * sums.time
        sums.time = segment.end.vx


class FreePaths(Speed):
    """Its hooks only add, but one of them reads what the other has added."""

    def on_collision(self, sums, collision, system):
        sums.path += sums.time**2


@th.needs("one body")
class SaysSo(Speed):
    pass


@th.needs()
class Vouched(Remembers):
    pass


class EnergyThatRemembers(Energy):
    def on_flight(self, sums, segment, system):
        sums.v4 += segment.end.vx * sums.v2
        sums.v2 = segment.end.vx


def test_how_a_sum_is_spelt_does_not_matter():
    agrees(th.run("diffuse", geometry=CHANNEL, observe=Speed(), **BRIEF), "speed", math.sqrt(math.pi) / 2, 0.005)


@pytest.mark.parametrize("geometry", ["triangular", BOX])
@pytest.mark.parametrize("kind", [Speed, WithOptionalPairs, Listed, WithHelper, Vouched])
def test_what_fits_is_admitted_without_a_word(kind, geometry):
    assert warnings_of(kind, geometry) == ""


@pytest.mark.parametrize(
    ("observable", "geometry", "reason"),
    [
        (
            "dimension",
            CHANNEL,
            "dimension needs 'one body' and 'scatterers', which channel .* works in disks, .*triangular",
        ),
        ("pressure", "triangular", "pressure needs 'container', which triangular .* works in box, channel"),
        ("fluxes", BOX, "fluxes needs 'walls', which box does not supply. It works in channel."),
        (type("Mine", (Pressure,), {}), "triangular", "needs 'container'"),
        (DeclaredWithPairs, "triangular", "needs on_pair, which triangular does not supply. It works in box, channel"),
        (SaysSo, BOX, "needs 'one body'"),
        (th.needs("spin")(type("Mine", (Speed,), {})), BOX, "needs 'spin'.* No known geometry"),
        (Remembers, BOX, "seems to remember one body"),
        (FreePaths, CHANNEL, "seems to remember one body"),
        (OnlyInFluids, "triangular", "works in a 'fluid'"),
    ],
)
def test_a_refusal_names_what_is_missing_and_what_would_serve(observable, geometry, reason):
    with pytest.raises(th.InputError, match=reason):
        warnings_of(observable, geometry)


def test_needs_without_its_brackets_is_refused():
    with pytest.raises(th.InputError, match=r"@needs\(\)"):
        th.needs(Speed)


@pytest.mark.parametrize("kind", [WithPairs, AverageWithPairs])
def test_a_hook_that_a_release_passed_over_is_warned_of(kind):
    assert "triangular never calls on_pair" in warnings_of(kind, "triangular")
    assert warnings_of(kind, BOX) == ""


def test_that_warning_is_in_the_result():
    with pytest.warns(th.RunWarning, match="never calls on_pair of with-pairs"):
        assert "never calls" in th.run("elastic", observe=WithPairs(), **BRIEF).warnings.item()


def test_a_declaration_does_not_vouch_for_later_hooks():
    assert "seems to remember one body" in warnings_of(EnergyThatRemembers, BOX)


def test_works_in_can_still_be_read():
    found = [each.works_in for each in (Speed, TimeAverage, Dimension, Pressure())]
    assert [tuple(name for name in each if name in ("lattice", "fluid")) for each in found] == [
        ("lattice",),
        ("lattice", "fluid"),
        ("lattice",),
        ("fluid",),
    ]


@pytest.mark.parametrize("parent", [Energy, Transport, Entropy, Densities])
def test_an_empty_subclass_is_its_parent_among_many_disks(parent):
    child = type("Child", (parent,), {"name": parent.name})
    same_numbers(*(th.run("cat", geometry=CHANNEL, observe=each(), **BRIEF) for each in (child, parent)))


def test_a_subclass_that_lists_its_engines_keeps_the_quantities_that_it_had():
    listed = type("Listed", (Energy,), {"works_in": ("fluid",)})
    agrees(th.run("cat", geometry=CHANNEL, observe=listed(), **BRIEF), "heat_rate", 0.0, 1e-3)


def test_a_container_can_still_adapt_observables():
    class Swapping(Box):
        def adapted(self, observable):
            return Speed() if isinstance(observable, Lyapunov) else super().adapted(observable)

    found = plan(["cat"], geometry=Swapping(), observe="lyapunov,energy").points[0].observables
    assert [each.name for each in found] == ["speed", "energy"]


@attrs.frozen
class Lawful(Cat):
    def laws(self, system):
        return {"⟨v²⟩ = 2T": lambda found: (found["mean_square_speed"], 2 * self.temperature)}


class LawfulEverywhere(Lawful):
    @th.needs()
    def laws(self, system):
        return super().laws(system)


def test_a_thermostats_laws_are_checked_where_they_apply():
    result = th.run(LawfulEverywhere(), geometry=CHANNEL, observe="energy", **BRIEF)
    assert law(result, "⟨v²⟩ = 2T", 0.01) < 4


def test_the_result_says_which_laws_are_left_out():
    with pytest.warns(th.RunWarning, match=r"laws of lawful \(⟨v²⟩ = 2T\) are left out, since they presume 'one body'"):
        result = th.run(Lawful(), geometry=BOX, observe="energy", **BRIEF)
    assert "⟨v²⟩ = 2T" not in result.law


def test_the_planner_asks_the_observable_whether_a_precision_can_be_had():
    class OwnConductivity(Speed):
        def estimate(self, sums, system):
            return {"conductivity": sums.path / sums.time}

    assert plan(["cat"], observe=OwnConductivity(), precision=0.1).goal.quantity == "conductivity"
    with pytest.raises(th.InputError, match="no value at zero field"):
        plan(["cat"], precision=0.1)
    weak, strong = plan(["cat"], field=[0.1, 1], precision=0.1).points
    assert np.isclose(weak.cost_of_precision(), 100 * strong.cost_of_precision())
