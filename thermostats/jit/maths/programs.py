"""Evaluate the equations that a tape has recorded.

A *program* is JSON text: an order, a list of nodes, and the nodes that are its results. A node is an operation with the
numbers of its operands. Those of a function are its arguments, and then its partial derivatives.
"""

import functools
import json
from typing import Any, NamedTuple

import numpy as np

from thermostats.jit.maths import elementary
from thermostats.jit.maths.duals import Dual, chain_rule, value
from thermostats.jit.maths.staging import staged
from thermostats.jit.maths.tracing import Double, across, copysign, side_by_side, sqrt
from thermostats.jit.maths.tuples import Numbers, dot, total

#: The nodes without operands. ``constants`` stands for several side by side, until a ``sum`` adds them up.
INPUTS = "variable", "constant", "constants"
FIXED = "constant", "constants"
ARITHMETIC = "+", "-", "*", "/"


class Program(NamedTuple):
    order: int
    nodes: list[list[Any]]
    results: list[int]


@functools.lru_cache(maxsize=256)
def parsed(program: str) -> Program:
    return Program(*json.loads(program))


def arguments_of(node: list[Any]) -> list[int]:
    """The nodes on whose values this one depends."""
    operation, *operands = node
    if operation in INPUTS:
        return []
    return operands if operation in (*ARITHMETIC, "sum") else operands[: len(operands) // 2]


def varying(nodes: list[list[Any]]) -> list[bool]:
    """For each node, whether it depends on a variable."""
    varies: list[bool] = []
    for node in nodes:
        varies.append(node[0] == "variable" or any(varies[each] for each in arguments_of(node)))
    return varies


def summed(number: Any) -> Any:
    """The sum of numbers that lie side by side, with their derivatives."""
    if isinstance(number, Dual):
        return Dual(summed(number.value), [summed(slope) for slope in number.slopes])
    return across("fadd", number)


def _applied(name: str, arguments: Numbers) -> Any:
    traced = next((each for each in arguments if isinstance(each, Double)), None)
    if traced is None:
        if name in ("erf", "erfc"):
            from scipy import special

            return getattr(special, name)(*arguments)
        return getattr(np, name)(*arguments)
    if name in ("erf", "erfc"):
        return traced.call_library(name)
    others = {"sqrt": sqrt, "copysign": copysign, "pow": elementary.power}
    return (others.get(name) or getattr(elementary, name))(*arguments)


def _operation(operation: str, operands: Numbers) -> Any:
    match operation:
        case "+":
            return operands[0] + operands[1]
        case "-":
            return operands[0] - operands[1]
        case "*":
            return operands[0] * operands[1]
        case "/":
            return operands[0] / operands[1]
        case "sum":
            return summed(operands[0])
    return _applied(operation, operands)


@np.errstate(all="ignore")
def node_values(program: str, constants: Numbers, variables: Numbers) -> list[Any]:
    """The value of each node. As Python it gives NaN or infinity where compiled code does, and takes columns too.

    The last variables may be left out, and are then 0.
    """
    nodes, values = parsed(program).nodes, []
    variables = [*variables, *[0.0] * (sum(node[0] == "variable" for node in nodes) - len(variables))]
    constants, variables = (
        [np.float64(each) if isinstance(each, int | float) else each for each in given]
        for given in (constants, variables)
    )
    for node in nodes:
        match node:
            case ["variable", index]:
                values.append(value(variables[index]))
            case ["constant", index]:
                values.append(constants[index])
            case ["constants", first, count]:
                values.append(side_by_side(constants[first : first + count]))
            case _:
                values.append(_operation(node[0], [values[each] for each in arguments_of(node)]))
    return _with_slopes(nodes, values, variables) if any(isinstance(each, Dual) for each in variables) else values


def _with_slopes(nodes: list[list[Any]], values: list[Any], variables: Numbers) -> list[Any]:
    duals: list[Any] = []
    for node, plain in zip(nodes, values, strict=True):
        arguments = [duals[each] for each in arguments_of(node)]
        if node[0] == "variable":
            duals.append(variables[node[1]])
        elif not any(isinstance(each, Dual) for each in arguments):
            duals.append(plain)
        elif node[0] in (*ARITHMETIC, "sum"):
            duals.append(_operation(node[0], arguments))
        else:
            duals.append(chain_rule(plain, arguments, [values[each] for each in node[1 + len(arguments) :]]))
    return duals


@staged
def results_of(program: str, constants: Numbers, variables: Numbers) -> tuple[Any, ...]:
    """What a program calculates."""
    values = node_values(program, constants, variables)
    return tuple(values[each] for each in parsed(program).results)


@staged
def gross_rate(program: str, constants: Numbers, variables: Numbers, weights: Numbers) -> Any:
    """The weighted sum of the results if nothing in them cancelled. Their rounding errors are in proportion to it."""
    _, nodes, results = parsed(program)
    sizes = [abs(number) for number in node_values(program, constants, [value(each) for each in variables])]
    gross = list(sizes)
    for index, (operation, *operands) in enumerate(nodes):
        if operation in INPUTS:
            continue
        a, b = operands[0], operands[-1]
        if operation == "sum":
            gross[index] = summed(gross[a])
        elif operation in ("+", "-"):
            gross[index] = gross[a] + gross[b]
        elif operation == "*":
            varying = [pair for pair in ((a, b), (b, a)) if nodes[pair[0]][0] not in FIXED]
            gross[index] = total(tuple(gross[one] * sizes[other] for one, other in varying))
        elif operation == "/":
            gross[index] = (gross[a] + sizes[index] * gross[b]) / sizes[b]
        else:
            count = len(operands) // 2
            pairs = zip(operands[:count], operands[count:], strict=True)
            terms = [gross[one] * sizes[partial] for one, partial in pairs if nodes[one][0] not in FIXED]
            gross[index] = total((sizes[index], *terms))
    return dot([gross[each] for each in results], weights)
