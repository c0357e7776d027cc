"""Standard errors from *replicates*: a quantity from all replicas, and then with one after another left out."""

from typing import Any

import numpy as np

from thermostats.kernel.thermostat import Floats

#: Two numbers that differ by less than this fraction agree to rounding.
ROUNDING = 1e-11


@np.errstate(all="ignore")
def jackknife(replicates: Any) -> tuple[Floats, Floats]:
    """The value from all replicas, which comes first, and its standard error from those that leave one out."""
    replicates = np.asarray(replicates, dtype=float)
    others = replicates[..., 1:] - replicates[..., :1]
    if others.shape[-1] < 2:
        return replicates[..., 0], np.full(replicates.shape[:-1], np.nan)
    return replicates[..., 0], np.sqrt((others.shape[-1] - 1) * others.var(axis=-1))
