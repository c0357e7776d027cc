"""When an observable wants to see all disks at once."""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermostats.compat.admission import lists_its_engines
from thermostats.errors import InputError
from thermostats.kernel.system import System
from thermostats.support.values import above_zero

MOST_CENSUSES = 10**6


class Pauses(NamedTuple):
    #: The counts of collisions for ``on_census``.
    counts: NDArray[np.int64]
    #: The time between the calls of ``on_frame``.
    interval: float

    @classmethod
    def of(cls, observable: Any, system: System) -> "Pauses":
        return cls(_counts(observable, system), _interval(observable, system))


def _interval(observable: Any, system: System) -> float:
    if not hasattr(observable, "on_frame"):
        return math.inf
    if callable(getattr(observable, "frame_interval", None)):
        return above_zero(f"{observable.name}'s frame_interval", observable.frame_interval(system))
    if lists_its_engines(observable):
        return math.inf
    raise InputError(f"{observable.name} has on_frame, so it needs a method frame_interval(self, system) too.")


def _counts(observable: Any, system: System) -> NDArray[np.int64]:
    given = observable.censuses(system)
    try:
        counts = np.fromiter(itertools.islice(given, MOST_CENSUSES + 1), np.int64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{observable.name}'s censuses must give a list of whole numbers, not {given!r}.") from None
    if len(counts) > MOST_CENSUSES:
        raise InputError(f"{observable.name}'s censuses must give at most {MOST_CENSUSES:,} counts.")
    return counts
