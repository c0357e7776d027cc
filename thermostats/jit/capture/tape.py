"""Record equations of motion by running them once on symbols."""

import json
import math
import numbers
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from thermostats.jit.capture.symbolic import Recorded, symbolic
from thermostats.jit.maths.duals import DERIVATIVES
from thermostats.jit.maths.programs import ARITHMETIC, FIXED, INPUTS, arguments_of, varying

#: The functions that have no cut, and so no kink or jump.
WITHOUT_CUTS = "exp", "expm1", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc"
#: The most terms of a `sum_over`.
MOST_TERMS = 256


class NotSmoothError(TypeError):
    """An operation on a variable that a Taylor series cannot follow."""


def _operator(operation: str, reflected: bool = False) -> Any:
    def method(self: "Symbol", other: Any) -> Any:
        if not isinstance(other, Symbol | numbers.Real):
            return NotImplemented
        return self.tape.node(operation, *((other, self) if reflected else (self, other)))

    return method


def _refuse(self: "Symbol", *others: Any) -> Any:
    raise NotSmoothError("the equations must be smooth: no if, abs, min, max or % on a variable")


class Symbol(Recorded):
    """A number that depends on the variables."""

    def __init__(self, tape: "Tape", index: int) -> None:
        self.tape, self.index = tape, index

    __add__, __sub__, __mul__, __truediv__ = (_operator(sign) for sign in "+-*/")
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_operator(sign, True) for sign in "+-*/")
    __bool__ = __abs__ = __mod__ = __floordiv__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = _refuse

    def __float__(self) -> float:
        raise NotSmoothError(f"of math's functions, the equations may use {', '.join(DERIVATIVES)}")

    def __neg__(self) -> "Symbol":
        return self * -1.0

    def __pos__(self) -> "Symbol":
        return self

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, Symbol) or exponent != int(exponent):
            return self.tape.call("pow", self, exponent)
        if exponent <= 1:
            return self if exponent == 1 else (1.0 / self**-exponent if exponent else 1.0)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __rpow__(self, base: float) -> "Symbol":
        return self.tape.call("exp", self * math.log(base))


