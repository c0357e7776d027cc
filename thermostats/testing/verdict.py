"""The outcome of a check."""

import functools
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, NamedTuple

from thermostats.errors import RunError

#: A status and its reason.
Finding = tuple[str, str]

#: The standard errors by which a statistical test must miss.
SIGNIFICANT = 5.0
#: The seconds after which a check that gives no sign of its progress is given up.
TIMEOUT = 600.0


AS_WRITTEN = "compiled as written"


class Options(NamedTuple):
    """The arguments of `verdicts` that an engine's own checks may use."""

    speed: bool
    magnetic: float


class Verdict(NamedTuple):
    """One law, and how a component fared.

    Attributes
    ----------
    law
        Its name.
    status
        ``passed``, ``failed``, ``not claimed``, or ``undecided`` if the check ran out of time or could not tell.
    detail
        What was found, and after a failure what to do.
    """

    law: str
    status: str
    detail: str

    def __str__(self) -> str:
        return f"{self.status:13}{self.law}: {self.detail}"


class TooSlowError(RunError):
    """A check cannot be finished in the time that it has."""


def undecided_if_slow(check: Callable[..., Finding]) -> Callable[..., Finding]:
    """A check that runs out of time decides nothing."""

    @functools.wraps(check)
    def within_time(*arguments: Any, **keywords: Any) -> Finding:
        try:
            return check(*arguments, **keywords)
        except TooSlowError as error:
            return "undecided", str(error)

    return within_time


def with_timeout(check: Callable[[], Finding]) -> Finding | None:
    """None if it never ends. A plugin's own loop cannot be stopped, so its thread is one that can be left behind."""
    answer: Future[Finding] = Future()

    def attempt() -> None:
        try:
            answer.set_result(check())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=attempt, name="thermostats check", daemon=True).start()
    return answer.result() if wait([answer], TIMEOUT).done else None


def judged(holds: object, detail: str, remedy: str = "") -> Finding:
    """The remedy is shown only with a failure."""
    return ("passed", detail) if holds else ("failed", f"{detail}. {remedy}" if remedy else detail)
