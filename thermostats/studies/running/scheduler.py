"""Keep all threads or workers busy with batches, until every point has met its goal."""

import contextlib
import functools
import heapq
import queue
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor

import attrs
import numpy as np

from thermostats.errors import InputError, RunError, from_plugin
from thermostats.kernel.thermostat import Floats
from thermostats.results.estimates import Outcome
from thermostats.studies.planning.plan import Plan
from thermostats.studies.planning.settings import checked
from thermostats.studies.running import signals
from thermostats.studies.running.cluster import Connection
from thermostats.studies.running.measurement import Measurement
from thermostats.studies.running.processors import cores
from thermostats.studies.running.work import Done, Job, work

#: The seconds that one task should last, on threads and on an executor, where sending it costs more.
LOCAL_TASK, REMOTE_TASK = 0.1, 0.5
#: Collisions per replica in a first task, and at least in any other. A replica of many bodies takes longer to unpack.
STRIDE, STRIDE_PER_BODY = 2048, 16
#: Tasks that an executor of unknown size is given at a time.
REMOTE_TASKS = 128
ATTEMPTS = 3


@attrs.define(eq=False)
class _Active:
    measurement: Measurement
    job: Job
    order: int
    stride: float = 0.0
    #: Batches that are waiting or running.
    out: int = 0
    retries: int = 0


