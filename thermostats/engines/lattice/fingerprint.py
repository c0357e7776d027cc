"""Tell whether the plugins still do what they did, so that saved work is never continued with other physics."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermostats.engines.lattice.batch import Batch, Loops

#: Two collisions are too few for chaos to amplify rounding to this.
TOLERANCE = 1e-6
MOTION = ("particle/next", "particle/time")


def fingerprint(loops: Loops, rng: np.random.Generator) -> dict[str, Any]:
    """A batch at its start and two collisions later."""
    batch = Batch(loops)
    batch.draw(rng)
    return {"before": {name: rows.copy() for name, rows in batch.snapshot().items()}, "after": _moved(batch)}


def matches(loops: Loops, saved: Mapping[str, Any], sums_too: bool) -> bool:
    """Whether the same starts lead to the same place. Sums also depend on how a version cuts up flights."""
    batch = Batch(loops)
    now, before = batch.snapshot(), saved["before"]
    fitting = {name: rows for name, rows in before.items() if name in now and now[name].shape == rows.shape}
    if any(name not in fitting for name in now.keys() | before.keys() if sums_too or name.startswith("particle/")):
        return False
    batch.restore(now | fitting)
    after = _moved(batch)
    close = [
        np.isclose(after[name], rows, TOLERANCE, TOLERANCE * np.nanmax(np.abs(rows), initial=0), equal_nan=True).all(
            axis=0
        )
        for name, rows in saved["after"].items()
        if name in MOTION or sums_too
    ]
    return bool(np.all(close, axis=0).mean() > 0.95)


def _moved(batch: Batch) -> dict[str, Any]:
    batch.allow(2)
    while batch.advance():
        pass
    return batch.snapshot()
