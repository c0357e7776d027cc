"""The traced values on which staged functions run. Each operation on them writes one instruction for LLVM.

The functions here take plain numbers too, so that a staged function also runs as Python. A value may
also be several numbers side by side, as a vector of LLVM. One number that meets it is repeated to its width.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir

from thermostats.jit.maths import primitives
from thermostats.jit.maths.duals import Dual

DOUBLE, INT64 = ir.DoubleType(), ir.IntType(64)
STRICT = ("contract",)


class _Traced:
    """Without a builder it records nothing, and serves to find the type of a result."""

    def __init__(self, builder: Any, llvm_value: Any, flags: tuple[str, ...] = STRICT) -> None:
        self.builder, self.llvm_value, self.flags = builder, llvm_value, flags

    def __bool__(self) -> bool:
        raise NotImplementedError("A staged function cannot branch on a number. Use where.")

    def emit(self, kind: type["_Traced"], instruction: str, *operands: Any) -> Any:
        made = self.builder and getattr(self.builder, instruction)(*_equally_wide(self.builder, operands))
        return kind(self.builder, made, self.flags)

    def converted(self, kind: type["_Traced"], instruction: str, element: Any) -> Any:
        if self.builder and isinstance(self.llvm_value.type, ir.VectorType):
            element = ir.VectorType(element, self.llvm_value.type.count)
        return self.emit(kind, instruction, self.llvm_value, element)

    def call(self, name: str, *numbers: Any) -> "Double":
        """One of LLVM's own functions."""
        if self.builder is None:
            return Double(None, None)
        given = _equally_wide(self.builder, [llvm_value(each) for each in numbers])
        function = _declared(self.builder, f"llvm.{name}.{_spelt(given[0].type)}", given[0].type, given)
        return Double(self.builder, self.builder.call(function, given))

    def call_library(self, name: str) -> "Double":
        """A function of the C library, which takes one number at a time."""
        if self.builder is None:
            return Double(None, None)
        builder, own, items = self.builder, self.llvm_value, [self.llvm_value]
        if own.type != DOUBLE:
            items = [builder.extract_element(own, INT64(index)) for index in range(own.type.count)]
        function = _declared(builder, name, DOUBLE, items[:1])
        function.attributes |= {"readnone", "nounwind"}
        results = [Double(builder, builder.call(function, [each])) for each in items]
        return results[0] if own.type == DOUBLE else side_by_side(results)


def _spelt(kind: Any) -> str:
    return "f64" if kind == DOUBLE else f"v{kind.count}f64"


def _declared(builder: Any, name: str, result: Any, arguments: Sequence[Any]) -> Any:
    form = ir.FunctionType(result, [each.type for each in arguments])
    return builder.module.globals.get(name) or ir.Function(builder.module, form, name)


def _equally_wide(builder: Any, operands: Sequence[Any]) -> list[Any]:
    widths = [each.type.count for each in operands if isinstance(getattr(each, "type", None), ir.VectorType)]

    def widened(each: Any) -> Any:
        if not (widths and isinstance(each, ir.Value)) or isinstance(each.type, ir.VectorType):
            return each
        blank = ir.VectorType(each.type, widths[0])(ir.Undefined)
        first = builder.insert_element(blank, each, INT64(0))
        return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), widths[0])([0] * widths[0]))

    return [widened(each) for each in operands]


def _arithmetic(instruction: str, reflected: bool = False) -> Any:
    def method(self: "Double", other: Any) -> Any:
        if isinstance(other, Dual):
            return NotImplemented
        if self.builder is None:
            return self
        flags = max(self.flags, getattr(other, "flags", STRICT), key=len)
        operands = (llvm_value(other), self.llvm_value) if reflected else (self.llvm_value, llvm_value(other))
        made = getattr(self.builder, instruction)(*_equally_wide(self.builder, operands), flags=flags)
        return Double(self.builder, made, flags)

    return method


def _comparison(sign: str) -> Any:
    return lambda self, other: self.emit(Boolean, "fcmp_ordered", sign, self.llvm_value, llvm_value(other))


def _on_bits(instruction: str) -> Any:
    return lambda self, other: self.emit(type(self), instruction, self.llvm_value, llvm_value(other, INT64))