class Scheduler:
    """Runs a plan. Earlier points go first, and later ones fill the gaps."""

    def __init__(self, plan: Plan, threads: int | None, executor: Executor | None) -> None:
        if executor is not None and not callable(getattr(executor, "submit", None)):
            raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
        self.plan = plan
        self.outcomes: dict[str, Outcome] = {}
        #: The signal that stopped the work, if one did.
        self.signal: int | None = None
        #: The first failure, with its traceback.
        self.failure: RunError | None = None
        #: Called with each measurement before its work starts, after each change, and several times a second.
        self.on_start: Callable[[Measurement], None] = lambda measurement: None
        self.on_change: Callable[[Measurement], None] = lambda measurement: None
        self.on_tick: list[Callable[[], None]] = []
        #: What a thread or a worker is given to call.
        self.task: Callable[..., Done] = work
        self.new_work = 0.0

        self._threads = checked("threads", threads) or (REMOTE_TASKS // 2 if executor else cores())
        self._executor, self._task_seconds = executor, REMOTE_TASK if executor else LOCAL_TASK
        self._connection = Connection(executor)
        self._points = plan.distinct
        self._started, self._finished_work = 0, 0.0
        self._active: dict[int, _Active] = {}
        self._waiting: list[tuple[int, float, int]] = []
        self._running: dict[Future[Done], tuple[_Active, int]] = {}
        self._arrivals: queue.SimpleQueue[Future[Done] | None] = queue.SimpleQueue()
        self._abandoned = threading.Event()
        self._began = self._ended = 0.0
        self._reviewing = False

    @property
    def seconds(self) -> float:
        """The time since the first replicas moved."""
        return (self._ended or time.perf_counter()) - self._began if self._began else 0.0

    def progress(self) -> tuple[float, float]:
        """The work done so far, and a forecast of all."""
        active = [each.measurement for each in self._active.values()]
        known = self._finished_work + sum(each.expected for each in active)
        made = self._finished_work + sum(each.made for each in active)
        if self.plan.goal.work:
            return made, known + self._work_ahead[self._started]
        return made, known * self._efforts[-1] / self._efforts[max(self._started - 1, 0)]

    @functools.cached_property
    def _work_ahead(self) -> Floats:
        """That of the goals, and of the burn-ins that engines count, from each point on."""
        counted = [
            (x.goal.work or 0) + x.replicas * x.system.engine_class.counted_burn_in(x.system, x.settings["burn_in"])
            for x in self._points
        ]
        return np.cumsum([0.0, *reversed(counted)])[::-1]

    @functools.cached_property
    def _efforts(self) -> Floats:
        """The relative cost of a precision, summed over the points in turn. One that has no value is soon given up."""
        costs = np.array([point.cost_of_precision() for point in self._points])
        return np.cumsum(np.where(costs == np.inf, costs.min(), costs))

    def results(self) -> dict[str, Outcome]:
        """The outcomes by key, with unfinished points as they stand."""
        partial = {each.job.point.key: each.measurement.so_far() for each in self._active.values()}
        return self.outcomes | partial

    def run(self) -> None:
        executor = self._executor or ThreadPoolExecutor(self._threads, "thermostats")
        connection = self._connection
        try:
            with signals.caught(self._stop):
                ticked = time.perf_counter()
                while self.signal is None and self._fill(executor):
                    with contextlib.suppress(queue.Empty):
                        future = self._arrivals.get(timeout=0.2 if self._running else 0)
                        if future and self.signal is None:
                            self._receive(future)
                    if time.perf_counter() - ticked > 0.15 and self.signal is None:
                        connection.require()
                        connection.watch_workers(has_worked=bool(self._began))
                        for tick in self.on_tick:
                            tick()
                        ticked = time.perf_counter()
        except BrokenExecutor as error:
            if self.signal is None:  # or else the same signal has ended the workers
                raise connection.blamed(f"The executor has broken down: {error}") from error
        finally:
            self._ended = time.perf_counter()
            self._abandoned.set()
            for future in list(self._running) if connection.is_open() else ():
                future.cancel()
            if executor is not self._executor:
                executor.shutdown(wait=False)

    def _fill(self, executor: Executor) -> bool:
        """Hand out tasks, and say whether there is anything left to wait for."""
        while len(self._running) < 2 * self._threads and self.signal is None:
            if self._waiting:
                order, reached, batch = heapq.heappop(self._waiting)
                if active := self._active.get(order):
                    point = active.measurement.point
                    least = max(STRIDE / point.unit_cost / point.scale, STRIDE_PER_BODY * point.system.bodies)
                    stride = round(max(least, active.stride / point.scale)) * point.scale
                    quota = np.minimum(active.measurement.quota(batch), reached + stride)
                    snapshot = active.measurement.snapshots[batch]
                    try:
                        future = executor.submit(self.task, active.job, batch, snapshot, quota)
                    except Exception as error:
                        raise BrokenExecutor(error) from error
                    self._running[future] = active, batch
                    future.add_done_callback(self._arrivals.put)
            elif self._started < len(self._points):
                self._start()
            else:
                break
        return bool(self._running)

    def _start(self) -> None:
        point = self._points[self._started]
        active = _Active(Measurement(point), Job(point, self._abandoned), self._started)
        self._active[active.order] = active
        self._started += 1
        self.on_start(active.measurement)
        known = active.measurement.outcome
        self._proceed(active)
        if active.measurement.outcome and not known:
            self.on_change(active.measurement)

    def _receive(self, future: Future[Done]) -> None:
        active, batch = self._running.pop(future)
        measurement = active.measurement
        if measurement.outcome:
            return
        try:
            done = future.result()
        except RunError as error:
            self._fail(active, error)
        except BrokenExecutor:
            raise
        except Exception as error:  # a lost worker, say, and no fault of the point
            active.retries += 1
            if active.retries > ATTEMPTS * measurement.point.batches:
                raise BrokenExecutor(f"it keeps failing with {type(error).__name__}: {error}") from error
        else:
            self._began = self._began or time.perf_counter() - done.seconds
            before, made = measurement.reached(batch), measurement.made_by(batch)
            measurement.snapshots[batch], measurement.doubts = done.snapshot, done.doubts
            self.new_work += measurement.made_by(batch) - made
            rate = (measurement.reached(batch) - before) / max(done.seconds, 1e-6)
            active.stride = rate * self._task_seconds * self._connection.growth(self.seconds)
        active.out -= 1
        if not measurement.outcome and measurement.wants(batch):
            self._queue(active, batch)
        self._proceed(active)
        self.on_change(measurement)

    def _queue(self, active: _Active, batch: int) -> None:
        heapq.heappush(self._waiting, (active.order, active.measurement.reached(batch), batch))
        active.out += 1

    def _proceed(self, active: _Active) -> None:
        """Once all batches of a point are back, review it, and then send them out again or retire it."""
        measurement = active.measurement
        while not (active.out or measurement.outcome or self.signal):
            for batch in filter(measurement.wants, range(measurement.point.batches)):
                self._queue(active, batch)
            if not active.out:
                try:
                    self._review(measurement)
                except Exception as error:
                    self._fail(active, from_plugin(error), error)
        if measurement.outcome:
            self.outcomes[measurement.point.key] = measurement.outcome
            self._finished_work += measurement.made
            del self._active[active.order]

    def _review(self, measurement: Measurement) -> None:
        """An analysis may take long, so a signal cuts it short. The snapshots are kept, and it can be done again."""
        try:
            try:
                self._reviewing = True
                if self.signal is None:
                    measurement.review()
            finally:
                self._reviewing = False
        except signals.CutShort:
            measurement.outcome = None

    def _fail(self, active: _Active, error: RunError, cause: Exception | None = None) -> None:
        error.__cause__ = error.__cause__ or cause
        self.failure = self.failure or error
        active.measurement.outcome = Outcome("failed", warnings=[str(error)])

    def _stop(self, number: int) -> None:
        self.signal = number
        self._abandoned.set()
        self._arrivals.put(None)
        if self._reviewing:
            raise signals.CutShort
