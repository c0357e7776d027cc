"""A law that cannot be tested does not vanish without a word."""

import numpy as np
import pytest

import thermostats as th
from support import laws_hold
from thermostats.engines.lattice.engine import Lattice
from thermostats.kernel.registry import registry
from thermostats.kernel.spec import make
from thermostats.parts import TimeAverage
from thermostats.results.laws import labelled_quantities, names_in
from thermostats.testing.laws import law_names
from thermostats_scattering import Cat

SHORT = {"field": 1.0, "collisions": 1e6, "seed": 1, "observe": "transport"}


def stating(law):
    class Rule(Cat):
        def laws(self, system):
            return {"J = σ": lambda found: (found["current"], found["conductivity"]), "mine": law}

    return Rule()


def test_a_misspelt_quantity_is_named_by_the_run_and_by_the_check():
    rule, told = stating(lambda found: (found["curent"], 0.3)), "no registered observable gives 'curent'.*'current'"
    with pytest.warns(th.RunWarning, match=f"The law 'mine' of rule is left out: {told}"):
        laws_hold(th.run(rule, **SHORT), {"J = σ": 2e-3})
    status, detail = law_names(rule, Lattice.trial(None) | {"thermostat": rule})
    assert (status, "Did you mean 'current'?" in detail) == ("failed", True)


def test_a_misspelling_is_found_behind_a_quantity_that_was_not_observed():
    with pytest.warns(th.RunWarning, match="'curent'"):
        th.run(stating(lambda found: (found["lyapunov_sum"], found["curent"])), **SHORT)


def test_a_law_that_is_nan_is_reported():
    with pytest.warns(th.RunWarning, match="The law 'mine' of rule is left out: its sides are nan and 1"):
        th.run(stating(lambda found: (np.log(-found["current"]), 1.0)), **SHORT)


def test_a_law_may_say_that_a_run_cannot_test_it():
    laws_hold(th.run(stating(lambda found: None), **SHORT), {"J = σ": 2e-3})


def test_a_law_waits_in_silence_for_a_registered_observable(monkeypatch):
    class Height(TimeAverage):
        def value(self, particle, system):
            return particle.y

    monkeypatch.setitem(registry()._classes, "height", Height)
    laws_hold(th.run(stating(lambda found: (found["height"], found["lyapunov_sum"])), **SHORT), {"J = σ": 2e-3})


@pytest.mark.parametrize("name", ["baker", "gaussian", "nose-hoover", "hoover-holian", "nose-hoover-chain"])
def test_built_in_laws_need_no_search_among_the_observables(name):
    """Their quantities have labels. To look for any other would slow down each run."""
    rule = make(name, "thermostat")
    laws = rule.laws(th.System(make("triangular", "geometry"), rule, th.Field.of(1.0, 0.0)))
    assert len(laws) >= 2
    assert {name for law in laws.values() for name in names_in(law)} <= labelled_quantities()


def test_a_false_law_is_reported_in_a_sweep_too():
    rule = stating(lambda found: (found["current"], 0.5))
    with pytest.warns(th.RunWarning, match="The law 'mine' fails: its sides are 0.3"):
        th.compare([rule], **SHORT | {"field": [1.0]})


def test_the_check_finds_a_law_that_would_stop_a_run():
    rule = stating(lambda found: (found["current"], Cat.strenght))
    with pytest.raises(AttributeError, match="strenght"):
        law_names(rule, Lattice.trial(None) | {"thermostat": rule})
