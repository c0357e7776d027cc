"""A Dask cluster as an executor."""

import contextlib
import logging
import time
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import Any

from thermostats.errors import InputError, RunError

CONNECT_SECONDS = 10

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
        if not client.nthreads():
            logging.getLogger("thermostats").warning("The cluster has no workers yet. Waiting for the first…")
        yield client.get_executor(pure=False)


class Connection:
    """Watches the client behind a Dask executor, whose futures never end once its scheduler is gone."""

    def __init__(self, executor: Executor) -> None:
        client = getattr(executor, "_client", executor)
        self._client: Any = client if hasattr(client, "scheduler_comm") else None
        self._seen = time.monotonic()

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

    def blamed(self, symptom: str) -> RunError:
        """The error for an executor that fails. A lost scheduler shows in several ways, by what is tried first."""
        return RunError(symptom if self.is_open() else LOST)
