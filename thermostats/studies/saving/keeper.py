"""Keep the work of a study safe, and never mix it with that of another."""

import contextlib
import json
import logging
import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import attrs
import xarray as xr

from thermostats.errors import InputError, RunError
from thermostats.kernel.component import Component
from thermostats.results import files
from thermostats.results.estimates import Outcome
from thermostats.results.names import is_measured, total_work
from thermostats.results.provenance import provenance
from thermostats.studies.identity import facts as identity
from thermostats.studies.planning.point import Point
from thermostats.studies.planning.record import result_of
from thermostats.studies.planning.study_file import Study
from thermostats.studies.running.measurement import Measurement
from thermostats.studies.running.scheduler import Scheduler
from thermostats.studies.saving.checkpoint import Checkpoint
from thermostats.support.sources import Sources

#: Saving waits at least this many seconds, and long enough to take only this share of the time.
PAUSE, SHARE = 1.0, 0.015
#: Saved work of fewer collisions is done again if the number of replicas changes, as its default does in short runs.
SLIGHT = 2 * 10**6
OUTDATED = (
    "This point was measured by an earlier release, whose sums have been corrected since and cannot be continued. "
    "It is kept as it was. To run it anew, add --rerun-outdated, or rerun_outdated=True in Python."
)


def earlier_work(path: Path, study: Study) -> float:
    """How much an existing output holds. One that is not of this study is refused."""
    if not path.exists() or not path.stat().st_size:
        return 0
    if path.suffix.lower() == ".csv":
        if not files.checkpoint_of(path).exists():
            raise InputError(f"{path} exists, and no checkpoint shows it to be of this study. Choose another output.")
        return 0
    try:
        result = files.load(path)
    except InputError as error:
        raise InputError(f"{error} It is left as it is. Move it away, or choose another output.") from None
    measured = result["point_key"].values[is_measured(result).values]
    _require_same_study(path, measured, study, json.loads(result.attrs.get("sources", "{}")))
    return total_work(result)


def _require_same_study(path: Path, keys: Iterable[str], study: Study, saved: Sources) -> None:
    if foreign := set(keys) - {point.key for point in study.plan.points}:
        _require_same_files(path, study.sources, saved)
        unrecorded = "".join(f"the numbers in {name}, " for name in study.sources if not saved)
        raise InputError(
            f"{path} is from a different study: {len(foreign)} of its measured points are not in this. Points may be "
            f"added and the precision changed, but {unrecorded}the seed, burn_in, observe and all other parameters "
            "must stay. Choose another output."
        )


def _require_same_files(path: Path, sources: Sources, saved: Sources) -> None:
    """Name the cause of a difference, if it is a file. An edit that leaves the points as they were is no difference."""
    if changed := [name for name, digest in sources.items() if saved.get(name, digest) != digest]:
        raise InputError(
            f"{path} is from a different study: the content of {' and '.join(changed)} has changed since. "
            "Undo that, or choose another output."
        )


