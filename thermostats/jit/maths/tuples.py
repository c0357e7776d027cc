"""Arithmetic on tuples of any length and structure, for compiled code. A matrix is a tuple of rows."""

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np

from thermostats.jit.maths.duals import Dual, chain_rule, value
from thermostats.jit.maths.staging import staged
from thermostats.jit.maths.tracing import Bits, where
from thermostats.jit.memory.table import leaves, rebuild

Numbers = Sequence[Any]


def _is_variable(leaf: Any) -> bool:
    return not isinstance(leaf, Bits | np.uint64)


def _sum(terms: Numbers) -> Any:
    return sum(terms[1:], terms[0]) if terms else 0.0


@staged
def flatten(nested: Any) -> tuple[Any, ...]:
    """The real numbers in nested tuples."""
    return tuple(filter(_is_variable, leaves(nested)))


@staged
def refill(nested: Any, numbers: Numbers) -> Any:
    """The inverse of `flatten`."""
    supply = iter(numbers)
    return rebuild(nested, (next(supply) if _is_variable(leaf) else leaf for leaf in leaves(nested)))


@staged
def either(condition: Any, one: Any, other: Any) -> Any:
    """``one if condition else other``, number by number. Given a branch, LLVM would choose between addresses."""
    pairs = zip(leaves(one), leaves(other), strict=True)
    return rebuild(one, (where(condition > 0.0, *pair) for pair in pairs))


@staged
def total(nested: Any) -> Any:
    """The sum of the real numbers in nested tuples."""
    return _sum(flatten(nested))


@staged
def dot(one: Numbers, other: Numbers) -> Any:
    """The scalar product. The shorter tuple is padded with zeros."""
    return _sum([a * b for a, b in zip(one, other, strict=False)])


@staged
def add_multiple(one: Numbers, factor: Any, other: Numbers) -> tuple[Any, ...]:
    """one + factor·other."""
    return tuple(a + factor * b for a, b in zip(one, other, strict=True))


@staged
def size_of(nested: Any) -> Any:
    """The sum of the absolute values in nested tuples."""
    return _sum([abs(number) for number in flatten(nested)])


@staged
def attribute(named: Any, name: str) -> Any:
    """A field of a named tuple, or 0 if it has none of that name."""
    return getattr(named, name, 0.0)


@staged
def with_attribute(named: Any, name: str, new: Any) -> Any:
    """A named tuple with another value for a field, if it has one of that name."""
    return named._replace(**{name: new}) if name in named._fields else named


@staged
def polynomial(coefficients: Numbers, x: Any) -> Any:
    """c₀ + c₁x + c₂x² + …, in several short chains that a processor can run side by side."""
    if isinstance(x, Dual):
        slope = polynomial([n * value(c) for n, c in enumerate(coefficients)][1:] or [0.0], x.value)
        return polynomial(coefficients, x.value) + chain_rule(0.0, (x,), (slope,))
    if len(coefficients) >= 8:
        square = x * x
        return polynomial(coefficients[1::2], square) * x + polynomial(coefficients[0::2], square)
    return functools.reduce(lambda so_far, coefficient: so_far * x + coefficient, reversed(coefficients))


@staged
def divided_difference(coefficients: Numbers, x: Any, y: Any) -> tuple[Any, Any]:
    """A polynomial p at x, and (p(y) − p(x))/(y − x) without that cancellation."""
    at_x, slope = coefficients[-1] * x + coefficients[-2], coefficients[-1]
    for coefficient in reversed(coefficients[:-2]):
        at_x, slope = at_x * x + coefficient, slope * y + at_x
    return at_x, slope


@staged
def complex_polynomial(coefficients: Numbers, z: Numbers) -> tuple[Any, Any]:
    """A real polynomial at x + iy. It is divided by the real quadratic that has this root, which halves the work."""
    twice, square = 2.0 * z[0], z[0] * z[0] + z[1] * z[1]
    slope, rest = coefficients[-1], coefficients[-2]
    for coefficient in reversed(coefficients[:-2]):
        slope, rest = rest + twice * slope, coefficient - square * slope
    return slope * z[0] + rest, slope * z[1]


@staged
def replaced(numbers: Numbers, index: Any, new: Any) -> tuple[Any, ...]:
    """*Compiled.* A tuple of finite floats, of any length, with ``new`` at the place ``index``, which counts from 0."""
    nearness = [1.0 - abs(value(index) - float(place)) for place in range(len(numbers))]
    hits = [0.5 * (each + abs(each)) for each in nearness]
    return tuple((1.0 - hit) * old + hit * new for hit, old in zip(hits, numbers, strict=True))


def state_names(state: Any, name: str = "state") -> list[str]:
    """The names of the real numbers in nested tuples. Not for compiled code."""
    if not isinstance(state, tuple):
        return [name] * len(flatten(state))
    names = getattr(state, "_fields", [f"{name}_{index}" for index in range(len(state))])
    return [found for pair in zip(state, names, strict=True) for found in state_names(*pair)]
