import re

import numpy as np
import pytest

import thermostats as th
from thermostats.engines.lattice.diagnostics import creep, diagnose, escape
from thermostats.studies.planning.plan import plan
from thermostats_friction import Elastic


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        ("elastic", {"field": 1}, "not stationary"),
        ("baker:dof=6", {"field": 1}, "not stationary"),
        ("gaussian", {"field": 50}, "creep"),
        ("gaussian", {"field": 1, "geometry": "triangular:gap=1", "burn_in": 0, "collisions": 1e4}, "corridor.* 0°"),
        (
            "baker",
            {"field": -0.5, "field_angle": 240, "geometry": "triangular:gap=0.5"},
            "along the open corridor at 60°",
        ),
        ("baker", {"particles": 5}, "5 is too few"),
        ("baker", {"field": 1, "collisions": None, "precision": 1e-9}, "cannot be reached"),
    ],
)
def test_a_doubtful_result_says_so(spec, options, message):
    with pytest.warns(th.RunWarning) as caught:
        result = th.run(spec, **{"collisions": 2e5, "seed": 1} | options)
    assert caught.pop().message.args[0] in result.warnings.item()
    assert re.search(message, result.warnings.item())


def test_a_drift_that_the_plugin_does_not_declare_is_noticed():
    class Silent(Elastic):
        def unsteady(self, field):
            return None

    with pytest.warns(th.RunWarning) as caught:
        th.run(Silent(), field=1, collisions=1e6, seed=1)
    assert "not stationary" in str(caught[0].message)


def system_of(spec="baker", **options):
    return plan([spec], collisions=1e5, **options).points[0].system


def made_up(times):
    """Orbits of 160 collisions, with these mean free times."""
    none, one = np.zeros(len(times)), np.ones(len(times))
    rows = {"collisions": 160 * one, "time": 160 * times, "shallow": none}
    return {f"particle/{name}": row[None] for name, row in rows.items()} | {
        "particle/next": np.array([none, none, one, none])
    }


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        ("gaussian", {"field": 2, "field_angle": 30, "magnetic": 1}, "escape down an open corridor.* 0°"),
        ("gaussian", {"field": 2, "field_angle": 60, "magnetic": -1}, "escape down an open corridor.* 90°"),
        ("gaussian", {"field": 0.1, "field_angle": 30, "magnetic": 1}, "they circle"),
        ("baker", {"magnetic": 1e-12}, "Open corridors"),
    ],
)
def test_an_escape_is_blamed_on_circles_only_if_flights_can_close(spec, options, cause):
    """A Gaussian heading locks at asin(Bv/ε) clockwise from the field."""
    assert re.search(cause, escape(system_of(spec, geometry="square", **options), 1))


def test_a_field_is_blamed_only_if_it_lies_along_a_corridor():
    steady = made_up(np.ones(100))
    for field, angle, blamed in [(0, 0, False), (1, 30, False), (1, 90, True), (-1, 180, True)]:
        system = system_of(geometry="square", field=field, field_angle=angle)
        assert bool(diagnose(system, steady, 0)) == blamed
        assert ("field" in escape(system, 1)) == ("no steady state" in escape(system, 1)) == blamed
    assert "field" not in creep(1, 1, driven=False)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"field": float("nan")}, "field must be a finite number"),
        ({"field": [1, 2]}, "use compare"),
        ({"collisions": 0}, "collisions must be a whole number"),
        ({"collisions": 10, "precision": 0.1}, "not both"),
        ({"precision": 0.1}, "no value at zero field"),
        ({"precision": 0.1, "precision_of": "curent"}, "Did you mean 'current'"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"observe": "transport,transport"}, "twice"),
        ({"geometry": "baker"}, "among the thermostat plugins"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(options, cause):
    with pytest.raises(th.InputError, match=cause):
        th.run("baker", **options)
