"""The paper's Y, which makes speeds at collisions uniform on [0, 1], and its inverse, for any number of freedoms.

One variable serves all d. With b = (d − 2)/2, let s = b ln(1 + v²/k²) and r² = ρ(s) = b (1 − exp(−s/b)). Both tend to
v²/2T as d → ∞, and dY ∝ r exp(−s) ds. Slow particles have Y = r³ P(s), and fast ones 1 − Y = exp(−s) G(r). The inverse
starts from the *tail* L = −ln(1 − Y), which is accurate at both ends. P, G and their counterparts in the inverse are
smooth, so each is one polynomial, fitted once for each d. There is no table to look up, no iteration and no cut-off.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import attrs
import numpy as np
from numpy.polynomial import chebyshev, legendre

from thermostats.jit.elementary import inverse_cube_root
from thermostats.jit.tuples import polynomial
from thermostats.kernel.thermostat import Floats

#: The s that parts slow particles from fast ones.
SPLIT = 1.5
#: Beyond this r², ln G is below the rounding error of s.
FARTHEST = 1e16


class Level(NamedTuple):
    """A value y of Y, with 1 − y both as a number and as ``factor``·exp(−``exponent``), which cannot underflow."""

    y: float
    rest: float
    exponent: float
    factor: float


class Fit(NamedTuple):
    """A polynomial in ``scale``·x + ``shift``."""

    scale: float
    shift: float
    coefficients: tuple[float, ...]


def _evaluate(fit: Fit, x: float) -> float:
    return polynomial(fit.coefficients, fit.scale * x + fit.shift)


@attrs.frozen
class SpeedMap:
    """Y and its inverse for one d. Both methods are compiled."""

    slow: Fit
    fast: Fit
    slow_inverse: Fit
    fast_inverse: Fit
    split_tail: float

    def level(self, s: float, r: float) -> Level:
        """Y, from s and r."""
        if s < SPLIT:
            y = r * r * r * _evaluate(self.slow, s)
            return Level(y, 1.0 - y, 0.0, 1.0 - y)
        factor = (r + 3.0) * _evaluate(self.fast, 1.0 / (r + 3.0))
        rest = factor * math.exp(-s)
        return Level(1.0 - rest, rest, s, factor)

    def exponent(self, tail: float, squeezed_tail: float) -> float:
        """s, from L and ρ(L)."""
        is_slow = tail < self.split_tail
        root = inverse_cube_root(tail if is_slow else min(squeezed_tail, FARTHEST))
        if is_slow:
            return tail * root * _evaluate(self.slow_inverse, tail * root * root)
        return tail + _evaluate(self.fast_inverse, math.sqrt(math.sqrt(root)))


@functools.cache
def speed_map(dof: float) -> SpeedMap:
    """Fit the polynomials to quadratures, which are themselves accurate to rounding."""
    b = dof / 2 - 1

    def squeeze(s: Floats) -> Floats:
        return s if b == math.inf else -b * np.expm1(-s / b)

    # The double-exponential rule for ∫ exp(−t) f(t) dt over t > 0, and Gauss' rule on [0, 1].
    steps = np.arange(-70, 66) / 16
    t = np.exp(steps - np.exp(-steps))
    t_weights = t * (1 + np.exp(-steps)) * np.exp(-t) / 16
    x, x_weights = legendre.leggauss(20)
    x = (x + 1) / 2
    total = (t_weights * np.sqrt(squeeze(t))).sum()

    def factor(s: Floats) -> Floats:
        return (t_weights * np.sqrt(squeeze(s[:, None] + t))).sum(axis=1) / total

    def y(s: Floats) -> Floats:
        inner = s[:, None] * x**2
        return s * (x_weights * x * np.exp(-inner) * np.sqrt(squeeze(inner))).sum(axis=1) / total

    nodes = np.sin(np.pi / 2 * (np.arange(160) + 0.5) / 160) ** 2
    slow = SPLIT * nodes
    slow_fit = _fit(slow, y(slow) / squeeze(slow) ** 1.5, 18, np.reciprocal)
    slow = SPLIT * nodes**2
    root = np.cbrt(-np.log1p(-y(slow)))
    slow_inverse = _fit(root, slow / root**2, 24, np.reciprocal)

    top = min(FARTHEST, 60 * b + SPLIT)  # beyond it, r no longer changes
    fast = SPLIT * np.concatenate([(top / SPLIT) ** nodes, np.minimum(nodes**-2, top / SPLIT), [1]])
    shifted, log_factor = np.sqrt(squeeze(fast)) + 3, np.log(factor(fast))
    fast_fit = _fit(1 / shifted, factor(fast) / shifted, 20, np.reciprocal)
    tail = fast - log_factor
    fast_inverse = _fit(squeeze(tail) ** (-1 / 12), log_factor, 34, lambda values: np.maximum(1 / fast, 1e-11))
    if b == math.inf:  # it has a loop of its own, while the padding lets all finite d share one
        slow_fit, fast_fit, slow_inverse, fast_inverse = map(_trimmed, (slow_fit, fast_fit, slow_inverse, fast_inverse))
    return SpeedMap(slow_fit, fast_fit, slow_inverse, fast_inverse, float(tail[-1]))


def _trimmed(fit: Fit) -> Fit:
    return fit._replace(coefficients=tuple(np.trim_zeros(fit.coefficients, "b")))


def _fit(x: Floats, values: Floats, length: int, weigh: Callable[[Floats], Any]) -> Fit:
    """Weighted least squares, with no more terms than rounding lets one see, since further ones would fit noise."""
    scale = 2 / np.ptp(x)
    shift = -1 - scale * x.min()
    z, weights = scale * x + shift, weigh(values)
    basis = chebyshev.chebvander(z, length - 1) * weights[:, None]
    q, r = np.linalg.qr(basis)
    best, best_error = np.zeros(length), math.inf
    for terms in range(4, length + 1, 2):
        series = np.zeros(terms)
        for _ in range(2):
            residual = values * weights - basis[:, :terms] @ series
            series += np.linalg.solve(r[:terms, :terms], q[:, :terms].T @ residual)
        powers = chebyshev.cheb2poly(series)
        error = np.abs((np.polynomial.polynomial.polyval(z, powers) - values) * weights).max()
        if error < 0.8 * best_error:
            best, best_error = np.pad(powers, (0, length - len(powers))), error
    return Fit(float(scale), float(shift), tuple(best.tolist()))
