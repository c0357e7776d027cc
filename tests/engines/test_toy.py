"""An engine that the package has never heard of gets all that studies do. A walker's drift is tanh(ε·stride/T)."""

import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import thermostats as th
from support import ROOT, agrees, await_saved_work, same_numbers, started
from thermostats.kernel.registry import registry
from thermostats.studies.running.forecast import forecast
from toy import Line, Walks

STUDY = 'thermostats = ["baker"]\ngeometry = "line"\nfield = 0.1\nprecision = 2e-3\nreplicas = 40\n'
#: It saves the first task of both batches, and then waits to be killed.
NEVER_DONE = """
import itertools, threading, thermostats as th, toy
from thermostats.studies.running import scheduler
th.register(toy.Line)
tasks, usual = itertools.count(), scheduler.work
scheduler.work = lambda *task: threading.Event().wait() if next(tasks) > 1 else usual(*task)
th.study("a.toml", "a.nc", threads=1)
"""


@pytest.fixture(autouse=True)
def _with_the_line(monkeypatch):
    monkeypatch.setitem(registry()._classes, "line", Line)


def test_a_run_has_the_binomial_mean_and_error():
    result = th.run("baker", geometry=Line(), field=0.2, collisions=200_001, replicas=500, seed=1)
    agrees(result, "drift", np.tanh(0.4), 3e-3)
    assert result.drift_error == pytest.approx(1 / np.cosh(0.4) / np.sqrt(2e5), rel=4 / np.sqrt(2 * 500))
    assert (result.collisions, result.replicas, result.attrs["observe"]) == (200_001, 500, "drift")
    assert "particles" not in result.attrs
    assert "2e+05 steps" in th.summary(result)


def test_a_comparison_sweeps_the_geometry_and_has_its_defaults_at_each_point():
    options = {"field": 0.2, "collisions": 5e4, "seed": 1}
    result = th.compare(["baker", "cat:temperature=2"], geometry="line", sweep={"stride": [1, 2]}, **options)
    assert (abs(result.drift - np.tanh([[0.4, 0.8], [0.1, 0.2]])) < 4 * result.drift_error).all()
    assert result.point_burn_in.values.tolist() == [["10", "5"]] * 2
    assert result.drift[0, 1] == th.run("baker", geometry="line:stride=2", **options).drift
    assert "drift" in th.summary(result)
    assert th.plot(result).axes


@pytest.mark.parametrize("bodies", [1, 3])
def test_a_precision_is_met_at_a_length_that_suits_the_bodies(bodies, monkeypatch):
    monkeypatch.setattr(Walks, "count_bodies", lambda geometry: bodies)
    result = th.run("baker", geometry="line", field=0.2, precision=4e-3, seed=1)
    agrees(result, "drift", np.tanh(0.4), 4e-3)
    assert result.collisions / (48 * bodies) in (256, 512, 1024, 2048)


def test_a_killed_study_goes_on_to_the_same_bits(monkeypatch):
    Path("a.toml").write_text(STUDY)
    assert "e+05 steps" in forecast(Path("a.toml"))
    with started(sys.executable, "-c", NEVER_DONE, environment={"PYTHONPATH": str(ROOT / "tests")}) as child:
        await_saved_work(child, Path("a.nc"))
        child.kill()
    assert xr.load_dataset("a.nc").status == "partial"
    unbroken = th.study("a.toml", "b.nc", threads=1)
    monkeypatch.setattr("thermostats.studies.planning.point.Point.rng", lambda point, batch: None)  # no fresh start
    same_numbers(th.study("a.toml", "a.nc", threads=1), unbroken)


def test_a_cluster_gives_the_same_bits(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"))
    options = {"geometry": "line", "field": 0.2, "precision": 4e-3, "seed": 1}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 1, "threads_per_worker": 2}
    with LocalCluster(**local) as cluster, Client(cluster, set_as_default=False) as client:
        same_numbers(th.run("baker", executor=client.get_executor(pure=False), **options), th.run("baker", **options))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"observe": "transport"}, "transport needs on_flight, which line does not supply"),
        ({"particles": 50}, "Give replicas"),
    ],
)
def test_what_belongs_to_a_lattice_is_refused_before_the_run(options, cause):
    with pytest.raises(th.InputError, match=cause):
        th.run("baker", geometry="line", **options)


def test_an_engine_need_not_trace():
    with pytest.raises(th.InputError, match="'line' has no trace"):
        th.trace("baker", geometry="line", position=(0, 0), velocity=(1, 0))


def test_the_mean_free_time_of_many_bodies_counts_collisions_of_which_the_engine_shows_no_event():
    class Pieces(Walks):
        """Each flight lasts 3, and is shown in two pieces."""

        events, facts, batch_size = ("on_flight",), ("many bodies",), 1
        count_bodies = classmethod(lambda cls, geometry: 2)

        def advance(self, snapshot, quota, check_cancelled):
            rows, (observable,), at = snapshot["transport"].copy(), self.observables, self.system.example
            sums = th.Ledger(observable.sums(self.system)).named(rows[:, 0])
            for duration in [1.0, 2.0] * int(quota[0] - snapshot["steps"][0]):
                segment = th.Segment(at, at, duration, at, 0.0, None, 0.0, 0.0, 0.0)
                segment.cut_short = duration == 1.0
                observable.on_flight(sums, segment, self.system)
            return snapshot | {"transport": rows, "steps": quota.copy()}

    geometry = type("Pair", (Line,), {"engine_class": Pieces})()
    assert th.run("baker", geometry=geometry, observe="transport", collisions=480, seed=1).mean_free_time == 3
