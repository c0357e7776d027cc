"""Elementary functions without branches or library calls, which therefore vectorise.

They stand in for their namesakes from ``math`` and ``numpy`` in all compiled code. Each is good to a few units in the
last place and, like numpy, gives NaN or infinity where ``math`` would raise. They are staged, which is far quicker to
compile, so they choose by `where` and never by ``if``.
"""

import math
from typing import Any

import numpy as np

from thermostats.jit.maths import primitives
from thermostats.jit.maths.duals import Dual, chain_rule, value
from thermostats.jit.maths.series import economised
from thermostats.jit.maths.staging import staged
from thermostats.jit.maths.tracing import copysign, floor, from_bits, fused, rint, sqrt, to_bits, where
from thermostats.jit.maths.tuples import polynomial

LN2 = math.log(2)
LN2_REST = 2.3190468138462996e-17  # ln 2 less its nearest double
HALF_PI = math.pi / 2
HALF_PI_REST = 6.123233995736766e-17
TAN_EIGHTH = math.sqrt(2) - 1
ROUNDING_SHIFT = 1.5 * 2.0**52  # adding it rounds to a whole number, which then sits in the low bits
SMALLEST_NORMAL = 2.0**-1022
ONE_BITS = to_bits(1.0)
INVERSE_ROOT_BITS = 0x5FE6_1000_0000_0000
ROOT_HALF_BITS = to_bits(math.sqrt(0.5))

EXPM1 = economised(lambda n: 1 / math.factorial(n + 2), -LN2 / 2, LN2 / 2, 11)
ATANH = economised(lambda n: 2 / (2 * n + 3), 0, TAN_EIGHTH**4, 7)
ATAN = economised(lambda n: -((-1) ** n) / (2 * n + 3), 0, TAN_EIGHTH**2, 11)
SINE = economised(lambda n: -((-1) ** n) / math.factorial(2 * n + 3), 0, (math.pi / 4) ** 2, 7)
COSINE = economised(lambda n: -((-1) ** n) / math.factorial(2 * n + 2), 0, (math.pi / 4) ** 2, 7)


def minimum(x: float, y: float) -> float:
    return where(y < x, y, x)


def maximum(x: float, y: float) -> float:
    return where(y > x, y, x)


def _power_of_two(n: float) -> float:
    return from_bits(to_bits(n + (ROUNDING_SHIFT + 1023)) << 52)


def _as_double(bits: int) -> float:
    """A whole number below 2⁵¹ as a double. AVX2 has no instruction for that."""
    return from_bits(bits + to_bits(ROUNDING_SHIFT)) - ROUNDING_SHIFT


def _split_exp(x: float) -> tuple[float, float]:
    """n and f such that exp x = 2ⁿ(1 + f)."""
    n = rint(x * (1 / LN2))
    r = fused(n, -LN2, x) - n * LN2_REST
    return n, r + r * r * polynomial(EXPM1, r)


def exp(x: float) -> float:
    n, f = _split_exp(minimum(maximum(x, -746.0), 710.0))
    half = rint(0.5 * n)  # two factors reach the subnormal numbers and infinity
    return (1.0 + f) * _power_of_two(half) * _power_of_two(n - half)


def expm1(x: float) -> float:
    n, f = _split_exp(minimum(maximum(x, -42.0), 710.0))
    half_scale = _power_of_two(n - 1.0)
    return 2.0 * (half_scale * f + (half_scale - 0.5))


def _split_log(x: float) -> tuple[float, float]:
    """n and f such that x = 2ⁿ(1 + f), with 1 + f within a factor √2 of 1."""
    shifted = to_bits(x) + (ONE_BITS - ROOT_HALF_BITS)
    n = from_bits((shifted >> 52) + to_bits(ROUNDING_SHIFT)) - (ROUNDING_SHIFT + 1023)
    return n, from_bits((shifted & (2**52 - 1)) + ROOT_HALF_BITS) - 1.0


def _join_log(n: float, f: float, x: float) -> float:
    z = f / (2.0 + f)
    square = z * z
    usual = n * LN2 + (f - z * (f - square * polynomial(ATANH, square)))
    return where(x > 0.0, where(x < math.inf, usual, x), where(x == 0.0, -math.inf, math.nan))


def log(x: float) -> float:
    subnormal = x < SMALLEST_NORMAL
    n, f = _split_log(where(subnormal, x * 2.0**54, x))
    return _join_log(n - where(subnormal, 54.0, 0.0), f, x)


def log1p(x: float) -> float:
    n, f = _split_log(1.0 + x)
    return _join_log(n, where(n == 0.0, x, f), 1.0 + x)


def log2(x: float) -> float:
    return log(x) / LN2


def log10(x: float) -> float:
    return log(x) / math.log(10.0)


def power(x: float, y: float) -> float:
    """x to the y. The relative error grows as |y ln x| units in the last place."""
    size = where((y == 0.0) | (abs(x) == 1.0), 1.0, exp(y * log(abs(x))))
    return where((x >= 0.0) | (y == 2.0 * floor(0.5 * y)), size, where(y == floor(y), -size, math.nan))


