"""A dry run: how large a study is, and how long it will take."""

import math
import threading
import time
from pathlib import Path

import attrs
import numpy as np

from thermostats.errors import RunError
from thermostats.results.estimates import read
from thermostats.studies.planning.point import Goal, Point
from thermostats.studies.planning.settings import checked
from thermostats.studies.planning.study_file import read_study
from thermostats.studies.running.measurement import FINAL_RUNG, LADDER, LONG, MOST_COLLISIONS
from thermostats.studies.running.processors import cores
from thermostats.studies.running.progress import duration
from thermostats.studies.running.work import Job, work
from thermostats.support.text import amount

#: Points are tried, in random order, for this many seconds besides compiling, each for this many collisions a body,
#: or fewer where a replica would make more than LONGEST.
SECONDS, TRIAL, LONGEST = 3.0, 1024, 2**17
#: The replicas whose scatter tells what a precision will cost.
SCATTER = 8


def forecast(path: Path, threads: int | None = None) -> str:
    """Check a study, and try a sample of its points. Nothing is written."""
    plan, threads = read_study(path)[0], checked("threads", threads) or cores()
    points, spent, engine = plan.distinct, 0.0, plan.points[0].system.engine_class
    costs: list[tuple[float, float]] = []
    failures: list[str] = []
    hints: list[str] = []
    for index in np.random.default_rng(0).permutation(len(points)):
        if spent > SECONDS and len(costs) + len(failures) >= 8:
            break
        try:
            job = Job(points[index], threading.Event())
            job.compiled()
            began = time.perf_counter()
            needed, given, seconds = _cost(job, points[index], points[index].goal)
            costs.append((given, seconds))
            if plan.goal.precision and needed * points[index].unit_cost > LONG:
                hints += points[index].advice()
            spent += time.perf_counter() - began
        except RunError as error:
            failures.append(str(error))
            spent += 0.1
    work_in_all, seconds = np.sum(costs or [(0, 0)], axis=0) * len(points) / (len(costs) + len(failures))
    sizes = [f"{len(plan.thermostats)} of thermostat", *(f"{len(each)} of {name}" for name, each in plan.axes.items())]
    shared = f", of which {len(points):,} differ" if len(points) < len(plan.points) else ""
    lines = [f"{len(plan.points):,} points ({' × '.join(sizes)}){shared}."]
    in_all = amount(work_in_all, engine.unit, ".1e")
    lines.append(f"About {in_all}, and {duration(seconds / threads)} on {threads} threads, from the start.")
    lines += [f"{len(failures)} of the points tried failed. {each}" for each in failures[:1]]
    return "\n".join(lines + hints[:1])


def _cost(job: Job, point: Point, goal: Goal) -> tuple[float, float, float]:
    """The work that a point's goal needs, that which it will get, and its seconds on one thread."""
    engine, counted = point.engine(), 0
    if engine.counted_burn_in(point.system, point.settings["burn_in"]):
        # It may take days, and costs what measuring does.
        counted = point.settings["burn_in"] * engine.system.bodies * point.replicas
        job = Job(attrs.evolve(point, settings={**point.settings, "burn_in": 0}), job.abandoned)
        job.compiled()
    trial = max(min(TRIAL * engine.system.bodies, LONGEST), engine.system.bodies) * point.scale
    quota = np.where(np.arange(engine.batch_size) < point.replicas, float(trial), 0.0)
    burnt = work(job, 0, None, np.zeros(engine.batch_size))
    done = work(job, 0, burnt.snapshot, quota)
    made, needed = max(engine.tally(done.snapshot).work.sum(), point.scale), float(goal.work or 0)
    given = needed
    if goal.precision:
        batches = range(1, min(point.batches, math.ceil(SCATTER / engine.batch_size)))
        snapshots = [done.snapshot, *(work(job, each, None, quota).snapshot for each in batches)]
        needed = 1.1 * made * len(snapshots) * (read(goal.quantity, engine, snapshots).error / goal.precision) ** 2
        is_in_reach = needed * point.unit_cost < MOST_COLLISIONS
        least = (LADDER[0] if is_in_reach else FINAL_RUNG) * engine.system.bodies * point.scale * point.replicas
        given = max(needed if is_in_reach else 0, least)
    return needed, given, (given + counted) * done.seconds / made + point.batches * burnt.seconds