class Tape:
    """A list of nodes. The variables come first, and numbers are kept apart, so that a sweep compiles once."""

    def __init__(self, variables: int) -> None:
        self.nodes: list[list[Any]] = [["variable", index] for index in range(variables)]
        self.variables = [Symbol(self, index) for index in range(variables)]
        self.constants: list[float] = []
        self._known: dict[tuple[Any, ...], Symbol] = {}
        self._is_summing = False

    @classmethod
    def resumed(cls, program: str, constants: Sequence[float]) -> tuple["Tape", list[Symbol]]:
        """The tape that gave a `program`, and its rates, so that terms can be added to them."""
        _, nodes, rates = json.loads(program)
        tape = cls(len(rates))
        tape.nodes, tape.constants = nodes, list(constants)
        return tape, [Symbol(tape, rate) for rate in rates]

    def place(self, number: Any) -> int:
        """The node that holds a symbol or a plain number."""
        if isinstance(number, Symbol):
            return number.index
        self.nodes.append(["constant", len(self.constants)])
        self.constants.append(float(number))
        return len(self.nodes) - 1

    def node(self, operation: str, *operands: Any) -> Symbol:
        key = (operation, *map(self.place, operands))
        if key not in self._known:
            self.nodes.append(list(key))
            self._known[key] = Symbol(self, len(self.nodes) - 1)
        return self._known[key]

    def call(self, name: str, *arguments: Any) -> Symbol:
        """A function from `DERIVATIVES`. Its node also lists those of its partial derivatives."""
        is_root = name == "sqrt" or (name == "pow" and not isinstance(arguments[1], Symbol) and arguments[1] == 0.5)
        if is_root and (base := self._squared(arguments[0])) is not None:
            return base * self._sign(base)  # the root's own derivative is infinite where the base is zero
        before = len(self._known)
        result = self.node(name, *arguments)
        if len(self._known) > before:
            partials = symbolic(DERIVATIVES[name])(*arguments, result)
            self.nodes[result.index] += [self.place(partial) for partial in partials]
        return result

    def _squared(self, number: Symbol) -> Symbol | None:
        """The symbol of which this one is the square, if it was written so."""
        operation, *operands = self.nodes[number.index]
        return Symbol(self, operands[0]) if operation == "*" and operands[0] == operands[1] else None

    def _sign(self, number: Symbol) -> Symbol:
        """±1, with the derivative zero. The check of each arc against the equations finds where it changes."""
        self.nodes.append(["copysign", *map(self.place, (1.0, number, 0.0, 0.0))])
        return Symbol(self, len(self.nodes) - 1)

    def sum_over(self, term: Callable[..., Any], rows: Any) -> Symbol:
        """The term is recorded once, for all rows side by side."""
        if self._is_summing:
            raise NotSmoothError("one sum_over cannot lie within another. Give one table with all the rows")
        columns = []
        for column in rows.T:
            self.nodes.append(["constants", len(self.constants), len(column)])
            self.constants += column.tolist()
            columns.append(Symbol(self, len(self.nodes) - 1))
        self._is_summing = True
        each = term(*columns)
        self._is_summing = False
        return self._sum(each, len(rows))

    def _widths(self) -> list[int]:
        """For each node, the numbers that it holds side by side, or 0."""
        widths: list[int] = []
        for node in self.nodes:
            inherited = max((widths[each] for each in arguments_of(node)), default=0)
            widths.append(node[2] if node[0] == "constants" else 0 if node[0] == "sum" else inherited)
        return widths

    def _sum(self, terms: Any, count: int) -> Any:
        return self.node("sum", terms) if isinstance(terms, Symbol) and self._widths()[terms.index] else count * terms

    def _number(self, index: int) -> Any:
        operation, *operands = self.nodes[index]
        return self.constants[operands[0]] if operation == "constant" else Symbol(self, index)

    def gradient(self, number: Any) -> list[Any]:
        """The derivatives by all variables, recorded backwards in one sweep. Those that are always 0 are floats."""
        if not isinstance(number, Symbol):
            return [0.0] * len(self.variables)
        slopes, widths, varies = {number.index: 1.0}, self._widths(), varying(self.nodes)
        for index in reversed(range(len(self.variables), number.index + 1)):
            if index not in slopes:
                continue
            for argument, share in self._shares(index, slopes[index], varies):
                share = self._sum(share, widths[index]) if widths[index] and not widths[argument] else share
                slopes[argument] = slopes[argument] + share if argument in slopes else share
        return [slopes.get(index, 0.0) for index in range(len(self.variables))]

    def _shares(self, index: int, slope: Any, varies: list[bool]) -> list[tuple[int, Any]]:
        """What a node, by which the result has this slope, adds to the slopes by its arguments."""
        (operation, *operands), arguments = self.nodes[index], arguments_of(self.nodes[index])
        if operation == "*" and operands[0] == operands[1]:
            return [(operands[0], 2.0 * slope * self._number(operands[0]))]
        if operation in ("+", "-", "sum"):
            shares = [slope, -slope if operation == "-" else slope]
        elif operation == "*":
            shares = [slope * self._number(each) for each in reversed(operands)]
        elif operation == "/":
            quotient = slope / self._number(operands[1])
            shares = [quotient, -(quotient * Symbol(self, index))]
        else:
            shares = [slope * self._number(each) for each in operands[len(arguments) :]]
        return [(argument, share) for argument, share in zip(arguments, shares, strict=False) if varies[argument]]

    def needed(self, results: Sequence[int]) -> list[int]:
        """The variables, and the nodes that the results rest on."""
        found, waiting = set(range(len(self.variables))), list(results)
        while waiting:
            if (index := waiting.pop()) not in found:
                found.add(index)
                waiting += [] if self.nodes[index][0] in INPUTS else self.nodes[index][1:]
        return sorted(found)

    def operations(self, results: Sequence[int]) -> set[str]:
        """Those on the way to the results. A division by a constant counts as a product."""
        varies, nodes = varying(self.nodes), [self.nodes[index] for index in self.needed(results)]
        return {"*" if node[0] == "/" and not varies[node[2]] else node[0] for node in nodes}

    def degree(self, results: Sequence[int]) -> int:
        """The highest on the way to the results, where the value of a function, or a reciprocal, counts as 1."""
        degrees: list[int] = []
        for node in self.nodes:
            given = [degrees[each] for each in arguments_of(node)]
            if node[0] in INPUTS:
                degrees.append(node[0] not in FIXED)
            elif node[0] in (*ARITHMETIC, "sum"):
                degrees.append({"*": sum(given), "/": given[0] + min(given[-1], 1)}.get(node[0], max(given)))
            else:
                degrees.append(min(max(given), 1))
        return max(degrees[index] for index in self.needed(results))

    def program(self, order: int, results: Sequence[int]) -> tuple[str, tuple[float, ...]]:
        """The text that ``programs`` and ``taylor`` take, with only the nodes that count, and its constants."""
        places = {old: new for new, old in enumerate(self.needed(results))}
        nodes: list[list[Any]] = []
        constants: list[float] = []
        for operation, *operands in (self.nodes[index] for index in places):
            if operation in FIXED:
                nodes.append([operation, len(constants), *operands[1:]])
                constants += self.constants[operands[0] :][: operands[1] if operands[1:] else 1]
            else:
                nodes.append([operation, *(places[each] for each in operands)])
        return json.dumps([order, nodes, [places[each] for each in results]]), tuple(constants) or (0.0,)


def sum_over(term: Callable[..., Any], rows: Any, *variables: Any) -> Any:
    """In the equations of a plugin: the sum of ``term(*row, *variables)`` over the rows of a table of constants.

    It means the same as a Python loop. But the term is compiled only once, and the processor works on several rows at
    a time. Use it for more than a few terms, such as those of the sites of a lattice. The limit is 256.
    """
    rows = np.array(rows, float)
    rows = rows.reshape(len(rows), -1)
    if not 0 < len(rows) <= MOST_TERMS:
        raise ValueError(f"sum_over takes from 1 to {MOST_TERMS} rows, not {len(rows)}")
    for each in variables:
        if isinstance(each, Symbol):
            return each.tape.sum_over(lambda *row: term(*row, *variables), rows)
    return sum(term(*row, *variables) for row in rows.tolist())


sum_over.takes_symbols = True  # type: ignore[attr-defined]
