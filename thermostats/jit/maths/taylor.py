"""Taylor series of the solution of an ordinary differential equation, by automatic differentiation."""

import functools
import operator
from typing import Any

from thermostats.jit.maths.duals import value
from thermostats.jit.maths.programs import node_values, parsed, summed, varying
from thermostats.jit.maths.staging import staged
from thermostats.jit.maths.tracing import across
from thermostats.jit.maths.tuples import Numbers, dot, polynomial, total

Series = tuple[Any, ...]

#: Keeps a divisor from being zero.
TINY = 1e-300
#: From this power on, terms add a few percent to a bound at most.
LATE = 6
#: Functions that can be flat to rounding, and yet change quickly where their argument is near zero.
FLAT = ("exp", "expm1", "sinh", "cosh", "tanh", "erf", "erfc")


@staged
def expand(program: str, constants: Numbers, variables: Numbers, unit: Any) -> tuple[tuple[Series, ...], Any]:
    """The series of each variable in this unit of time, given a program whose results are their rates.

    With them comes the *sharpness*. An arc longer than its inverse could step over a pulse that no term shows.
    """
    (order, nodes, rates), values = parsed(program), node_values(program, constants, variables)
    series = [[number] for number in values]  # that of a constant stays this short
    moving = varying(nodes)
    sources = [_unscaled(nodes, values, rate, unit) for rate in rates]
    for k in range(1, order + 1):
        for variable, (source, scale) in enumerate(sources if k > 1 else [(rate, unit) for rate in rates]):
            series[variable].append(series[source][k - 1] * (scale * (1 / k)) if len(series[source]) >= k else 0.0)
        for (operation, *operands), own, varies in zip(nodes, series, moving, strict=True) if k < order else ():
            if operation != "variable" and varies:
                own.append(_term(operation, [series[operand] for operand in operands], own, k))
    arguments = sorted({node[1] for node in nodes if node[0] in FLAT and moving[node[1]]})
    divisors = sorted({node[2] for node in nodes if node[0] == "/" and moving[node[2]]})
    limits = [_rate_of_argument(series[index]) for index in arguments] + [
        _rate_of_divisor(series[index]) for index in divisors
    ]
    return tuple(map(tuple, series[: len(rates)])), total(tuple(across("fmax", limit) for limit in limits))


def _unscaled(nodes: list[Any], values: Numbers, node: int, scale: Any) -> tuple[int, Any]:
    """Another node and factor that give the same terms but for the first, with all constant factors gathered in one."""
    operation, *operands = nodes[node]
    if operation not in ("+", "-", "*"):
        return node, scale
    constant, other = sorted(operands, key=lambda each: nodes[each][0] != "constant")
    if nodes[constant][0] != "constant":
        return node, scale
    is_negated = operation == "-" and other == operands[1]
    return _unscaled(
        nodes, values, other, scale * values[constant] if operation == "*" else -scale if is_negated else scale
    )


def _rate_of_argument(argument: list[Any]) -> Any:
    """The inverse of a time in which an argument goes at most half the way to zero, and a little more."""
    size, slope, curve = (abs(value(term)) for term in argument[:3])
    scale = 1.0 / (4.0 + 0.5 * size)
    return slope * scale + (curve * scale) ** 0.5


def _rate_of_divisor(divisor: list[Any]) -> Any:
    """The same for a divisor that falls as a high power. It may cross zero, as in sin(x)/x."""
    slope, curve = (abs(value(term) / value(divisor[0])) for term in divisor[1:3])
    return curve / (slope + curve**0.5 + TINY)


def _term(operation: str, operands: list[list[Any]], own: list[Any], k: int) -> Any:
    """The k-th coefficient of a node, from the earlier ones."""
    if operation == "sum":
        return summed(operands[0][k])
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
    if len(present) < 6:
        return dot([a[j] for j in present], [b[k - j] for j in present])
    chains = (dot([a[j] for j in half], [b[k - j] for j in half]) for half in (present[:-2:2], present[1:-2:2]))
    return total((*chains, *(a[j] * b[k - j] for j in present[-2:])))


@staged
def evaluate(series: tuple[Series, ...], time: Any) -> tuple[Any, ...]:
    """The value of each series."""
    return tuple(polynomial(each, time) for each in series)


