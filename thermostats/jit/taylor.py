"""Taylor series of the solution of an ordinary differential equation, by automatic differentiation."""

import json
from typing import Any

from thermostats.jit.duals import value
from thermostats.jit.staging import staged
from thermostats.jit.tuples import Numbers, dot, polynomial

Series = tuple[Any, ...]


@staged
def expand(program: str, values: Numbers) -> tuple[Series, ...]:
    """The series of each variable, given a program from ``tape`` and the value of each of its nodes."""
    order, nodes, rates = json.loads(program)
    series = [[number] for number in values]  # that of a constant stays this short
    for k in range(1, order + 1):
        for variable, rate in enumerate(rates):
            series[variable].append(series[rate][k - 1] * (1 / k) if len(series[rate]) >= k else 0.0)
        for (operation, *operands), own in zip(nodes, series, strict=True) if k < order else ():
            if operation not in ("variable", "constant"):
                own.append(_term(operation, [series[operand] for operand in operands], own, k))
    return tuple(map(tuple, series[: len(rates)]))


def _term(operation: str, operands: list[list[Any]], own: list[Any], k: int) -> Any:
    """The k-th coefficient of a node, from the earlier ones."""
    a, b = operands[:2]
    match operation:
        case "+" | "-":
            if len(b) == 1:
                return a[k]
            term = b[k] if operation == "+" else -b[k]
            return term if len(a) == 1 else a[k] + term
        case "*" if a is b:
            pairs = 2.0 * _convolve(a, a, k, range((k + 1) // 2))
            return pairs if k % 2 else pairs + a[k // 2] * a[k // 2]
        case "*":
            return _convolve(a, b, k, range(k + 1))
        case "/":
            return ((a[k] if len(a) > 1 else 0.0) - _convolve(own, b, k, range(k))) * (1.0 / b[0])
    # Any other function f(u, …) follows from f′ = Σ u′·∂f/∂u. Its operands are the arguments, then those derivatives.
    count = len(operands) // 2
    slopes = [[j * term for j, term in enumerate(argument)] for argument in operands[:count]]
    return sum(_convolve(*pair, k, range(1, k + 1)) for pair in zip(slopes, operands[count:], strict=True)) * (1 / k)


def _convolve(a: list[Any], b: list[Any], k: int, indices: range) -> Any:
    # The newest coefficients, at both ends, come last, so that the rest need not wait for them.
    present = sorted((j for j in indices if j < len(a) and k - j < len(b)), key=lambda j: abs(2 * j - k))
    return dot([a[j] for j in present], [b[k - j] for j in present])


@staged
def evaluate(series: tuple[Series, ...], time: Any) -> tuple[Any, ...]:
    """The value of each series."""
    return tuple(polynomial(each, time) for each in series)


@staged
def integral(series: Series, time: Any) -> Any:
    """The integral of a series from zero."""
    return time * polynomial([term * (1 / (k + 1)) for k, term in enumerate(series)], time)


@staged
def curvature_bound(series: Series, time: Any) -> Any:
    """A bound on the second derivative of a series, up to a time."""
    return polynomial([k * (k - 1) * abs(value(term)) for k, term in enumerate(series)][2:], time)


@staged
def term_sizes(series: tuple[Series, ...], floors: Numbers) -> tuple[Any, ...]:
    """For each power, the sum of the coefficients' sizes, each relative to its variable's size plus a floor."""
    weights = [1.0 / (abs(value(each[0])) + floor) for each, floor in zip(series, floors, strict=True)]
    return tuple(dot([abs(value(term)) for term in terms], weights) for terms in zip(*series, strict=True))
