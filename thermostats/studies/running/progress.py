"""Show how far long work has got: as one changing line in a terminal or a notebook, and as rare lines in a log."""

import contextlib
import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from thermostats.studies.running.scheduler import Scheduler
from thermostats.studies.running.terminal import Tolerant, say
from thermostats.support.text import amount

QUIET_SECONDS = 1.0
WIDTH = 20

#: One token for each call that is under way with ``progress=False``.
_quiet: set[object] = set()
logging.getLogger("thermostats.progress").addFilter(lambda record: not _quiet)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_quiet.clear)


@contextlib.contextmanager
def progress_messages(progress: bool) -> Iterator[None]:
    """Without ``progress``, hold back messages such as "Compiling…", from all threads."""
    token = object()
    if not progress:
        _quiet.add(token)
    try:
        yield
    finally:
        _quiet.discard(token)


def quietly(task: Callable[..., Any], *arguments: Any) -> Any:
    """Do a task without such messages. A worker in another process may share the caller's terminal."""
    with progress_messages(False):
        return task(*arguments)


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    if seconds > 1e9:
        return f"{seconds / 3.156e7:.0e} years"
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{max(seconds, 1):.0f} s"


class Bar:
    """Call `show` whenever it `is_due`, and `close` at the end."""

    def __init__(self) -> None:
        self._shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
        self._handle: Any = None
        self._began, self._next, self._length = 0.0, QUIET_SECONDS, 0
        self._terminal = Tolerant(sys.stderr).isatty()

    @property
    def seconds(self) -> float:
        """The time since this was first asked."""
        self._began = self._began or time.perf_counter()
        return time.perf_counter() - self._began

    def is_due(self) -> bool:
        return self.seconds >= self._next

    def show(self, share: float, made: float, rate: float, left: float, unit: str) -> None:
        """The share and the count of the work that is done, its rate, and the seconds that are left."""
        share = min(share, 0.999)
        bar = ("#" * int(share * WIDTH)).ljust(WIDTH, "-")
        speed = f"{rate / 1e6:.1f} million/s" if rate >= 1e5 else f"{rate:,.0f}/s" if rate >= 10 else f"{rate:.2g}/s"
        self._write(
            f"[{bar}] {int(100 * share):2d}%  {amount(made, unit, '.2e')}, {speed}, about {duration(left)} left"
        )
        self._next = self.seconds + (0.2 if self._terminal or self._handle else min(max(self.seconds, 2.0), 60.0))

    def close(self) -> None:
        if self._handle:
            self._handle.update({"text/plain": ""}, raw=True)
        elif self._terminal and self._length:
            self._write("")

    def _write(self, line: str) -> None:
        if hasattr(self._shell, "kernel"):
            self._handle = self._handle or sys.modules["IPython.display"].display({}, raw=True, display_id=True)
            self._handle.update({"text/plain": line}, raw=True)
        elif self._terminal:
            say(line.ljust(self._length), end="\r")
            self._length = len(line)
        else:
            say(line)


class Progress(Bar):
    """The bar of a scheduler. Call `tick` often."""

    def __init__(self, scheduler: Scheduler) -> None:
        super().__init__()
        self.scheduler = scheduler

    @property
    def seconds(self) -> float:
        return self.scheduler.seconds

    def tick(self) -> None:
        if self.is_due() and self.scheduler.new_work:
            (made, expected), rate = self.scheduler.progress(), self.scheduler.new_work / self.seconds
            unit = self.scheduler.plan.points[0].system.engine_class.unit
            self.show(made / expected, made, rate, max(expected - made, 0) / rate, unit)
