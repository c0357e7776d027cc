"""Random numbers for compiled code. A stream is one 64-bit integer, kept in a particle's state."""

from typing import Any

import numpy as np

from thermostats.jit.maths.primitives import multiply_add

ZERO, ONE = np.uint64(0), np.uint64(1)
# The constants of SplitMix64 (Steele, Lea and Flood, 2014), with Stafford's mixer 13.
STEP = np.uint64(0x9E3779B97F4A7C15)
FIRST_MIX, SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


def new_streams(rng: np.random.Generator, count: int) -> Any:
    """A stream for each of ``count`` particles."""
    return rng.integers(2**64, size=count, dtype=np.uint64)


def uniform(stream: np.uint64) -> tuple[float, np.uint64]:
    """*Compiled.* A number strictly between 0 and 1, and the stream to use next."""
    stream = multiply_add(stream, ONE, STEP)
    bits = multiply_add(stream ^ (stream >> np.uint64(30)), FIRST_MIX, ZERO)
    bits = multiply_add(bits ^ (bits >> np.uint64(27)), SECOND_MIX, ZERO)
    bits ^= bits >> np.uint64(31)
    return (float(bits >> np.uint64(12)) + 0.5) * 2.0**-52, stream
