"""Short runs on any engine, whose results the checks compare."""

import threading
from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from thermostats.errors import RunError
from thermostats.kernel.space import engine_of
from thermostats.parts.thermostats.square_map import SquareMap
from thermostats.results.estimates import Outcome, estimate
from thermostats.studies.planning.plan import Plan, plan
from thermostats.studies.running.scheduler import Scheduler
from thermostats.studies.running.work import Job, work
from thermostats.testing.verdict import Finding, judged

#: The least number of replicas, the work for each body, and the most for a replica.
REPLICAS, WORK, MOST_WORK = 4, 600, 10**5
REMEDY = "Keep all that changes in the sums, and use no random numbers."


@attrs.frozen
class TrialRule(SquareMap):
    """Flights are parabolas, at all speeds."""

    def forward(self, x: float, y: float) -> tuple[float, float]:
        return (x + y) % 1, (x + 2 * y) % 1

    def inverse(self, x: float, y: float) -> tuple[float, float]:
        return (2 * x - y) % 1, (y - x) % 1


def plan_of(trial: Mapping[str, Any], observe: Sequence[Any]) -> Plan:
    """A short run of two batches or more, from what `Engine.trial` gives."""
    geometry = trial["geometry"]
    engine = engine_of(type(geometry))
    replicas, each = max(2 * engine.batch_size, REPLICAS), min(WORK * engine.count_bodies(geometry), MOST_WORK)
    settings = {name: value for name, value in trial.items() if name != "thermostat"}
    sizes: dict[str, float] = {"collisions": replicas * each, "burn_in": 10}
    if engine.unit == "time":
        scale = plan([trial["thermostat"]], observe=observe, **settings).points[0].scale
        sizes = {"time": replicas * each * scale, "burn_in": 10 * scale}
    return plan([trial["thermostat"]], observe=observe, **{"replicas": replicas, "seed": 1} | sizes | settings)


def in_chunks(wanted: Plan, *stops: int) -> Outcome:
    """The first point of a plan, with a pause where each replica has made so many collisions."""
    point, outcome, snapshots = wanted.points[0], Outcome(), []
    job, engine = Job(point, threading.Event()), point.engine()
    end = (wanted.goal.work or 0) / point.replicas
    for batch in range(point.batches):
        snapshot = None
        for stop in (*(each * point.scale for each in stops if each * point.scale < end), end):
            snapshot = work(job, batch, snapshot, np.full(engine.batch_size, float(stop))).snapshot
        snapshots.append(snapshot or {})
    estimate(engine, snapshots, outcome)
    return outcome


def on_threads(wanted: Plan, threads: int | None) -> Outcome:
    """The only point of a plan, as a run would measure it."""
    scheduler = Scheduler(wanted, threads, None)
    scheduler.run()
    if scheduler.signal:
        raise KeyboardInterrupt
    (outcome,) = scheduler.results().values()
    if outcome.status == "failed":
        raise RunError(outcome.warnings[0])
    return outcome


def compared(one: Outcome, other: Outcome, remedy: str = REMEDY) -> Finding:
    for name, variable in one.variables.items():
        if not np.array_equal(variable.values, other.variables[name].values, equal_nan=True):
            return judged(False, f"{name} differs", remedy)
    return "passed", "the same bits"
