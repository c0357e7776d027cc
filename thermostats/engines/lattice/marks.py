"""Marks along an orbit, by which a run of any length can be cut into an earlier and a later part.

Each holds a particle's collisions, time, x and y. They are set when measuring begins, and at the last two powers of two
that its collisions have passed.
"""

import numpy as np

from thermostats.kernel.engine import Snapshot
from thermostats.kernel.thermostat import Floats
from thermostats.results.steadiness import Gauge

NAMES = BEGIN, EARLY, LATE = "marks/begin", "marks/early", "marks/late"
FIRST = 32
#: The collisions that a particle needs before the two parts of its orbit count as independent, and how many must.
FEWEST_COLLISIONS, FEWEST_PARTICLES = 128, 30


def position(snapshot: Snapshot) -> Floats:
    """A mark for the present."""
    x, y = snapshot["particle/next"][:2]
    rows = [snapshot[f"particle/{name}"][0] for name in ("collisions", "time", "origin_x", "origin_y")]
    return np.array([rows[0], rows[1], rows[2] + x, rows[3] + y])


def due(marks: Snapshot) -> Floats:
    """The count of collisions at which each particle gets its next mark."""
    return np.maximum(2 * marks[LATE][0], FIRST)


def moved_on(marks: Snapshot, now: Snapshot) -> Snapshot:
    """The marks, with a new one for each particle that is due."""
    here = position(now)
    passed = here[0] == due(marks)
    return marks | {EARLY: np.where(passed, marks[LATE], marks[EARLY]), LATE: np.where(passed, here, marks[LATE])}


def gauges(pooled: Snapshot, mean_free_path: float) -> dict[str, Gauge]:
    """Time and displacement per collision. Those have the same mean in parts of any length, unlike their inverses."""
    begin, late, end = pooled[BEGIN], pooled[LATE], position(pooled)
    middle = np.where(3 * late[0] <= 2 * end[0], late, pooled[EARLY])
    long = end[0] >= FEWEST_COLLISIONS
    if long.sum() < FEWEST_PARTICLES:
        return {}
    counts, time, x, y = np.stack([middle - begin, end - middle], axis=-1)[:, long]
    # Where an orbit is cut adds about one flight to a part. On a periodic orbit, that is all the scatter there is.
    cut = 1 / middle[0, long].min()
    return {
        "rate of collisions": Gauge(time, counts, cut * (time[:, 0] / counts[:, 0]).mean(), is_duration=True),
        "drift along x": Gauge(x, counts, cut * mean_free_path),
        "drift along y": Gauge(y, counts, cut * mean_free_path),
    }