def _sine(x: float, quarter_turns: int) -> float:
    """sin(x + quarter_turns·π/2), with an absolute error of a few units for |x| up to 10¹⁵, and NaN beyond."""
    n = rint(x * (1 / HALF_PI))
    r = fused(n, -HALF_PI, x) - n * HALF_PI_REST
    quadrant = to_bits(n + ROUNDING_SHIFT) + quarter_turns
    r2 = r * r
    size = where(quadrant & 1 > 0, 1.0 + r2 * polynomial(COSINE, r2), r + r * r2 * polynomial(SINE, r2))
    return where(abs(x) <= 1e15, where(quadrant & 2 > 0, -size, size), math.nan)


def sin(x: float) -> float:
    return _sine(x, 0)


def cos(x: float) -> float:
    return _sine(x, 1)


def tan(x: float) -> float:
    return _sine(x, 0) / _sine(x, 1)


def atan2(y: float, x: float) -> float:
    low, high = minimum(abs(y), abs(x)), maximum(abs(x), abs(y))
    turned = low > TAN_EIGHTH * high
    t = (low - where(turned, high, 0.0)) / maximum(high + where(turned, low, 0.0), 5e-324)
    square = t * t
    angle = t + square * t * polynomial(ATAN, square) + where(turned, 0.25 * math.pi, 0.0)
    angle = where(abs(y) > abs(x), HALF_PI - angle, angle)
    return copysign(where(to_bits(x) < 0, math.pi - angle, angle), y)


def atan(x: float) -> float:
    return atan2(x, 1.0)


def asin(x: float) -> float:
    return atan2(x, sqrt((1.0 - x) * (1.0 + x)))


def acos(x: float) -> float:
    return atan2(sqrt((1.0 - x) * (1.0 + x)), x)


def sinh(x: float) -> float:
    e = expm1(abs(x))
    return copysign(0.5 * (e + where(e < 1e300, e / (e + 1.0), 1.0)), x)


def cosh(x: float) -> float:
    e = exp(abs(x))
    return 0.5 * (e + 1.0 / e)


def tanh(x: float) -> float:
    e = expm1(-2.0 * abs(x))
    return copysign(e / (e + 2.0), x)


def hypot(x: float, y: float) -> float:
    size = maximum(abs(x), abs(y))
    scale = where(size > 1e150, 2.0**-600, where(size < 1e-150, 2.0**600, 1.0))
    x, y = x * scale, y * scale
    return sqrt(x * x + y * y) * where(size > 1e150, 2.0**600, where(size < 1e-150, 2.0**-600, 1.0))


@staged
def root_or_nan(x: float) -> float:
    """The square root. Of a negative number it is NaN, also when run as Python."""
    return sqrt(value(x))


@staged
def decay(x: Any) -> Any:
    """exp(−x) for x ≥ 0, in fewer steps. What would be subnormal may be zero."""
    n, f = _split_exp(maximum(-value(x), -709.0))
    scale = _power_of_two(n)
    result = scale * f + scale
    return chain_rule(result, (x,), (-result,)) if isinstance(x, Dual) else result


@staged
def within_piece(x: Any) -> Any:
    """The significand of a positive x, less its first five bits."""
    bits = to_bits(value(x))
    rest = from_bits((bits & 2**48 - 1) + ONE_BITS) - 1.0
    return chain_rule(rest, (x,), (from_bits(2 * ONE_BITS - (bits >> 52 << 52)),)) if isinstance(x, Dual) else rest


@staged
def rough_reciprocal(x: float) -> float:
    """From 1/x to 1.125/x for a positive x, at the cost of one subtraction."""
    return from_bits(2 * ONE_BITS - to_bits(value(x)))


@staged
def rough_inverse_root(x: float) -> float:
    """From 0.93/√x to 1/√x for a positive x, at the cost of a shift and a subtraction."""
    return from_bits(INVERSE_ROOT_BITS - (to_bits(value(x)) >> 1))


@staged
def rough_power(x: float, y: float) -> float:
    """x to the y within 1%, for a positive x and |y| below 0.1. It is NaN for NaN and for infinity."""
    exponent = y * (_as_double(to_bits(value(x)) >> 32) - (ONE_BITS >> 32)) * 2.0**-20
    whole = floor(exponent)
    rest = exponent - whole
    return _power_of_two(whole) * (1.0 + rest * (0.66 + 0.34 * rest)) + 0.0 * value(x)


def modulo(x: float, y: float) -> float:
    """x % y, exact while x/y is below 2⁵³. This one is compiled as it stands."""
    rest = primitives.fused(-np.trunc(x / y), y, x)
    return rest + y if (rest < 0.0 < y) or (y < 0.0 < rest) else rest


#: Library functions, and what compiled code calls in their place when the arguments are real numbers.
SUBSTITUTES: dict[Any, Any] = {
    getattr(library, name): ours
    for ours in (exp, expm1, log, log1p, log2, log10, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, hypot)
    for library in (math, np)
    for name in (ours.__name__,)
} | {math.pow: power, min: minimum, max: maximum}
