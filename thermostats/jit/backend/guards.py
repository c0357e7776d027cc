"""Where numba's 64-bit integers would give another value than Python's, give a plugin Python's, or make it raise.

A guard is a statement put before the one that it protects. It costs nothing where LLVM can prove that it holds, and
otherwise a comparison, which vectorises.
"""

import functools
import math
import operator
from typing import Any

import llvmlite.ir
import numpy as np
from numba import types
from numba.core import ir
from numba.core.rewrites import register_rewrite

from thermostats.jit.backend.dataflow import ALL_BITS, Assumptions, Dataflow
from thermostats.jit.backend.lowering import DOUBLE
from thermostats.jit.backend.overloads import power, remainder, square
from thermostats.jit.backend.records import INDEX
from thermostats.jit.backend.rewriting import Edit, Test, binary

#: Just below 2⁶³, since sizes are estimated in doubles.
LIMIT = 2.0**63 * (1 - 2.0**-50)

TOO_LARGE = (
    OverflowError,
    (
        "A whole number does not fit into 64 bits here. Make it a float, as in 2.0**n. "
        "In a hash, keep 63 bits: h % 2**63."
    ),
)
NOT_WHOLE = OverflowError, "NaN, or a number beyond 10¹⁸, is made a whole number here."
BY_ZERO = ZeroDivisionError, "A whole number is divided by zero."
BAD_SHIFT = ValueError, "Shift by 0 to 63."
FRACTION = ValueError, "A whole number has a negative power here. Make it a float, as in 10.0**n."
AMBIGUOUS = TypeError, "'is' cannot tell a flag from 0 or 1 here. Write == in its place, or test the flag itself."

ROUNDINGS = (int, round, math.floor, math.ceil, math.trunc)
DIVISIONS = (operator.floordiv, operator.mod, remainder, divmod)
POWERS = (power, pow, operator.pow, np.power)

#: The digests of the functions, their callers included, that have a guard which `Assumptions` could lift.
_may_overflow: set[str] = set()
_may_mistake_flags: set[str] = set()


