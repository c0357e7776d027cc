"""Taylor series of the solution of an ordinary differential equation, by automatic differentiation."""

import json
from typing import Any

from thermostats.jit.maths.duals import value
from thermostats.jit.maths.staging import staged
from thermostats.jit.maths.tuples import Numbers, dot, polynomial, total

Series = tuple[Any, ...]

#: Keeps a divisor from being zero.
TINY = 1e-300
#: From this power on, terms add a few percent to a bound at most.
LATE = 6
#: Functions that can be flat to rounding, and yet change quickly where their argument is near zero.
FLAT = ("exp", "expm1", "sinh", "cosh", "tanh", "erf", "erfc")


@staged
def expand(program: str, values: Numbers, unit: Any) -> tuple[tuple[Series, ...], Any]:
    """The series of each variable in this unit of time, given a program from ``tape`` and the value of each node.

    With them comes the *sharpness*. An arc longer than its inverse could step over a pulse that no term shows.
    """
    order, nodes, rates = json.loads(program)
    series = [[number] for number in values]  # that of a constant stays this short
    sources = [_unscaled(nodes, values, rate, unit) for rate in rates]
    for k in range(1, order + 1):
        for variable, (source, scale) in enumerate(sources if k > 1 else [(rate, unit) for rate in rates]):
            series[variable].append(series[source][k - 1] * (scale * (1 / k)) if len(series[source]) >= k else 0.0)
        for (operation, *operands), own in zip(nodes, series, strict=True) if k < order else ():
            if operation not in ("variable", "constant"):
                own.append(_term(operation, [series[operand] for operand in operands], own, k))
    arguments = sorted({node[1] for node in nodes if node[0] in FLAT})
    divisors = sorted({node[2] for node in nodes if node[0] == "/" and len(series[node[2]]) > 1})
    limits = [_rate_of_argument(series[index]) for index in arguments] + [
        _rate_of_divisor(series[index]) for index in divisors
    ]
    return tuple(map(tuple, series[: len(rates)])), total(tuple(limits))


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
def defect(series: tuple[Series, ...], time: Any, rates: Numbers, unit: Any, weights: Numbers) -> Any:
    """The weighted distance between the slopes of the series and the rates that they should have."""
    slopes = [polynomial([k * term for k, term in enumerate(each)][1:], time) for each in series]
    return dot([abs(slope - unit * rate) for slope, rate in zip(slopes, rates, strict=True)], weights)


@staged
def gross_rate(program: str, values: Numbers, weights: Numbers) -> Any:
    """The weighted sum of the rates if nothing in them cancelled. Their rounding errors are in proportion to it."""
    _, nodes, rates = json.loads(program)
    sizes = [abs(value(number)) for number in values]
    gross = list(sizes)
    for index, (operation, *operands) in enumerate(nodes):
        if operation in ("variable", "constant"):
            continue
        a, b = operands[:2]
        if operation in ("+", "-"):
            gross[index] = gross[a] + gross[b]
        elif operation == "*":
            varying = [pair for pair in ((a, b), (b, a)) if nodes[pair[0]][0] != "constant"]
            gross[index] = total(tuple(gross[one] * sizes[other] for one, other in varying))
        elif operation == "/":
            gross[index] = (gross[a] + sizes[index] * gross[b]) / sizes[b]
        else:
            count = len(operands) // 2
            pairs = zip(operands[:count], operands[count:], strict=True)
            terms = [gross[one] * sizes[partial] for one, partial in pairs if nodes[one][0] != "constant"]
            gross[index] = total((sizes[index], *terms))
    return dot([gross[rate] for rate in rates], weights)
