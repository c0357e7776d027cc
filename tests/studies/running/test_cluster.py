"""A Dask cluster whose workers come and go."""

import logging
import time

import pytest
from distributed import Client, LocalCluster

from thermostats.studies.planning.plan import plan
from thermostats.studies.running import cluster
from thermostats.studies.running.scheduler import Scheduler


@pytest.fixture
def client():
    options = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **options) as made,
        Client(made, set_as_default=False) as client,
    ):
        yield client


class OverError(Exception):
    pass


def run_until(client, is_over):
    """Run a point of eight batches that would take days. The condition is asked several times a second."""
    scheduler = Scheduler(plan(["baker"], collisions=1e13, observe="transport"), None, client.get_executor(pure=False))
    deadline = time.monotonic() + 120

    def tick():
        assert time.monotonic() < deadline
        if is_over(scheduler):
            raise OverError

    scheduler.on_tick.append(tick)
    with pytest.raises(OverError):
        scheduler.run()


def test_each_wait_for_a_worker_is_told_once_and_the_work_goes_on(client, caplog, monkeypatch):
    monkeypatch.setattr(cluster, "POLL", 0.0)
    made_before = []

    def told():
        return [text for name, level, text in caplog.record_tuples if (name, level) == ("thermostats", logging.WARNING)]

    def is_over(scheduler):
        if len(told()) in (1, 3):
            client.cluster.scale(1)
            made_before[:] = [scheduler.new_work]
        elif len(told()) == 2 and scheduler.new_work:
            client.cluster.scale(0)
        return len(told()) == 4 and scheduler.new_work > made_before[0]

    run_until(client, is_over)
    assert told() == [
        "The cluster has no workers yet. Waiting for the first…",
        "A worker has joined the cluster.",
        "The cluster has lost its last worker. Waiting for another…",
        "A worker has joined the cluster.",
    ]


def test_an_adaptive_cluster_asks_for_most_of_the_threads_that_a_point_can_use(client, monkeypatch):
    """With tasks that stayed at half a second, it would ask for one."""
    monkeypatch.setattr(cluster, "GROWTH_SECONDS", 0.01)
    client.cluster.scale(1)
    run_until(client, lambda scheduler: scheduler.seconds and client.sync(client.scheduler.adaptive_target) >= 5)
