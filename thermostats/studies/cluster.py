"""A Dask cluster as an executor."""

import contextlib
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
    raise InputError(CONNECT_SECONDS)
