"""The traced values on which staged functions run. Each operation on them writes one instruction for LLVM.

The functions here take plain numbers too, so that a staged function also runs as Python.
"""

import math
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
        return kind(self.builder, self.builder and getattr(self.builder, instruction)(*operands), self.flags)

    def call(self, name: str, *numbers: Any) -> "Double":
        form = ir.FunctionType(DOUBLE, [DOUBLE] * len(numbers))
        function = self.builder and self.builder.module.declare_intrinsic(f"llvm.{name}", [DOUBLE], form)
        return Double(
            self.builder, self.builder and self.builder.call(function, [llvm_value(each) for each in numbers])
        )


def _arithmetic(instruction: str, reflected: bool = False) -> Any:
    def method(self: "Double", other: Any) -> Any:
        if isinstance(other, Dual):
            return NotImplemented
        if self.builder is None:
            return self
        flags = max(self.flags, getattr(other, "flags", STRICT), key=len)
        operands = (llvm_value(other), self.llvm_value) if reflected else (self.llvm_value, llvm_value(other))
        return Double(self.builder, getattr(self.builder, instruction)(*operands, flags=flags), flags)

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
    return x.emit(Bits, "bitcast", x.llvm_value, INT64) if isinstance(x, Double) else primitives.to_bits(x)


def from_bits(bits: Any) -> Any:
    return (
        bits.emit(Double, "bitcast", bits.llvm_value, DOUBLE) if isinstance(bits, Bits) else primitives.from_bits(bits)
    )


def _intrinsic(name: str, plain: Any) -> Any:
    def function(*numbers: Any) -> Any:
        traced = [each for each in numbers if isinstance(each, Double)]
        return traced[0].call(name, *numbers) if traced else plain(*numbers)

    return function


rint, floor = _intrinsic("rint", np.rint), _intrinsic("floor", np.floor)
sqrt = _intrinsic("sqrt", lambda x: math.sqrt(x) if x >= 0.0 else math.nan)
copysign, fused = _intrinsic("copysign", math.copysign), _intrinsic("fma", primitives.fused)
