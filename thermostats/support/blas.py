"""Keep BLAS to the thread that calls it. Its own would compete with ours, and their number changes its rounding."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

_lock = threading.Lock()
#: The limit is that of the whole process, so it is lifted when the last of those who have asked for it is done.
_limits: list[Any] = []


@functools.cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (only libraries that have been loaded are found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    with _lock:
        _limits.append(_limits[0] if _limits else _libraries().limit(limits=1))
    try:
        yield
    finally:
        with _lock:
            limit = _limits.pop()
            if not _limits:
                limit.restore_original_limits()
