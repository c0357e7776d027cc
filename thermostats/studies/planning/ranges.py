"""Evenly spaced values for a sweep."""

from typing import Any

import numpy as np

from thermostats.errors import InputError, unknown
from thermostats.support.values import count as whole
from thermostats.support.values import real

MOST_POINTS = 100_000


def spaced(name: str, start: Any, stop: Any, count: Any, scale: Any = "linear") -> list[float]:
    """Both ends are included. Values are rounded to twelve digits, so that 0.3 is the same point in every range."""
    ends = real(f"The start of {name}", start), real(f"The stop of {name}", stop)
    size = whole(f"The count of {name}", count, 1, MOST_POINTS)
    if str(scale).lower() not in ("linear", "log"):
        raise unknown(f"scale of {name}:", str(scale), ("linear", "log"))
    if str(scale).lower() == "linear":
        values = np.linspace(*ends, size)
        values[np.abs(values) < 1e-14 * max(map(abs, ends))] = 0.0
    elif ends[0] * ends[1] > 0:
        values = np.geomspace(*ends, size)
    else:
        raise InputError(f"A logarithmic range of {name} needs a start and a stop of one sign, and neither zero.")
    return [float(f"{value:.12g}") for value in values]
