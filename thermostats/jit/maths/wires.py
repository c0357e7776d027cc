"""The stand-ins on which staged functions run. Each operation on them writes one instruction for LLVM.

The functions here take plain numbers too, so that a staged function also runs as Python.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir

from thermostats.jit.maths import primitives
from thermostats.jit.maths.duals import Dual

DOUBLE, WORD = ir.DoubleType(), ir.IntType(64)
EXACT = ("contract",)


class _Value:
    """Without a builder it records nothing, and serves to find the type of a result."""

    def __init__(self, builder: Any, held: Any, flags: tuple[str, ...] = EXACT) -> None:
        self.builder, self.held, self.flags = builder, held, flags

    def __bool__(self) -> bool:
        raise NotImplementedError("A staged function cannot branch on a number. Use where.")

    def emit(self, kind: type["_Value"], instruction: str, *operands: Any) -> Any:
        return kind(self.builder, self.builder and getattr(self.builder, instruction)(*operands), self.flags)

    def call(self, name: str, *numbers: Any) -> "Wire":
        form = ir.FunctionType(DOUBLE, [DOUBLE] * len(numbers))
        function = self.builder and self.builder.module.declare_intrinsic(f"llvm.{name}", [DOUBLE], form)
        return Wire(self.builder, self.builder and self.builder.call(function, [held(each) for each in numbers]))


def _arithmetic(instruction: str, reflected: bool = False) -> Any:
    def method(self: "Wire", other: Any) -> Any:
        if isinstance(other, Dual):
            return NotImplemented
        if self.builder is None:
            return self
        flags = max(self.flags, getattr(other, "flags", EXACT), key=len)
        operands = (held(other), self.held) if reflected else (self.held, held(other))
        return Wire(self.builder, getattr(self.builder, instruction)(*operands, flags=flags), flags)

    return method


def _comparison(sign: str) -> Any:
    return lambda self, other: self.emit(Flag, "fcmp_ordered", sign, self.held, held(other))


def _on_bits(instruction: str) -> Any:
    return lambda self, other: self.emit(type(self), instruction, self.held, held(other, WORD))


class Wire(_Value):
    """A double."""

    __add__, __sub__, __mul__, __truediv__ = (_arithmetic(name) for name in ("fadd", "fsub", "fmul", "fdiv"))
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_arithmetic(name, True) for name in ("fadd", "fsub", "fmul", "fdiv"))
    __lt__, __le__, __eq__, __ge__, __gt__ = (_comparison(sign) for sign in ("<", "<=", "==", ">=", ">"))

    def __neg__(self) -> "Wire":
        return self.emit(Wire, "fneg", self.held)

    def __abs__(self) -> "Wire":
        return self.call("fabs", self)

    def __pow__(self, half: float) -> "Wire":
        assert half == 0.5
        return self.call("sqrt", self)


class Flag(_Value):
    """The outcome of a comparison."""

    __and__, __or__ = _on_bits("and_"), _on_bits("or_")


class Word(_Value):
    """A ``uint64``, such as the bits of a double. It wraps round. Shifts fill with zeros."""

    __add__, __sub__, __and__, __lshift__, __rshift__ = map(_on_bits, ("add", "sub", "and_", "shl", "lshr"))

    def __rsub__(self, other: int) -> "Word":
        return self.emit(Word, "sub", WORD(other), self.held)

    def __gt__(self, other: int) -> Flag:
        return self.emit(Flag, "icmp_signed", ">", self.held, WORD(other))

    def __lt__(self, other: int) -> Flag:
        return self.emit(Flag, "icmp_signed", "<", self.held, WORD(other))


def held(number: Any, kind: Any = DOUBLE) -> Any:
    """LLVM's value for a stand-in or a constant."""
    return number.held if hasattr(number, "held") else kind(float(number) if kind is DOUBLE else number)


def where(condition: Any, one: Any, other: Any) -> Any:
    """``one if condition else other``."""
    if isinstance(condition, Flag):
        return condition.emit(Word if isinstance(one, Word) else Wire, "select", condition.held, held(one), held(other))
    return one if condition else other


def real(number: Any) -> Any:
    """A stand-in for any number, as a double."""
    return number.emit(Wire, "uitofp", number.held, DOUBLE) if isinstance(number, Word) else number


def to_bits(x: Any) -> Any:
    return x.emit(Word, "bitcast", x.held, WORD) if isinstance(x, Wire) else primitives.to_bits(x)


def from_bits(bits: Any) -> Any:
    return bits.emit(Wire, "bitcast", bits.held, DOUBLE) if isinstance(bits, Word) else primitives.from_bits(bits)


def _intrinsic(name: str, plain: Any) -> Any:
    def function(*numbers: Any) -> Any:
        wires = [each for each in numbers if isinstance(each, Wire)]
        return wires[0].call(name, *numbers) if wires else plain(*numbers)

    return function


rint, floor = _intrinsic("rint", np.rint), _intrinsic("floor", np.floor)
sqrt = _intrinsic("sqrt", lambda x: math.sqrt(x) if x >= 0.0 else math.nan)
copysign, fused = _intrinsic("copysign", math.copysign), _intrinsic("fma", primitives.fused)
