"""``%``, ``**`` and ``float`` as compiled code has them, and the functions of dual numbers."""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from thermostats.jit.backend.dual_types import DualType
from thermostats.jit.backend.lowering import to_bits
from thermostats.jit.backend.staged_calls import define
from thermostats.jit.backend.translate import INLINED, plain_function
from thermostats.jit.capture.freezing import Capture
from thermostats.jit.maths import elementary, primitives
from thermostats.jit.maths.duals import DERIVATIVES, chain_rule, value
from thermostats.jit.maths.tracing import as_double

REAL = types.Float | types.Integer | types.Boolean


def _overload_with(target: Any, applies: Callable[..., bool], source: Callable[..., Any]) -> None:
    """Compile ``source`` in place of ``target``, for the types of arguments to which it applies."""
    made = functools.cache(lambda: plain_function(Capture(source, None).routine))

    def choose(*kinds: Any) -> Any:
        return made() if len(kinds) == source.__code__.co_argcount and applies(*kinds) else None

    overload(target, jit_options=INLINED, strict=False)(choose)


def _some_dual(*kinds: Any) -> bool:
    return any(isinstance(kind, DualType) for kind in kinds) and all(
        isinstance(kind, REAL | DualType) for kind in kinds
    )


def _smooth(function: Any, partials: Any) -> Callable[..., Any]:
    def of_one(x: Any) -> Any:
        result = function(value(x))
        return chain_rule(result, (x,), partials(value(x), result))

    def of_two(x: Any, y: Any) -> Any:
        result = function(value(x), value(y))
        return chain_rule(result, (x, y), partials(value(x), value(y), result))

    return of_one if partials.__code__.co_argcount == 2 else of_two


def _of_values(function: Any, count: int) -> Callable[..., Any]:
    return (lambda x: function(value(x))) if count == 1 else (lambda x, y: function(value(x), value(y)))


for _name, _partials in DERIVATIVES.items():
    for _library in (math, np):
        if hasattr(_library, _name):
            _overload_with(getattr(_library, _name), _some_dual, _smooth(getattr(math, _name), _partials))
for _target in (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne):
    _overload_with(_target, _some_dual, _of_values(_target, 2))
for _step in (int, bool, round, math.floor, math.ceil, math.isnan, math.isfinite, np.floor, np.ceil, np.rint, np.sign):
    _overload_with(_step, _some_dual, _of_values(_step, 1))
_overload_with(to_bits, _some_dual, _of_values(primitives.to_bits, 1))
for _size in (abs, math.fabs, np.abs):
    _overload_with(_size, _some_dual, lambda x: -x if x < 0.0 else x)
for _same in (float, operator.pos):
    _overload_with(_same, _some_dual, lambda x: x)
_overload_with(min, _some_dual, lambda x, y: y if y < x else x)
_overload_with(max, _some_dual, lambda x, y: y if y > x else x)
_overload_with(math.copysign, _some_dual, lambda x, y: abs(x) * math.copysign(1.0, value(y)))


def remainder(x: Any, y: Any) -> Any:
    """What ``%`` compiles to."""


def power(x: Any, y: Any) -> Any:
    """What ``**`` compiles to, but for the commonest constant exponents."""


def negative_power(x: Any, y: Any) -> Any:
    """What ``**`` compiles to when its exponent is negative or has a minus sign. The result is never an integer."""


def square(x: Any, two: Any) -> Any:
    """What ``** 2`` compiles to."""


def _floats(*kinds: Any) -> bool:
    return any(isinstance(kind, types.Float) for kind in kinds) and all(isinstance(kind, REAL) for kind in kinds)


def _dual_remainder(x: Any, y: Any) -> Any:
    rest = elementary.modulo(value(x), value(y))
    return chain_rule(rest, (x, y), (1.0, np.rint((rest - value(x)) / value(y))))


def _whole_power(x: Any, n: int) -> Any:
    result, factor = 1.0, x
    for bit in range(6):  # a fixed number of steps, most of which vanish for a constant exponent
        result = result * factor if abs(n) >> bit & 1 else result
        factor = factor * factor
    return math.pow(x, n) if abs(n) >= 64 else (result if n >= 0 else 1.0 / result)


def _is_real(kind: Any) -> bool:
    return isinstance(kind, types.Float | DualType)


def _is_whole(kind: Any) -> bool:
    return isinstance(kind, types.Integer)


def _mixed_signs(x: Any, y: Any) -> bool:
    return {types.unliteral(x), types.unliteral(y)} == {types.int64, types.uint64}


def _mixed_remainder(x: Any, y: Any) -> Any:
    """numba would take the unsigned number, such as 2⁶³, for a signed one."""
    lower_bits = np.uint64(y) - np.uint64(1)
    if y > 0 and np.uint64(y) & lower_bits == 0:  # a power of two: x may have overflowed, and its sign means nothing
        return np.int64(np.uint64(x) & lower_bits)
    rest = np.int64(np.uint64(abs(x)) % np.uint64(abs(y)))
    if rest != 0 and (x < 0) != (y < 0):
        rest = np.int64(np.uint64(abs(y)) - np.uint64(rest))
    return -rest if y < 0 else rest


_overload_with(remainder, _mixed_signs, _mixed_remainder)
_overload_with(remainder, _floats, elementary.modulo)
_overload_with(remainder, _some_dual, _dual_remainder)
_overload_with(power, lambda x, y: _is_real(x) and _is_whole(y), _whole_power)
_overload_with(power, lambda x, y: _is_real(y) and isinstance(x, REAL | DualType), lambda x, y: math.pow(x, y))
_overload_with(negative_power, lambda x, y: isinstance(x, REAL), lambda x, y: float(x) ** y)
_overload_with(negative_power, lambda x, y: not isinstance(x, REAL), lambda x, y: x**y)
_overload_with(square, lambda x, y: not (_is_whole(x) and _is_real(y)), lambda x, two: x * x)
_overload_with(square, lambda x, y: _is_whole(x) and _is_real(y), lambda x, two: float(x) * x)


@overload(remainder, jit_options=INLINED, strict=False)
def _other_remainder(x: Any, y: Any) -> Any:
    return None if _floats(x, y) or _some_dual(x, y) or _mixed_signs(x, y) else lambda x, y: x % y


@overload(power, jit_options=INLINED, strict=False)
def _other_power(x: Any, y: Any) -> Any:
    return None if _floats(x, y) or _some_dual(x, y) else lambda x, y: x**y


def to_float(x: Any) -> Any:
    """What ``float`` compiles to. numba's own takes no flag."""


def _is_number(kinds: Any) -> bool:
    return isinstance(kinds[0], REAL | DualType)


define(to_float, as_double, [[types.Number], [types.Boolean], [DualType]], _is_number)


@overload(to_float, jit_options=INLINED, strict=False)
def _other_to_float(x: Any) -> Any:
    return None if _is_number([x]) else lambda x: float(x)


@overload(primitives.mapped, jit_options=INLINED, strict=False)
def _mapped(function: Any, values: Any) -> Any:
    mapped = primitives.mapped
    if len(values) == 1:
        return lambda function, values: (function(values[0]),)
    return lambda function, values: (function(values[0]),) + mapped(function, values[1:])  # noqa: RUF005
