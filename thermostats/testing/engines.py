"""The promises of an engine, tried in one of its geometries. A ``trial`` is what `Engine.trial` gives."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from thermostats.kernel.engine import Engine, Snapshot
from thermostats.kernel.needs import needs, optional
from thermostats.kernel.observable import Collision, Observable, Segment, Working
from thermostats.kernel.system import System
from thermostats.results.ledger import Ledger
from thermostats.studies.planning.point import Point
from thermostats.studies.saving.packing import pack, unpack
from thermostats.testing.trials import compared, in_chunks, on_threads, plan_of
from thermostats.testing.verdict import Finding, judged

#: The bodies whose flights are followed.
FOLLOWED = 8
TOTALS = "flights", "collisions", "time", "path", "time_gap", "path_gap", "strangers", "without_bath"
REMEDY = "Keep all that changes in the snapshot, the state of random numbers too, and draw starts only with rng."


@needs()
@attrs.frozen
class Continuity(Observable):
    """Counts events, and adds up the gaps in time and in place between one flight of a body and its next."""

    def sums(self, system: System) -> dict[str, Any]:
        last = dict.fromkeys(("last_time", "last_x", "last_y", "seen"), Working(np.zeros(FOLLOWED)))
        return dict.fromkeys(TOTALS, 0.0) | last

    @optional
    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        body, start, end = segment.body, segment.start, segment.end
        sums.flights += 1.0
        sums.time += segment.duration
        sums.path += abs(end.x - start.x) + abs(end.y - start.y)
        if not 0 <= body < system.bodies:
            sums.strangers += 1.0
        elif body < FOLLOWED:
            x, y = segment.origin_x, segment.origin_y
            sums.time_gap += abs(segment.time - segment.duration - sums.last_time[body])
            if sums.seen[body]:
                sums.path_gap += abs(x + start.x - sums.last_x[body]) + abs(y + start.y - sums.last_y[body])
            sums.last_time[body], sums.seen[body] = segment.time, 1.0
            sums.last_x[body], sums.last_y[body] = x + end.x, y + end.y

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.collisions += 1.0
        if math.isnan(collision.bath_temperature):
            sums.without_bath += 1.0

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        unshown = np.ptp(sums.last_time[: system.bodies], axis=0).sum()
        return {f"all_{name}": getattr(sums, name).sum() for name in TOTALS} | {"all_unshown": unshown}


class Bystander(Continuity):
    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        return {}


class CancelledError(Exception):
    pass


def _started(trial: Mapping[str, Any]) -> tuple[Point, Engine, Snapshot]:
    point = plan_of(trial, [Continuity()]).points[0]
    engine = point.engine()
    engine.compile()
    return point, engine, engine.start(point.rng(0), engine.batch_size, point.settings["burn_in"], lambda: None)


def snapshots(trial: Mapping[str, Any]) -> Finding:
    point, engine, first = _started(trial)
    if odd := [name for name, each in first.items() if not (isinstance(each, np.ndarray) and each.dtype == float)]:
        return judged(False, f"{odd[0]!r} is no array of doubles", "Only those can be saved.")
    saved, quota = pack(first), np.full(engine.batch_size, 50.0 * point.scale)
    later = engine.advance(first, quota, lambda: None)
    if pack(first) != saved:
        return judged(False, "advance changes the snapshot that it is given", "Work on a copy.")
    _, other, again = _started(trial)
    if pack(again) != saved:
        return judged(False, "one seed gives different starts", REMEDY)
    same = pack(other.advance(unpack(saved), quota, lambda: None)) == pack(later)
    return judged(same, f"a saved one goes on to {'the same' if same else 'other'} bits", REMEDY)


def quotas(trial: Mapping[str, Any]) -> Finding:
    point, engine, snapshot = _started(trial)
    quota = (40 + np.arange(engine.batch_size) % 7).astype(float) * point.scale
    snapshot = engine.advance(snapshot, quota, lambda: None)
    tally, observable = engine.tally(snapshot), point.observables[0]
    if not ((tally.work == quota) | tally.stopped).all():
        detail = f"for a quota of {quota[0]:g} {engine.unit}, the tally is {tally.work[0]:g}"
        return judged(False, detail, "Each replica must stop at its own quota, which counts from the burn-in's end.")
    other = engine.advance(
        engine.start(point.rng(1), engine.batch_size, 10 * point.scale, lambda: None), quota, lambda: None
    )
    sums = engine.sums([snapshot, other], observable)
    shape = Ledger(observable.sums(point.system)).layout.size, 2 * engine.batch_size
    if sums.shape != shape:
        return judged(False, f"sums has the shape {sums.shape}, and not {shape}", "Give each replica a column.")
    return judged(pack(other) != pack(snapshot), "each replica stops at its own", "But two seeds give the same batch.")


def cancelling(trial: Mapping[str, Any]) -> Finding:
    def cancel() -> None:
        raise CancelledError

    point, engine, snapshot = _started(trial)
    quota = round(max(1e6 / (point.unit_cost * point.scale) / engine.batch_size, 1e4)) * point.scale
    try:
        engine.advance(snapshot, np.full(engine.batch_size, quota, float), cancel)
    except CancelledError:
        return "passed", "advance gives way"
    return judged(False, "advance went on to its end", "Call check_cancelled() every few milliseconds.")


def events(trial: Mapping[str, Any]) -> Finding:
    wanted = plan_of(trial, [Continuity()])
    supplied = wanted.points[0].system.supplies
    found = {name.removeprefix("all_"): float(each.values) for name, each in in_chunks(wanted).variables.items()}
    for hook, count in (("on_flight", found["flights"]), ("on_collision", found["collisions"])):
        if (hook in supplied) != (count > 0):
            return judged(False, f"{hook} was called {count:,.0f} times", "List in events just what is called.")
    if found["strangers"]:
        return judged(False, "a Segment's body is none of the replica's", "Write the class method count_bodies.")
    if found["without_bath"]:
        return judged(False, "a Collision has no bath_temperature", "Set it to the thermostat's bath_temperature_at.")
    if not found["time_gap"] <= 1e-8 * found["time"]:
        return judged(False, "a body's flights do not join up in time", "Check a Segment's time, duration and body.")
    if not found["unshown"] <= 1e-8 * found["time"]:
        remedy = "Show the flights that are under way, cut short, to a copy of the sums, or long ones are missed."
        return judged(False, "the flights of a replica's bodies end at different times", remedy)
    if "positions" in supplied and not found["path_gap"] <= 1e-6 * found["path"]:
        return judged(False, "a body's flights do not join up in space", "Check a Segment's origin.")
    return "passed", f"{found['flights']:,.0f} flights join up, with {found['collisions']:,.0f} collisions"


def same_bits(trial: Mapping[str, Any]) -> Finding:
    """Whatever the chunks, the threads and the other observables."""
    whole = in_chunks(plan_of(trial, [Continuity()]))
    others = {
        "in other chunks": in_chunks(plan_of(trial, [Continuity()]), 1, 7, 100, 333),
        "on two threads": on_threads(plan_of(trial, [Continuity()]), 2),
        "beside another observable": in_chunks(plan_of(trial, [Bystander(), Continuity()])),
    }
    for how, outcome in others.items():
        if compared(whole, outcome)[0] == "failed":
            return judged(False, f"the sums differ {how}", REMEDY)
    return "passed", ", ".join(others)


LAWS = {
    "engine's snapshots": snapshots,
    "engine's quotas": quotas,
    "engine's cancelling": cancelling,
    "engine's events": events,
    "engine's same bits": same_bits,
}
