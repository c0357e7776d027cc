"""Make a fork wait for threads that compile. A child would inherit their locks, and no thread to release them.

The compiler's own lock is not the only one. A thread compiles several loops in a row, within an import or a
``cached_property`` perhaps, and goes on doing so after Ctrl-C has ended its run.
"""

import contextlib
import math
import os
import threading
import time
from collections.abc import Iterator

from thermostats.jit.backend.entry import COMPILER_LOCK

#: The seconds after a compilation for which a thread that lives on is taken to be preparing another.
GRACE = 2.0

_busy_until: dict[threading.Thread, float] = {}


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """Have the compiler to oneself, and hold up any fork."""
    thread = threading.current_thread()
    for other in list(_busy_until):
        if not other.is_alive():
            _busy_until.pop(other, None)
    _busy_until[thread] = math.inf
    try:
        with COMPILER_LOCK:
            yield
    finally:
        _busy_until[thread] = time.monotonic() + GRACE


def _is_busy(thread: threading.Thread) -> bool:
    is_another = thread is not threading.current_thread() and thread.is_alive()
    return is_another and time.monotonic() < _busy_until.get(thread, 0.0)


def _before_fork() -> None:
    try:
        while any(map(_is_busy, list(_busy_until))):
            time.sleep(0.02)
    finally:  # Python forks even if this is interrupted
        COMPILER_LOCK.acquire()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork, after_in_parent=COMPILER_LOCK.release, after_in_child=COMPILER_LOCK.release
    )