class Double(_Traced):
    """A double."""

    __add__, __sub__, __mul__, __truediv__ = (_arithmetic(name) for name in ("fadd", "fsub", "fmul", "fdiv"))
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_arithmetic(name, True) for name in ("fadd", "fsub", "fmul", "fdiv"))
    __lt__, __le__, __eq__, __ge__, __gt__ = (_comparison(sign) for sign in ("<", "<=", "==", ">=", ">"))

    def __neg__(self) -> "Double":
        return self.emit(Double, "fneg", self.llvm_value)

    def __abs__(self) -> "Double":
        return self.call("fabs", self)

    def __pow__(self, half: float) -> "Double":
        assert half == 0.5
        return self.call("sqrt", self)


class Boolean(_Traced):
    """The outcome of a comparison."""

    __and__, __or__ = _on_bits("and_"), _on_bits("or_")


class Bits(_Traced):
    """A ``uint64``, such as the bits of a double. It wraps round. Shifts fill with zeros."""

    __add__, __sub__, __and__, __lshift__, __rshift__ = map(_on_bits, ("add", "sub", "and_", "shl", "lshr"))

    def __rsub__(self, other: int) -> "Bits":
        return self.emit(Bits, "sub", INT64(other), self.llvm_value)

    def __gt__(self, other: int) -> Boolean:
        return self.emit(Boolean, "icmp_signed", ">", self.llvm_value, INT64(other))

    def __lt__(self, other: int) -> Boolean:
        return self.emit(Boolean, "icmp_signed", "<", self.llvm_value, INT64(other))


def llvm_value(number: Any, kind: Any = DOUBLE) -> Any:
    """LLVM's value for a traced value or a constant."""
    return number.llvm_value if hasattr(number, "llvm_value") else kind(float(number) if kind is DOUBLE else number)


def where(condition: Any, one: Any, other: Any) -> Any:
    """``one if condition else other``."""
    if isinstance(condition, Boolean):
        return condition.emit(
            Bits if isinstance(one, Bits) else Double,
            "select",
            condition.llvm_value,
            llvm_value(one),
            llvm_value(other),
        )
    return one if condition else other


def as_double(number: Any) -> Any:
    """A traced value for any number, as a double."""
    return number.emit(Double, "uitofp", number.llvm_value, DOUBLE) if isinstance(number, Bits) else number


def to_bits(x: Any) -> Any:
    return x.converted(Bits, "bitcast", INT64) if isinstance(x, Double) else primitives.to_bits(x)


def from_bits(bits: Any) -> Any:
    return bits.converted(Double, "bitcast", DOUBLE) if isinstance(bits, Bits) else primitives.from_bits(bits)


def side_by_side(numbers: Sequence[Any]) -> Any:
    """One value for several numbers. As Python it is an array."""
    if not isinstance(numbers[0], Double):
        return np.array(numbers)
    builder, vector = numbers[0].builder, ir.VectorType(DOUBLE, len(numbers))(ir.Undefined)
    for index, number in enumerate(numbers if builder else ()):
        vector = builder.insert_element(vector, number.llvm_value, INT64(index))
    return Double(builder, vector)


def across(operation: str, number: Any) -> Any:
    """The sum, ``fadd``, or the largest, ``fmax``, of numbers side by side. A single one is its own."""
    if isinstance(number, np.ndarray):
        return (np.sum if operation == "fadd" else np.max)(number, axis=-1, keepdims=number.ndim > 1)
    if not (isinstance(number, Double) and number.builder) or number.llvm_value.type == DOUBLE:
        return number
    builder, vector = number.builder, number.llvm_value
    given = [DOUBLE(-0.0), vector] if operation == "fadd" else [vector]
    function = _declared(builder, f"llvm.vector.reduce.{operation}.{_spelt(vector.type)}", DOUBLE, given)
    return Double(builder, builder.call(function, given, fastmath=("reassoc",)), number.flags)


def _intrinsic(name: str, plain: Any) -> Any:
    def function(*numbers: Any) -> Any:
        traced = [each for each in numbers if isinstance(each, Double)]
        return traced[0].call(name, *numbers) if traced else plain(*numbers)

    return function


rint, floor = _intrinsic("rint", np.rint), _intrinsic("floor", np.floor)
sqrt = _intrinsic("sqrt", lambda x: math.sqrt(x) if x >= 0.0 else math.nan)
copysign, fused = _intrinsic("copysign", math.copysign), _intrinsic("fma", primitives.fused)
