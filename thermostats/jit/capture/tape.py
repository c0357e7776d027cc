"""Record equations of motion by running them once on symbols."""

import functools
import json
import math
import numbers
from collections.abc import Callable, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from thermostats.jit.capture.symbolic import Recorded, symbolic
from thermostats.jit.maths.duals import DERIVATIVES

#: The functions of ``math`` that a node may apply.
FUNCTIONS = (*DERIVATIVES, "copysign")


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

    def degree(self, rates: Sequence[int]) -> float:
        """That of the equations as polynomials in the variables, or infinity if they are none."""
        degrees: list[float] = []
        for operation, *operands in self.nodes:
            if operation in ("variable", "constant"):
                degrees.append(operation == "variable")
            elif operation in FUNCTIONS:
                degrees.append(math.inf)
            else:
                a, b = (degrees[operand] for operand in operands)
                degrees.append({"*": a + b, "/": math.inf if b else a}.get(operation, max(a, b)))
        return max(degrees[rate] for rate in rates)

    def program(self, order: int, rates: Sequence[int]) -> str:
        """The text that ``taylor.expand`` takes."""
        return json.dumps([order, self.nodes, list(rates)])

    def evaluator(self, rates: Sequence[int]) -> Any:
        """A plain function of the constants and the variables. It returns the rates, and the values of all nodes."""
        lines = ["def evaluate(constant, variable):"]
        for index, (operation, *operands) in enumerate(self.nodes):
            names = [f"n{operand}" for operand in operands]
            if operation in ("variable", "constant"):
                lines.append(f"n{index} = {operation}[{operands[0]}]")
            elif operation in FUNCTIONS:
                lines.append(f"n{index} = math.{operation}({', '.join(names[: len(names) // 2])})")
            else:
                lines.append(f"n{index} = {operation.join(names)}")
        results = ("".join(f"n{index}," for index in indices) for indices in (rates, range(len(self.nodes))))
        lines.append("return ({}), ({})".format(*results))
        return _function("\n ".join(lines))


def _without_raising(name: str) -> Callable[..., Any]:
    """A function of ``math`` that gives NaN or infinity where that would raise."""

    def function(*numbers: Any) -> np.float64:
        try:
            return np.float64(getattr(math, name)(*numbers))
        except (ValueError, OverflowError):
            return getattr(np, name)(*numbers)

    return function


def _defined(source: str, library: Any) -> Any:
    scope: dict[str, Any] = {"math": library, "__name__": __name__}
    exec(compile(source, "<equations of motion>", "exec"), scope)  # the text holds nothing of the user's
    return scope["evaluate"]


@functools.lru_cache(maxsize=256)
def _function(source: str) -> Any:
    """Run as Python, it gives NaN or infinity at a pole or a root of zero, just as it does compiled."""
    lenient = _defined(source, SimpleNamespace(**{name: _without_raising(name) for name in FUNCTIONS}))

    def evaluate(constants: Sequence[float], variables: Sequence[Any]) -> Any:
        variables = [np.float64(each) if isinstance(each, int | float) else each for each in variables]
        with np.errstate(all="ignore"):
            return lenient(np.array(constants, float), variables)

    evaluate.compiles_as = _defined(source, math)  # type: ignore[attr-defined]
    return evaluate
