"""A Dask cluster as an executor."""

import contextlib
import logging
from collections.abc import Iterator
from concurrent.futures import Executor

from thermostats.errors import InputError

CONNECT_SECONDS = 10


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
