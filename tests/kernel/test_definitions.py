import warnings

import attrs
import numpy as np
import pytest

import thermostats as th
from thermostats.parts import DiskLattice, positive
from thermostats.support.definitions import require_complete
from thermostats_friction import Elastic
from thermostats_scattering import Baker


@pytest.mark.parametrize(
    ("base", "body", "remedy"),
    [
        (Baker, {"temperature": 2.0}, "annotate it"),
        (Baker, {"temperature": 2.0, "__annotations__": {"temperature": float}}, "@attrs.frozen"),
        (Baker, {"strength": positive(1.0)}, "@attrs.frozen"),
        (Elastic, {"equilibrium": lambda self: None}, "@property"),
        (Elastic, {"inital_state": lambda self, speed, rng: ()}, "Did you mean initial_state"),
        (th.Thermostat, {}, "must define collide"),
    ],
)
def test_a_slip_that_would_pass_in_silence_is_refused(base, body, remedy):
    with pytest.raises(th.InputError, match=remedy):
        th.run(type("Mine", (base,), body))


def test_rates_that_nothing_calls_are_pointed_out():
    class Dragged(Elastic):
        def rates(self, vx, vy, state, field):
            return -vx, -vy, state

    class Helped(Dragged):
        def collide(self, normal, tangential, contact, state):
            return self.rates(normal, -tangential, state, None)

    with pytest.warns(th.RunWarning, match="Dragged.rates is never called.*FrictionLaw"):
        require_complete(Dragged)
    with warnings.catch_warnings(action="error"):
        require_complete(Helped)


def test_a_helper_that_is_named_like_a_later_method_is_only_pointed_out():
    with pytest.warns(th.RunWarning, match="Did you mean spares"):
        require_complete(type("Mine", (Elastic,), {"spare": lambda self: None}))


def test_overlapping_disks_are_refused():
    @attrs.frozen
    class Tight(DiskLattice):
        radius: float = 1.0
        lattice = (3.0, 0.0), (3.5, 1.5)

    with pytest.raises(th.InputError, match="overlap"):
        Tight()


def test_an_estimate_that_sums_over_the_jackknife_is_refused():
    class Shares(th.Observable):
        def sums(self, system):
            return {"hits": np.ones(2)}

        def estimate(self, sums, system):
            return {"share": th.Curve(sums.hits / sums.hits.sum(), ("side",))}

    with pytest.raises(th.RunError, match="axis=0"):
        th.run("elastic", observe=Shares())