def is_zero(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_signed("==", b, INDEX(0))


def _are_equal(builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered("==", a, b)


def _is_bad_shift(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_unsigned(">", b, INDEX(63))


def _is_fraction(builder: Any, a: Any, b: Any) -> Any:
    is_unit = builder.icmp_signed("==", builder.mul(a, a), INDEX(1))
    return builder.and_(builder.icmp_signed("<", b, INDEX(0)), builder.not_(is_unit))


def _loses_bits(builder: Any, a: Any, b: Any) -> Any:
    shift = builder.and_(b, INDEX(63))
    return builder.icmp_signed("!=", builder.ashr(builder.shl(a, shift), shift), a)


def _keeps_top_bit(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_signed("<", builder.and_(a, b), INDEX(0))


def _has_top_bit(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_signed("<", a, INDEX(0))


def _is_beyond_top_bit(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_unsigned(">", b, INDEX(-(2**63)))


def _needs_lost_bits(builder: Any, overflowed: Any, modulus: Any) -> Any:
    lower_bits = builder.and_(modulus, builder.sub(modulus, INDEX(1)))
    return builder.icmp_signed("!=", builder.mul(overflowed, lower_bits), INDEX(0))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    form = llvmlite.ir.FunctionType(DOUBLE, [DOUBLE] * len(arguments))
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}", [DOUBLE], form), arguments)


def _sum(builder: Any, terms: Any, unused: Any) -> Any:
    return functools.reduce(builder.fadd, [builder.extract_value(terms, place) for place in range(terms.type.count)])


def _exceeds(limit: float, estimate: Test = lambda builder, a, b: a) -> Test:
    def test(builder: Any, a: Any, b: Any) -> Any:
        return builder.fcmp_unordered(">", _call(builder, "fabs", estimate(builder, a, b)), DOUBLE(limit))

    return test


#: For each operation, the test of whether its result is too large, and the type in which that works.
OVERFLOWS: dict[Any, tuple[Test, Any]] = {
    operator.add: (_exceeds(LIMIT, lambda builder, a, b: builder.fadd(a, b)), types.float64),
    operator.sub: (_exceeds(LIMIT, lambda builder, a, b: builder.fsub(a, b)), types.float64),
    operator.mul: (_exceeds(LIMIT, lambda builder, a, b: builder.fmul(a, b)), types.float64),
    square: (_exceeds(math.sqrt(LIMIT)), types.float64),
    operator.lshift: (_loses_bits, types.int64),
}
for _function in (power, pow, operator.pow):
    OVERFLOWS[_function] = _exceeds(LIMIT, lambda builder, a, b: _call(builder, "pow", a, b)), types.float64


@register_rewrite("after-inference")
class _Guards(Edit):
    def edit(self) -> None:
        self.flow, entry = Dataflow(self.state), self.blocks[min(self.blocks)]
        #: It sets up the flag for an overflow that is harmless if a modulus turns out to be a power of two.
        self.no_overflow = self.assign(ir.Const(False, entry.loc), entry, types.boolean)
        self.defers_overflow = any(self._is_deferred(statement) for statement in self.flow.assignments)
        for block in self.blocks.values():
            block.body = [each for statement in block.body for each in self._guarded(statement)]
        if self.defers_overflow:
            entry.body.insert(0, self.no_overflow)

    def _guarded(self, statement: Any) -> list[Any]:
        if not isinstance(statement, ir.Assign):
            return [statement]
        if self.flow.call(statement.value):
            return self._specialised(statement)
        function, operands = self.flow.operation(statement.value)
        if function in (operator.is_, operator.is_not):
            return self._identity(statement, function, operands)
        if not self._is_whole(statement):
            return [statement]
        return [*self._domain_guards(statement), *self._overflow_guards(statement), statement]

    def _is_whole(self, statement: Any) -> bool:
        """Whether it gives an integer, or two as ``divmod`` does."""
        return self.flow.kind(statement.target) in (types.int64, types.UniTuple(types.int64, 2))

    def _domain_guards(self, statement: Any) -> list[Any]:
        function, operands = self.flow.operation(statement.value)
        kinds = [self.flow.kind(each) for each in operands]
        if function in ROUNDINGS and len(kinds) == 1 and isinstance(kinds[0], types.Float):
            return [self.test(_exceeds(LIMIT), operands[0], operands[0], types.float64, statement, NOT_WHOLE)]
        if (
            function is sum
            and len(kinds) == 1
            and isinstance(kinds[0], types.UniTuple)
            and self._is_used_whole(statement)
        ):
            terms = types.UniTuple(types.float64, len(kinds[0]))
            return [self.test(_exceeds(LIMIT, _sum), operands[0], operands[0], terms, statement, TOO_LARGE)]
        if len(kinds) != 2 or any(isinstance(kind, types.BaseTuple) for kind in kinds):
            return []
        left, right = operands
        checks: list[tuple[Test, Any, Any]] = []
        if function in DIVISIONS:
            checks.append((is_zero, left, BY_ZERO))
        if function is remainder and kinds[1] == types.uint64:
            checks.append((_is_beyond_top_bit, left, TOO_LARGE))
        elif function in DIVISIONS and function is not remainder and types.uint64 in kinds:
            checks.append((_has_top_bit, operands[kinds.index(types.uint64)], TOO_LARGE))
        if function in (operator.lshift, operator.rshift):
            checks.append((_is_bad_shift, left, BAD_SHIFT))
        if function in POWERS:
            checks.append((_is_fraction, left, FRACTION))
        if function is operator.and_ and types.uint64 in kinds and self.flow.sign_matters(statement.value):
            _may_overflow.add(self.flow.digest)
            checks.append((_keeps_top_bit, left, TOO_LARGE))
        if function is remainder and self.defers_overflow and self.flow.constant(right) is None:
            checks.append((_needs_lost_bits, self.no_overflow.target, TOO_LARGE))
        return [self.test(test, first, right, types.int64, statement, error) for test, first, error in checks]

    def _is_used_whole(self, statement: Any, trust_moduli: bool = False) -> bool:
        _may_overflow.add(self.flow.digest)
        return self.flow.used_bits(statement.target, (), trust_moduli) == ALL_BITS

    def _overflow_matters(self, statement: Any) -> bool:
        function, _ = self.flow.operation(statement.value)
        is_integer = self.flow.kind(statement.target) == types.int64
        return is_integer and function in OVERFLOWS and self._is_used_whole(statement)

    def _is_deferred(self, statement: Any) -> bool:
        return self._overflow_matters(statement) and not self._is_used_whole(statement, trust_moduli=True)

    def _overflow_guards(self, statement: Any) -> list[Any]:
        if not self._overflow_matters(statement):
            return []
        function, (left, right) = self.flow.operation(statement.value)
        test, kind = OVERFLOWS[function]
        if function is power and (exponent := self.flow.constant(right)) in range(1, 64):
            test = _exceeds(LIMIT ** (1 / exponent))  # which needs no call of pow
        if not self._is_deferred(statement):
            return [self.test(test, left, right, kind, statement, TOO_LARGE)]
        tested, flag = self.test(test, left, right, kind, statement), self.no_overflow.target
        either = binary(operator.or_, flag, tested.target, statement.loc)
        self.state.calltypes[either] = types.boolean(types.boolean, types.boolean)
        return [tested, ir.Assign(either, flag, statement.loc)]

    def _identity(self, statement: Any, function: Any, operands: list[Any]) -> list[Any]:
        """numba calls values of different types different. But flags in parameters and states are stored as numbers."""
        number, other = operands if self.flow.kind(operands[0]) in (types.int64, types.float64) else operands[::-1]
        kind, other_kind = self.flow.kind(number), self.flow.kind(other)
        if kind not in (types.int64, types.float64) or not isinstance(other_kind, types.Boolean | types.IntEnumMember):
            return [statement]
        if other_kind == types.boolean:
            is_flag = self.flow.is_flag(number)
            if is_flag == {False}:
                return [statement]
            if is_flag != {True}:
                _may_mistake_flags.add(self.flow.digest)
                return [self.test(_are_equal, number, other, types.float64, statement, AMBIGUOUS), statement]
        comparison = binary(operator.eq if function is operator.is_ else operator.ne, number, other, statement.loc)
        self.state.calltypes[comparison] = types.boolean(kind, kind)
        return [ir.Assign(comparison, statement.target, statement.loc)]

    def _specialised(self, statement: Any) -> list[Any]:
        """A call, made to a version of the callee that lacks the guards which are needless here."""
        call, assumptions = self.flow.call(statement.value), Assumptions()
        assert call
        if call.routine.digest in _may_overflow:
            _may_overflow.add(self.flow.digest)
            assumptions = assumptions._replace(result_bits=self.flow.result_bits(statement.target))
        if call.routine.digest in _may_mistake_flags:
            _may_mistake_flags.add(self.flow.digest)
            assumptions = assumptions._replace(flags=self.flow.flags_of(call))
        if assumptions == Assumptions():
            return [statement]
        compiled, signature, _ = self.flow.specialise(call, assumptions)
        callee = self.assign(ir.Global("callee", compiled, statement.loc), statement, types.Dispatcher(compiled))
        value = ir.Expr.call(callee.target, call.arguments, list(call.keywords.items()), statement.loc)
        self.state.calltypes[value] = signature
        return [callee, ir.Assign(value, statement.target, statement.loc)]
