"""The laws of an observable."""

import threading

import numpy as np

from thermostats.errors import RunError
from thermostats.jit.memory.table import LANES
from thermostats.kernel.container import Container
from thermostats.kernel.observable import Observable
from thermostats.results.estimates import Outcome, estimate
from thermostats.studies.planning.plan import Plan, plan
from thermostats.studies.running.scheduler import Scheduler
from thermostats.studies.running.work import Job, work
from thermostats.testing.rig import RigLattice, RigScattering, speed_of
from thermostats.testing.verdict import Finding, judged

PARTICLES, FLUIDS, COLLISIONS = 2 * LANES, 4, 600
REMEDY = "Keep all that changes in the sums, and use no random numbers."


def _plan(observable: Observable, container: Container | None = None) -> Plan:
    if container:
        sizes = {"collisions": FLUIDS * COLLISIONS * container.disks, "replicas": FLUIDS, "burn_in": 10, "seed": 1}
        return plan([RigScattering()], geometry=container, observe=[observable], **sizes)
    sizes = {"collisions": PARTICLES * COLLISIONS, "particles": PARTICLES, "burn_in": 10, "seed": 1}
    return plan([RigScattering()], geometry=RigLattice(), field=0.5, observe=[observable], **sizes)


def in_chunks(wanted: Plan, *stops: int) -> Outcome:
    """The first point of a plan, with a pause where each replica has made so many collisions."""
    point, outcome, snapshots = wanted.points[0], Outcome(), []
    job, engine = Job(point, threading.Event()), point.engine()
    for batch in range(point.batches):
        snapshot = None
        for stop in (*stops, (wanted.goal.collisions or 0) // point.replicas):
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


def compared(one: Outcome, other: Outcome) -> Finding:
    for name, variable in one.variables.items():
        if not np.array_equal(variable.values, other.variables[name].values, equal_nan=True):
            return judged(False, f"{name} differs", REMEDY)
    return "passed", "the same bits"


def results(observable: Observable, *where: Container) -> Finding:
    found = {
        name: each.values
        for name, each in in_chunks(_plan(observable, *where)).variables.items()
        if not name.endswith("_error")
    }
    broken = [name for name, values in found.items() if not np.isfinite(values).any()]
    if broken and (not where or len(broken) == len(found)):  # a container need not drive all that can be measured
        return "failed", f"{broken[0]} is NaN or infinite"
    names = ", ".join(list(found)[:4]) + ", …" * (len(found) > 4) or "there are none"
    if broken:
        return "not claimed", f"{broken[0]} is NaN or infinite. If something must drive it, give a geometry that does"
    return judged(found, names, "Write estimate.")


def speed(observable: Observable) -> Finding:
    point = _plan(observable).points[0]
    return speed_of(point.system, point.observables[0])


def chunking(observable: Observable, *where: Container) -> Finding:
    return compared(in_chunks(_plan(observable, *where)), in_chunks(_plan(observable, *where), 1, 7, 100, 333))


def any_threads(observable: Observable, *where: Container) -> Finding:
    return compared(*(on_threads(_plan(observable, *where), threads) for threads in (1, 2)))


LAWS = {"finite results": results, "any chunking": chunking, "any number of threads": any_threads}
