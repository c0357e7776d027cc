"""Marks along an orbit, by which a run of any length can be cut into an earlier and a later part.

Each holds a particle's time, its gauges and its laps. They are set when measuring begins, and at the last two powers
of two that its time has passed.
"""

import math
from typing import Any

import numpy as np

from thermostats.kernel.engine import Snapshot
from thermostats.kernel.thermostat import Floats
from thermostats.results.steadiness import Gauge

BEGIN, EARLY, LATE, DUE = NAMES = "marks/begin", "marks/early", "marks/late", "marks/due"
#: In time scales: the first mark, and the run that is needed before its two parts count as independent.
FIRST, SHORTEST_RUN = 64, 256
FEWEST_PARTICLES = 30
#: Where an orbit is cut adds about so many time scales to a part. On a periodic orbit that is all the scatter there is.
CUT = 4.0


def _present(snapshot: Snapshot) -> Floats:
    return np.vstack([snapshot[f"particle/{name}"] for name in ("time", "gauges", "laps")])


def first(snapshot: Snapshot, time_scale: float) -> Snapshot:
    here = _present(snapshot)
    return {BEGIN: here, EARLY: here, LATE: here, DUE: np.full_like(here[:1], FIRST * time_scale)}


def moved_on(marks: Snapshot, now: Snapshot, is_due: Any) -> Snapshot:
    """The marks, with a new one for each particle that has paused where one is due."""
    return marks | {
        EARLY: np.where(is_due, marks[LATE], marks[EARLY]),
        LATE: np.where(is_due, _present(now), marks[LATE]),
        DUE: np.where(is_due, 2 * marks[DUE], marks[DUE]),
    }


def gauges(pooled: Snapshot, length: float, speed: float, time_scale: float) -> dict[str, Gauge]:
    begin, late, end = pooled[BEGIN], pooled[LATE], _present(pooled)
    middle = np.where(3 * late[0] <= 2 * end[0], late, pooled[EARLY])
    long = (end[0] >= SHORTEST_RUN * time_scale) & (middle[0] > 0)
    if long.sum() < FEWEST_PARTICLES:
        return {}
    time, square_vx, x, square, *laps = np.stack([middle - begin, end - middle], axis=-1)[:, long]
    cut, width = CUT * time_scale / time.min(), max(length, math.sqrt(np.median(_variance(x, square, time))))
    where = " within the cell" if laps else ""
    found = {
        "mean of vx²": Gauge(square_vx, time, cut * max(speed**2, np.median(square_vx / time))),
        f"mean of x{where}": Gauge(x, time, cut * width),
        f"mean of x²{where}": Gauge(square, time, cut * width * (width + 2 * np.median(np.abs(x / time)))),
    }
    return found | {
        f"drift along vector {n} of the cell": Gauge(x, time, 1 / time.min()) for n, x in enumerate(laps, 1)
    }


def _variance(x: Floats, square: Floats, time: Floats) -> Floats:
    return np.maximum(square / time - (x / time) ** 2, 0.0)
