"""From the growth of tangent vectors to Lyapunov exponents, on any engine."""

from typing import Any

import numpy as np

from thermostats.kernel.thermostat import Floats

#: Growth is exponential only if it beats this power of the time. Neighbouring regular orbits part as its first power.
POWER = 2.0


def spectrum_of(growth: Any, volume: Any, time: Any, is_whole: bool = True) -> Floats:
    """All exponents along the first axis, largest first, from the logarithms of growth in a time.

    They are those of the vectors that were followed, and the flow's zero. If that ``is_whole`` but for one, the last
    is the rest of the growth of phase volume.
    """
    followed = (
        np.reshape(growth, (len(growth), *np.shape(time))) / time + 0 * volume
    )  # if the sum is NaN, none can be trusted
    rest = [volume / time - followed.sum(axis=0)] if is_whole else []
    return -np.sort(-np.array([*followed, *rest, 0 * volume / time]), axis=0)


def is_power_law(exponent: Any, time: Any, ageing: Any) -> Any:
    """Whether a power of the time explains an exponent, which is then 0 though it comes out as (ln t)/t.

    It was measured for a ``time``, in which the orbit has become older by the factor ``ageing``.
    """
    return np.abs(exponent) * time <= POWER * np.log(ageing)
