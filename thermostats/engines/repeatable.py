"""Warnings about plugins that draw random numbers which no seed governs."""

from collections.abc import Callable, Set
from typing import Any

import numpy as np

from thermostats.jit.memory.table import leaves


def unseeded_doubts(called: Set[str], draw: Callable[[np.random.Generator], Any]) -> list[str]:
    """``called`` names the random functions in compiled code, and ``draw`` makes starts as nested tuples of arrays."""
    found = []
    if called:
        found.append(
            f"The seed does not repeat this result, since a plugin calls {min(called)}. "
            "Keep a stream in the state or the sums, and draw with thermostats.parts.uniform."
        )
    one, other = (map(np.nan_to_num, leaves(draw(np.random.default_rng(0)))) for _ in range(2))
    if not all(map(np.array_equal, one, other)):
        found.append(
            "The seed does not repeat the starts, since a plugin draws them with random numbers of its own. "
            "Use the argument rng, as in rng.uniform()."
        )
    return found
