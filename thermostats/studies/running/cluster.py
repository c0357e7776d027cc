"""A Dask cluster as an executor."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor, Future
from typing import Any

from thermostats.errors import InputError, RunError

CONNECT_SECONDS = 10
#: How often the scheduler is asked for its workers, in seconds.
POLL = 1.0
#: An adaptive cluster wants a thread for every 5 s of tasks that it has been given, however many are to follow. So
#: tasks on Dask grow by their first length every so many seconds, up to so many times that length, which makes 5 s.
GROWTH_SECONDS, MOST_GROWTH = 5.0, 10.0

LOST = (
    "The connection to the Dask scheduler is lost. Start it again, and repeat the command. "
    "A study has saved its work, and continues."
)


@contextlib.contextmanager
def connected(address: str | None) -> Iterator[Executor | None]:
    """The cluster whose scheduler is at this address, or None for no address."""
    if address is None:
        yield None
        return
    if not address.strip():  # which Dask would take as a request to start a cluster
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install thermostats with its extra: '.[cluster]'.") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {error}. Is 'dask scheduler' running?"
        ) from None
    with client:
        yield client.get_executor(pure=False)


class Connection:
    """Watches the client behind a Dask executor, whose futures never end once its scheduler or workers are gone."""

    def __init__(self, executor: Executor | None) -> None:
        client = getattr(executor, "_client", executor)
        self._client: Any = client if hasattr(client, "scheduler_comm") else None
        self._seen = time.monotonic()
        #: The last question for the workers, with its time, and whether there were any. None is for not yet known.
        self._question: Future[dict[str, int]] | None = None
        self._asked = -POLL
        self._has_workers: bool | None = None

    def growth(self, seconds: float) -> float:
        """By what factor to lengthen tasks, after so many seconds of work."""
        return 1.0 if self._client is None else min(max(seconds / GROWTH_SECONDS, 1.0), MOST_GROWTH)

    def is_open(self) -> bool:
        """Whether tasks get through. With any other kind of executor, they do."""
        if self._client is None:
            return True
        stream = self._client.scheduler_comm
        return self._client.status == "running" and stream is not None and not stream.closed()

    def require(self) -> None:
        """Call this often. A client that is connecting again has its own time limit, after which it closes."""
        if self.is_open() or self._client.status == "connecting":
            self._seen = time.monotonic()
        elif time.monotonic() - self._seen > 1:
            raise RunError(LOST)

    def watch_workers(self, has_worked: bool) -> None:
        """Call this often. It says when there is no worker, and never waits for the scheduler's answer."""
        if self._question and self._question.done():
            answer, self._question = self._question, None
            if not (answer.cancelled() or answer.exception()):
                self._tell(bool(answer.result()), has_worked)
        if self._client and self.is_open() and not self._question and time.monotonic() - self._asked > POLL:
            self._asked = time.monotonic()
            with contextlib.suppress(AttributeError, RuntimeError):  # the client is closing, which `require` will say
                loop = self._client.loop.asyncio_loop
                self._question = asyncio.run_coroutine_threadsafe(self._client.scheduler.ncores(), loop)

    def _tell(self, has_workers: bool, has_worked: bool) -> None:
        had, self._has_workers = self._has_workers, has_workers
        log = logging.getLogger("thermostats")
        if had and not has_workers:
            hint = "" if has_worked else " No task was finished: see in its log whether it could import thermostats."
            log.warning("The cluster has lost its last worker.%s Waiting for another…", hint)
        elif had is None and not has_workers:
            log.warning("The cluster has no workers yet. Waiting for the first…")
        elif had is False and has_workers:
            log.warning("A worker has joined the cluster.")

    def blamed(self, symptom: str) -> RunError:
        """The error for an executor that fails. A lost scheduler shows in several ways, by what is tried first."""
        return RunError(symptom if self.is_open() else LOST)
