"""The unit of work: move one batch on, from a snapshot to a snapshot. It can run anywhere, and any number of times."""

import functools
import os
import pickle
import threading
import time
import uuid
import weakref
from typing import Any, NamedTuple

from thermostats.errors import RunError, from_plugin
from thermostats.kernel.engine import Engine, Snapshot, Tally
from thermostats.kernel.thermostat import Floats
from thermostats.studies.planning.point import Point
from thermostats.studies.running import parcel


class AbandonedError(Exception):
    """The result is no longer wanted."""


class Job:
    """A point with its compiled loops. It travels to other processes as bytes, and is set up once in each."""

    def __init__(self, point: Point, abandoned: threading.Event) -> None:
        self.point, self.abandoned = point, abandoned
        self._lock = threading.Lock()
        self._compiled: tuple[Engine, list[str]] | None = None

    def compiled(self) -> tuple[Engine, list[str]]:
        """The engine, and its warnings about the plugins' code."""
        with self._lock:
            self._compiled = self._compiled or (engine := self.point.engine(), engine.compile())
            return self._compiled

    def check_cancelled(self) -> None:
        if self.abandoned.is_set():
            raise AbandonedError

    def __reduce__(self) -> Any:
        return _arrive, (self._parcel,)

    @functools.cached_property
    def _parcel(self) -> bytes:
        token = f"{_HERE}{os.getpid()}:{uuid.uuid4()}"
        _SENT[token] = self
        return pickle.dumps((token, parcel.wrap(self.point)))


#: With the process id, which a fork changes, this tells the sender from all other processes.
_HERE = uuid.uuid4().hex
_SENT: weakref.WeakValueDictionary[str, Job] = weakref.WeakValueDictionary()


class _Arrival:
    """A job that is still packed. An executor may unpickle it anywhere, and cannot report a failure to do so."""

    def __init__(self, packed: bytes) -> None:
        self._packed, self._lock = packed, threading.Lock()
        self._job: Job | None = None

    def __reduce__(self) -> Any:
        return _arrive, (self._packed,)

    def open(self) -> Job:
        """At home this is the original, since to unpickle a class there would overwrite its methods."""
        with self._lock:
            if self._job is None:
                token, content = pickle.loads(self._packed)
                if token.startswith(f"{_HERE}{os.getpid()}:"):
                    if original := _SENT.get(token):
                        return original
                    raise AbandonedError
                self._job = Job(parcel.unwrap(content), threading.Event())
            return self._job


@functools.lru_cache(maxsize=64)
def _arrive(packed: bytes) -> _Arrival:
    return _Arrival(packed)


class Done(NamedTuple):
    snapshot: Snapshot
    seconds: float
    #: Warnings about the plugins' code.
    doubts: list[str]


def work(job: Job | _Arrival, index: int, snapshot: Snapshot | None, quota: Floats) -> Done:
    """Bring each replica of a batch up to its quota of measured work. Without a snapshot, the batch is new."""
    try:
        job = job.open() if isinstance(job, _Arrival) else job
        job.check_cancelled()
        (engine, doubts), point, began = job.compiled(), job.point, time.perf_counter()
        if snapshot is None:
            in_use = min(point.replicas - index * engine.batch_size, engine.batch_size)
            snapshot = engine.start(point.rng(index), in_use, point.settings["burn_in"], job.check_cancelled)
        later = engine.advance(_snapshot(snapshot, engine, "start"), quota, job.check_cancelled)
        _require_progress(engine, snapshot, _snapshot(later, engine, "advance"), quota)
        return Done(later, time.perf_counter() - began, doubts)
    except AbandonedError:
        raise
    except Exception as error:
        raise from_plugin(error) from error


def _snapshot(given: Any, engine: Engine, method: str) -> Snapshot:
    if not isinstance(given, dict):
        raise RunError(f"{type(engine).__name__}'s {method} must return a snapshot, not {type(given).__name__}.")
    return given


def _require_progress(engine: Engine, earlier: Snapshot, later: Snapshot, quota: Floats) -> None:
    """Without any, the batch would be sent back for ever."""
    name, tally = type(engine).__name__, engine.tally(later)
    if not isinstance(tally, Tally):
        raise RunError(f"{name}'s tally must return a Tally, not {type(tally).__name__}.")
    if tally.short_of(quota) and (tally.work == engine.tally(earlier).work).all():
        raise RunError(f"{name}'s advance has not brought its tally, {tally.work.min():g}, any nearer to the quota.")