@staged
def travelled(series: tuple[Series, ...], time: Any, pace: Any) -> tuple[Any, Any, tuple[Any, ...]]:
    """For series in pace·time, the integrals of the first two from zero, and the values of all.

    They go through the powers together, so that each coefficient is fetched once.
    """
    scaled, values = time * pace, [each[-1] for each in series]
    means = values[:2]
    for k in reversed(range(len(series[0]) - 1)):
        factor = scaled * ((k + 1) / (k + 2))
        means = [mean * factor + each[k] for mean, each in zip(means, series, strict=False)]
        values = [so_far * scaled + each[k] for so_far, each in zip(values, series, strict=True)]
    return time * means[0], time * means[1], tuple(values)


@staged
def curvature_bound(x: Series, y: Series, time: Any) -> Any:
    """A bound on the second derivative of a vector, up to a time. The late terms are small, and are bounded roughly."""
    terms, last = [(value(one), value(other)) for one, other in zip(x, y, strict=True)], len(x) - 1
    early = [k * (k - 1) * (a * a + b * b) ** 0.5 for k, (a, b) in list(enumerate(terms))[2:4]]
    sizes = [abs(a) + abs(b) for a, b in terms]
    square = time * time
    middle = polynomial([*early, *(k * (k - 1) * sizes[k] for k in range(4, LATE))], time)
    return middle + last * (last - 1) * (square * square) * polynomial(sizes[LATE:], time)


@staged
def values_of(series: tuple[Series, ...]) -> tuple[Series, ...]:
    """Series without their derivatives."""
    return tuple(tuple(map(value, each)) for each in series)


@staged
def weights_of(variables: Numbers, floors: Numbers) -> tuple[Any, ...]:
    """The inverse of each variable's size plus its floor, if there are floors."""
    pairs = zip(variables, floors or [TINY] * len(variables), strict=True)
    return tuple(1.0 / (abs(value(variable)) + floor) for variable, floor in pairs)


@staged
def term_sizes(series: tuple[Series, ...], weights: Numbers) -> tuple[Any, ...]:
    """For each power, the weighted sum of the coefficients' sizes."""
    return tuple(dot([abs(value(term)) for term in terms], weights) for terms in zip(*series, strict=True))


@staged
def with_slopes(series: tuple[Series, ...], time: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The value of each series, and its slope."""
    values, slopes = [each[-1] * time + each[-2] for each in series], [each[-1] for each in series]
    for k in reversed(range(len(series[0]) - 2)):
        slopes = [slope * time + so_far for slope, so_far in zip(slopes, values, strict=True)]
        values = [so_far * time + each[k] for so_far, each in zip(values, series, strict=True)]
    return tuple(values), tuple(slopes)


@staged
def defect(slopes: Numbers, rates: Numbers, unit: Any, weights: Numbers) -> Any:
    """The weighted distance between the slopes of series and the rates that they should have."""
    return dot([abs(slope - unit * rate) for slope, rate in zip(slopes, rates, strict=True)], weights)


@staged
def combined(series: tuple[Series, ...], factors: Numbers) -> Series:
    """The series of a linear function of the variables."""
    return tuple(dot(terms, factors) for terms in zip(*series, strict=True))


@staged
def second_derivative_bound(series: Series, time: Any) -> Any:
    """For one series, up to a time."""
    return polynomial([k * (k - 1) * abs(term) for k, term in enumerate(series)][2:], time)


@staged
def last_terms(series: tuple[Series, ...], time: Any) -> tuple[Any, ...]:
    """What the highest power of each series adds at a time."""
    power = functools.reduce(operator.mul, [time] * (len(series[0]) - 1))
    return tuple(each[-1] * power for each in series)


@staged
def cell_rate(series: tuple[Series, ...], reciprocal: tuple[Numbers, ...], parts: Any) -> Any:
    """The inverse of a time in which the first variables cross less than one of so many parts of a cell."""
    rates = [[parts * abs(dot(row, [each[k] for each in series])) for row in reciprocal] for k in (1, 2)]
    return total(tuple(rates[0])) + total(tuple(rates[1])) ** 0.5