class Keeper:
    """Gives a scheduler the saved work, and saves the new."""

    def __init__(
        self, scheduler: Scheduler, checkpoint: Checkpoint, path: Path, study: Study, earlier: float, rerun: bool
    ) -> None:
        self.scheduler, self.checkpoint, self.path, self.study = scheduler, checkpoint, path, study
        self._earlier, self._rerun = earlier, rerun
        #: Why the last save of the results failed, if it did.
        self._unsaved: RunError | None = None
        self._changed: dict[str, Measurement] = {}
        plan, entries = scheduler.plan, checkpoint.entries()
        sources = (checkpoint.read("study") or {}).get("sources", {})
        _require_same_study(checkpoint.path, (key for key in entries if entries[key].work), study, sources)
        replicas = {point.key: point.replicas for point in plan.points}
        for point in plan.points:
            entry = entries.get(point.key)
            if entry and entry.particles != point.replicas and entry.work >= SLIGHT * point.scale:
                word = plan.points[0].engine().replica_word
                raise InputError(f"{checkpoint.path} is from a different study, with {word} = {entry.particles}.")
        self._entries = {key: entry for key, entry in entries.items() if entry.particles == replicas.get(key)}
        self._platforms = self._require_unchanged()
        scheduler.on_start, scheduler.on_change = self._restore, self._note
        scheduler.on_tick += [_now_and_then(self.save_work), _now_and_then(self._save_meanwhile)]

    def _require_unchanged(self) -> list[str]:
        """Refuse edited plugins, and return all the versions and processors that have had a part in the work."""
        plan, here = self.scheduler.plan, provenance(self.scheduler.plan.components)
        platform = f"{here['versions']} on {here['processor']}"
        points = {point.key: point for point in plan.points}
        worked = any(entry.work for entry in self._entries.values())
        record = (worked and self.checkpoint.read("study")) or {"platforms": [platform], "fingerprints": {}}
        stale = self._require_same_code(record, points)
        for key, saved in record["fingerprints"].items():
            if key in points and not points[key].engine().matches(saved, record["platforms"] == [platform]):
                raise InputError(
                    f"{self.checkpoint.path} is from a different study: the code of "
                    f"{points[key].system.thermostat.name}, of the geometry or of an observable "
                    "has changed since. Choose another output."
                )
        for point in {type(each.system.thermostat): each for each in plan.points}.values():
            with contextlib.suppress(Exception):  # the point will fail too, and record why
                if point.key not in record["fingerprints"]:
                    record["fingerprints"][point.key] = point.engine().fingerprint(point.rng(0))
        if platform not in record["platforms"]:
            record["platforms"].append(platform)
            logging.getLogger("thermostats").warning(
                "The versions or the processor have changed. The numbers are valid, but not an unbroken run's bits."
            )
        self.checkpoint.save(Measurement(point) for point in stale)
        self.checkpoint.write([("study", record | {"text": self.study.text, "sources": self.study.sources})])
        return record["platforms"]

    def _require_same_code(self, record: dict[str, Any], points: dict[str, Point]) -> list[Point]:
        """Refuse other code than has done the work. A plugin whose points have only failed may be mended."""
        known, before, values = record.setdefault("code", {}), record.get("values", {}), {}
        code, edits = {}, {}
        for key, point in points.items():
            for each in point.components:
                name = f"{key}/{each.name}"
                if each.name not in code:
                    code[each.name] = identity.of_code(each)
                    edits[each.name] = identity.difference(known.get(each.name, {}), code[each.name])
                    values[name] = identity.of_values(each)
                elif name in before or self._files_of(each):
                    values[name] = identity.of_values(each)
                edits[each.name] = edits[each.name] or identity.difference(
                    before.get(name, {}), values.get(name, {}), identity.CALCULATED
                )
        stale = {
            key: each for key in self._entries if key in points for each in points[key].components if edits[each.name]
        }
        for key, each in stale.items():
            entry = self._entries[key]
            if entry.work and not (entry.outcome and entry.outcome.status == "failed"):
                _require_same_files(self.checkpoint.path, self._files_of(each), record.get("sources", {}))
                raise InputError(
                    f"{self.checkpoint.path} is from a different study: the code of {each.name} has changed since, "
                    f"at {edits[each.name]}. Undo that, or choose another output."
                )
        for key in stale:
            del self._entries[key]
        for key, point in points.items():
            if any(edits[each.name] for each in point.components):
                record["fingerprints"].pop(key, None)
        record |= {"code": known | code, "values": values}
        return [points[key] for key in stale]

    def _files_of(self, component: Component) -> Sources:
        """Those that it keeps by name. The key of a point does not depend on their content."""
        names = [getattr(component, field.name) for field in component.parameters().values()]
        return {x: self.study.sources[x] for x in names if isinstance(x, str) and x in self.study.sources}

    def _restore(self, measurement: Measurement) -> None:
        if not (entry := self._entries.get(measurement.point.key)):
            return
        outcome = entry.outcome if entry.outcome and entry.outcome.status != "failed" else None
        is_finished = outcome is not None and entry.goal == str(measurement.goal)
        if is_finished and len(self._platforms) == 1:
            measurement.outcome = outcome
            return
        snapshots, errors = self.checkpoint.work_of(measurement.point)
        if all(map(measurement.engine.can_continue, filter(None, snapshots))):
            if is_finished:
                measurement.outcome = outcome
            elif snapshots:
                measurement.restore(snapshots, errors)
        elif not self._rerun:
            kept = outcome or Outcome()
            status = kept.status if is_finished else "partial"
            measurement.outcome = attrs.evolve(kept, status=status, warnings=[*kept.warnings, OUTDATED])

    def _note(self, measurement: Measurement) -> None:
        self._changed[measurement.point.key] = measurement

    def save_work(self) -> None:
        changed, self._changed = self._changed, {}
        self.checkpoint.save(changed.values())

    def _save_meanwhile(self) -> None:
        told = self._unsaved
        self._save_results()
        if self._unsaved and not told:
            logging.getLogger("thermostats").warning("%s The study goes on, and will try again.", self._unsaved)

    def finish(self) -> xr.Dataset:
        """Save the results for the last time."""
        result = self._save_results()
        if self._unsaved:
            message = (
                f"{self._unsaved} All the work is in {self.checkpoint.path}. Close any program that has the results "
                "open, or make room, and the same command writes them."
            )
            if self.scheduler.signal is None:
                raise RunError(message)
            logging.getLogger("thermostats").warning("%s", message)
        return result

    def _save_results(self) -> xr.Dataset:
        """Write the results as they stand, unless they are unfinished and the file holds more."""
        plan = self.scheduler.plan
        goals = {point.key: str(point.goal) for point in plan.points}
        outcomes = {
            key: entry.outcome if entry.goal == goals[key] else attrs.evolve(entry.outcome, status="partial")
            for key, entry in self._entries.items()
            if entry.outcome and entry.outcome.work
        }
        outcomes |= {key: outcome for key, outcome in self.scheduler.results().items() if outcome.status != "pending"}
        result = result_of(plan, outcomes, self.scheduler.seconds).assign_attrs(study=self.study.text)
        if self.study.sources:
            result.attrs["sources"] = json.dumps(self.study.sources)
        if len(self._platforms) > 1:
            result.attrs["platforms"] = "\n".join(self._platforms)
        if total_work(result) >= self._earlier or not result["status"].isin(["pending", "partial"]).any():
            try:
                files.save(result, self.path)
                self._unsaved = None
            except RunError as error:  # on Windows, a viewer that holds the file is enough
                self._unsaved = error
        return result


def _now_and_then(action: Callable[[], object]) -> Callable[[], None]:
    due, last_cost = time.perf_counter() + PAUSE, 0.0

    def tick() -> None:
        nonlocal due, last_cost
        if (began := time.perf_counter()) >= due:
            action()
            cost = time.perf_counter() - began  # one slow call, such as the first with its imports, does not count
            due, last_cost = began + cost + max(PAUSE, min(cost, last_cost) / SHARE), cost

    return tick
