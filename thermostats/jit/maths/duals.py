"""Dual numbers: a value with its derivatives in a few directions."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from thermostats.jit.maths.staging import staged

#: For each function, its partial derivatives in terms of its arguments and, last, its value.
DERIVATIVES: dict[str, Callable[..., tuple[Any, ...]]] = {
    "sqrt": lambda x, f: (0.5 / f,),
    "exp": lambda x, f: (f,),
    "expm1": lambda x, f: (math.exp(x),),
    "log": lambda x, f: (1.0 / x,),
    "log1p": lambda x, f: (1.0 / (1.0 + x),),
    "log2": lambda x, f: (1.0 / (math.log(2.0) * x),),
    "log10": lambda x, f: (1.0 / (math.log(10.0) * x),),
    "sin": lambda x, f: (math.cos(x),),
    "cos": lambda x, f: (-math.sin(x),),
    "tan": lambda x, f: (1.0 + f * f,),
    "asin": lambda x, f: (1.0 / math.sqrt(1.0 - x * x),),
    "acos": lambda x, f: (-1.0 / math.sqrt(1.0 - x * x),),
    "atan": lambda x, f: (1.0 / (1.0 + x * x),),
    "sinh": lambda x, f: (math.cosh(x),),
    "cosh": lambda x, f: (math.sinh(x),),
    "tanh": lambda x, f: (1.0 - f * f,),
    "erf": lambda x, f: (2.0 / math.sqrt(math.pi) * math.exp(-x * x),),
    "erfc": lambda x, f: (-2.0 / math.sqrt(math.pi) * math.exp(-x * x),),
    "atan2": lambda y, x, f: (x / (x * x + y * y), -y / (x * x + y * y)),
    "hypot": lambda x, y, f: (x / f, y / f),
    "pow": lambda x, y, f: (y * f / x, f * math.log(x)),
}


class Dual:
    """Its parts are floats, or the compiler's traced values for them."""

    def __init__(self, value: Any, slopes: Sequence[Any]) -> None:
        self.value, self.slopes = value, tuple(slopes)

    def __add__(self, other: Any) -> "Dual":
        if not isinstance(other, Dual):
            return Dual(self.value + other, self.slopes)
        return Dual(self.value + other.value, [a + b for a, b in zip(self.slopes, other.slopes, strict=True)])

    def __neg__(self) -> "Dual":
        return Dual(-self.value, [-slope for slope in self.slopes])

    def __sub__(self, other: Any) -> "Dual":
        return self + -other

    def __rsub__(self, other: Any) -> "Dual":
        return -self + other

    def __mul__(self, other: Any) -> "Dual":
        return chain_rule(self.value * value(other), (self, other), (value(other), self.value))

    def __truediv__(self, other: Any) -> "Dual":
        return _quotient(self, other)

    def __rtruediv__(self, other: Any) -> "Dual":
        return _quotient(other, self)

    __radd__, __rmul__ = __add__, __mul__


def _quotient(top: Any, bottom: Any) -> Dual:
    result, inverse = value(top) / value(bottom), 1.0 / value(bottom)
    return chain_rule(result, (top, bottom), (inverse, -result * inverse))


@staged
def value(number: Any) -> Any:
    """A number without its derivatives."""
    return number.value if isinstance(number, Dual) else number


@staged
def chain_rule(result: Any, arguments: Sequence[Any], partials: Sequence[Any]) -> Dual:
    """The result of a function as a dual number, given its partial derivatives. Some argument must be dual."""
    terms = [
        [slope * partial for slope in argument.slopes]
        for argument, partial in zip(arguments, partials, strict=True)
        if isinstance(argument, Dual)
    ]
    return Dual(result, [sum(rest, first) for first, *rest in zip(*terms, strict=True)])
