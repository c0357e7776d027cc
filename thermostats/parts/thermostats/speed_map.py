"""The paper's Y, which makes speeds at collisions uniform on [0, 1], and its inverse, for any number of freedoms.

One variable serves all d. With b = (d − 2)/2, let s = b ln(1 + v²/k²) and r² = b (1 − exp(−s/b)). Both tend to v²/2T as
d → ∞, and dY ∝ r exp(−s) ds. Slow particles have Y = P s√s, and fast ones 1 − Y = G exp(−s). The inverse starts from
the *tail* L = −ln(1 − Y), which is accurate at both ends. P, G and s/L are smooth, and are tabulated once for each d,
as far out as they make any difference.
"""

import functools
import math
from typing import NamedTuple

import attrs
import numpy as np
from numpy.polynomial import legendre

from thermostats.jit.maths.elementary import decay
from thermostats.jit.maths.pieces import Pieces, pieces_of
from thermostats.kernel.thermostat import Floats

#: The s that parts slow particles from fast ones. It is the end of a piece.
SPLIT = 1.5
#: Below 2 to minus this power P is constant, and above 2 to this power ln G is below the rounding error of s.
DIGITS = 60
#: A smaller tail, reached only on an exactly symmetric orbit, is raised to this so that the particle keeps moving.
LEAST_TAIL = 1e-150


class Level(NamedTuple):
    """A value y of Y, with 1 − y both as a number and as ``factor``·exp(−``exponent``), which cannot underflow."""

    y: float
    rest: float
    exponent: float
    factor: float


@attrs.frozen
class SpeedMap:
    """Y and its inverse for one d. Both methods are compiled."""

    #: P or G, against s.
    factors: Pieces
    #: s/L against L.
    ratios: Pieces

    def level(self, s: float, root: float) -> Level:
        """Y, from s and √s."""
        factor = self.factors.at(s)
        if s < SPLIT:
            y = s * root * factor
            return Level(y, 1.0 - y, 0.0, 1.0 - y)
        rest = factor * decay(s)
        return Level(1.0 - rest, rest, s, factor)

    def exponent(self, tail: float) -> float:
        """s, from L."""
        tail = max(tail, LEAST_TAIL)
        return tail * self.ratios.at(tail)


@functools.lru_cache(maxsize=64)
def speed_map(dof: float) -> SpeedMap:
    """Tabulate quadratures, which are themselves accurate to rounding."""
    b = dof / 2 - 1

    def r(s: Floats) -> Floats:
        return np.sqrt(s if b == math.inf else -b * np.expm1(-s / b))

    # The double-exponential rule for ∫ exp(−t) f(t) dt over t > 0, and Gauss' rule on [0, 1].
    steps = np.arange(-35, 33) / 8
    t = np.exp(steps - np.exp(-steps))
    t_weights = t * (1 + np.exp(-steps)) * np.exp(-t) / 8
    x, x_weights = legendre.leggauss(16)
    x = (x + 1) / 2
    total = (t_weights * r(t)).sum()

    def factor(s: Floats) -> Floats:
        slow, fast = s[s < SPLIT, None], s[s >= SPLIT, None]
        p = (x_weights * x * np.exp(-slow * x**2) * r(slow * x**2) / np.sqrt(slow)).sum(axis=1)
        return np.concatenate([p, (t_weights * r(fast + t)).sum(axis=1)]) / total

    factors = pieces_of(factor, -DIGITS, DIGITS)

    def improved(s: Floats, tail: Floats) -> Floats:
        """One step of Newton's method."""
        found, is_slow = factors.along(s), s < SPLIT
        y = np.where(is_slow, s * np.sqrt(s) * found, 0.0)
        miss = np.where(is_slow, -np.log1p(-y) - tail, (s - tail) - np.log(found))
        return s - miss * total * np.where(is_slow, (1 - y) * np.exp(np.where(is_slow, s, 0.0)), found) / r(s)

    def ratio(tail: Floats) -> Floats:
        s = np.maximum(np.cbrt(tail / factors.table[0, 0]) ** 2, tail)  # which is the limit at both ends
        rough = slice(np.searchsorted(s, 2.0**-DIGITS), None)
        for _ in range(5):
            s[rough] = improved(s[rough], tail[rough])
        return s / tail

    return SpeedMap(factors, pieces_of(ratio, math.floor(math.log2(LEAST_TAIL)), DIGITS))
