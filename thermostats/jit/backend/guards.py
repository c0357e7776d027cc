"""Where numba would go on with another value than Python's, give a plugin's code Python's, or make it raise.

Both passes work on numba's own form of a function. A guard is a statement put before the one that it protects. It
costs nothing where LLVM can prove that it holds, and otherwise a comparison, which vectorises.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import llvmlite.ir
from numba import types
from numba.core import ir, rewrites
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.ir_utils import build_definitions
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from thermostats.jit.backend.diagnose import OURS
from thermostats.jit.backend.lowering import DOUBLE
from thermostats.jit.backend.overloads import raised, remainder, square
from thermostats.jit.backend.records import INDEX, Record
from thermostats.jit.backend.translate import translate

#: Just below 2⁶³, since sizes are estimated in doubles.
LIMIT = 2.0**63 * (1 - 2.0**-50)
TOO_LARGE = "A whole number does not fit into 64 bits here. Make it a float, as in 2.0**n."
#: The low bits of their results depend only on the low bits of their operands.
RING = (operator.add, operator.sub, operator.mul, operator.lshift, operator.xor, operator.or_, square)
ROUNDINGS = (int, round, math.floor, math.ceil, math.trunc)

Test = Callable[[Any, Any, Any], Any]


def _guard(fails: Test, error: type[Exception], text: str, left: Any, right: Any, kind: Any) -> Any:
    """A statement that raises if ``fails(builder, left, right)``, with both values cast to ``kind``."""
    place = left.loc

    @intrinsic
    def guard(typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            with builder.if_then(fails(builder, *values), likely=False):
                context.call_conv.return_user_exc(builder, error, (text, place.filename, place.line))
            return context.get_constant(types.boolean, True)

        return types.boolean(kind, kind), generate

    cpu_target.typing_context.refresh()
    check = ir.Expr(op="binop", loc=place, fn=guard, lhs=left, rhs=right, **_NOT_STATIC)
    return ir.Assign(check, left.scope.redefine("$guard", place), place)


_NOT_STATIC = {"static_lhs": ir.UNDEFINED, "static_rhs": ir.UNDEFINED}


def _at(variable: Any, statement: Any) -> Any:
    return ir.Var(variable.scope, variable.name, statement.loc)


def _reads(statement: Any) -> list[Any]:
    if not isinstance(statement, ir.Assign):
        return statement.list_vars()
    value = statement.value
    return [value] if isinstance(value, ir.Var) else value.list_vars() if isinstance(value, ir.Expr) else []


class _Once(rewrites.Rewrite):
    """Edits a plugin's whole function in place, when numba offers its first block. Ours may mean to wrap round."""

    def match(self, function: Any, block: Any, kinds: Any, calls: Any) -> bool:
        self.function, self.kinds, self.calls = function, kinds, calls
        is_plugin = function.func_id.modname == translate.__module__ and not function.func_id.filename.startswith(OURS)
        if is_plugin and not hasattr(self, "done"):
            self.done = True
            self.edit()
            function._definitions = build_definitions(function.blocks)
        return False

    def edit(self) -> None:
        raise NotImplementedError


@rewrites.register_rewrite("before-inference")
class _Unset(_Once):
    """A variable that some path leaves unset gets a flag, which is tested where it is read. numba would read zero."""

    def edit(self) -> None:
        blocks, doubtful = self.function.blocks, self._doubtful_reads()
        entry = blocks[min(blocks)]
        flags = {each.name: entry.scope.redefine("$is_set", entry.loc) for found in doubtful.values() for each in found}
        for block in blocks.values() if flags else ():
            body = [ir.Assign(ir.Const(0, block.loc), flag, block.loc) for flag in flags.values() if block is entry]
            for statement in block.body:
                for variable in doubtful.get(id(statement), ()):
                    flag = _at(flags[variable.name], statement)
                    text = f"The variable {variable.unversioned_name!r} is read before it has been set."
                    body.append(_guard(_is_zero, UnboundLocalError, text, flag, flag, types.int64))
                body.append(statement)
                if isinstance(statement, ir.Assign) and statement.target.name in flags:
                    body.append(ir.Assign(ir.Const(1, statement.loc), flags[statement.target.name], statement.loc))
            block.body = body

    def _doubtful_reads(self) -> dict[int, list[Any]]:
        blocks, graph = self.function.blocks, compute_cfg_from_blocks(self.function.blocks)
        sets = {label: {each.target.name for each in block.find_insts(ir.Assign)} for label, block in blocks.items()}
        unset: dict[int, set[str]] = {label: set() for label in blocks}
        unset[min(blocks)] = {name for names in sets.values() for name in names if not name.startswith("$")}
        waiting = [min(blocks)]
        while waiting:
            label = waiting.pop()
            for following, _ in graph.successors(label):
                if more := unset[label] - sets[label] - unset[following]:
                    unset[following] |= more
                    waiting.append(following)
        doubtful = {}
        for label, block in blocks.items():
            for statement in block.body:
                doubtful[id(statement)] = [each for each in _reads(statement) if each.name in unset[label]]
                unset[label] -= {statement.target.name} if isinstance(statement, ir.Assign) else set()
        return doubtful


def _is_zero(builder: Any, a: Any, b: Any) -> Any:
    return builder.icmp_signed("==", b, INDEX(0))


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    form = llvmlite.ir.FunctionType(DOUBLE, [DOUBLE] * len(arguments))
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}", [DOUBLE], form), arguments)


def _beyond(estimate: Test, limit: float = LIMIT) -> Test:
    return lambda builder, a, b: builder.fcmp_unordered(
        ">", _call(builder, "fabs", estimate(builder, a, b)), DOUBLE(limit)
    )


def _is_fraction(builder: Any, a: Any, b: Any) -> Any:
    is_unit = builder.icmp_signed("==", builder.mul(a, a), INDEX(1))
    return builder.and_(builder.icmp_signed("<", b, INDEX(0)), builder.not_(is_unit))


def _loses_bits(builder: Any, a: Any, b: Any) -> Any:
    shift = builder.and_(b, INDEX(63))
    return builder.icmp_signed("!=", builder.ashr(builder.shl(a, shift), shift), a)


def _first(builder: Any, a: Any, b: Any) -> Any:
    return a


_BY_ZERO = _is_zero, ZeroDivisionError, "A whole number is divided by zero.", types.int64
_SHIFT = lambda builder, a, b: builder.icmp_unsigned(">", b, INDEX(63)), ValueError, "Shift by 0 to 63.", types.int64
_FRACTION = "A whole number has a negative power here. Make it a float, as in 10.0**n."
_ROUNDED = _beyond(_first), OverflowError, "NaN, or a number beyond 10¹⁸, is made a whole number here.", types.float64
_AMBIGUOUS = (
    lambda builder, a, b: builder.fcmp_ordered("==", a, b),
    TypeError,
    "'is' cannot tell a flag from 0 or 1 here. Write == in its place, or test the flag itself.",
    types.float64,
)
#: What an operation on whole numbers may not meet.
CHECKS: dict[Any, Any] = {
    operator.floordiv: _BY_ZERO,
    remainder: _BY_ZERO,
    operator.lshift: _SHIFT,
    operator.rshift: _SHIFT,
    raised: (_is_fraction, ValueError, _FRACTION, types.int64),
}
#: When its result is too large.
OVERFLOWS: dict[Any, Any] = {
    operator.add: (_beyond(lambda builder, a, b: builder.fadd(a, b)), types.float64),
    operator.sub: (_beyond(lambda builder, a, b: builder.fsub(a, b)), types.float64),
    operator.mul: (_beyond(lambda builder, a, b: builder.fmul(a, b)), types.float64),
    square: (_beyond(_first, math.sqrt(LIMIT)), types.float64),
    raised: (_beyond(lambda builder, a, b: _call(builder, "pow", a, b)), types.float64),
    operator.lshift: (_loses_bits, types.int64),
}


def _operation(statement: Any) -> Any:
    value = getattr(statement, "value", None)
    is_binary = isinstance(statement, ir.Assign) and isinstance(value, ir.Expr) and value.op.endswith("binop")
    return value._kws.get("immutable_fn", value.fn) if is_binary else None  # type: ignore[union-attr]


@rewrites.register_rewrite("after-inference")
class _WholeNumbers(_Once):
    """Python's whole numbers have no limit, and its ``is`` does not depend on how numba stores a flag."""

    def edit(self) -> None:
        self.function._definitions = build_definitions(self.function.blocks)
        self.statements = [each for block in self.function.blocks.values() for each in block.body]
        for block in self.function.blocks.values():
            block.body = [each for statement in block.body for each in (*self._guards(statement), statement)]

    def _kind(self, variable: Any) -> Any:
        return types.unliteral(self.kinds[variable.name])

    def _source(self, variable: Any) -> Any:
        """What a variable was set to, if that happens in one place."""
        found = self.function._definitions.get(variable.name, [])
        return None if len(found) != 1 else self._source(found[0]) if isinstance(found[0], ir.Var) else found[0]

    def _constant(self, variable: Any) -> Any:
        source = self._source(variable)
        return source.value if isinstance(source, ir.Const | ir.Global | ir.FreeVar) else None

    def _guards(self, statement: Any) -> list[Any]:
        value: Any = getattr(statement, "value", None)
        operation, operands, checks = _operation(statement), [], []
        is_whole = isinstance(statement, ir.Assign) and self._kind(statement.target) == types.int64
        if operation in (operator.is_, operator.is_not):
            operands, checks = [value.lhs, value.rhs], self._identity_checks(value)
        elif is_whole and operation:
            operands, checks = [value.lhs, value.rhs], self._arithmetic_checks(statement, operation)
        elif is_whole and isinstance(value, ir.Expr) and value.op == "call" and len(value.args) == 1:
            operands, called = [value.args[0]] * 2, self.kinds[value.func.name]
            rounds = isinstance(called, types.Function) and called.typing_key in ROUNDINGS
            checks = [_ROUNDED] if rounds and isinstance(self._kind(operands[0]), types.Float) else []
        guards = []
        for fails, error, text, kind in checks:
            guards.append(_guard(fails, error, text, _at(operands[0], statement), operands[1], kind))
            self.kinds[guards[-1].target.name], self.calls[guards[-1].value] = types.boolean, types.boolean(kind, kind)
        return guards

    def _arithmetic_checks(self, statement: Any, operation: Any) -> list[Any]:
        checks = [CHECKS[operation]] if operation in CHECKS else []
        if operation not in OVERFLOWS or self._is_masked(statement.target.name, set()):
            return checks
        test, kind = OVERFLOWS[operation]
        if operation is raised and (power := self._constant(statement.value.rhs)) in range(1, 64):
            test = _beyond(_first, LIMIT ** (1 / power))  # which needs no call of pow
        return [*checks, (test, OverflowError, TOO_LARGE, kind)]

    def _is_masked(self, name: str, seen: set[str]) -> bool:
        """Whether only the low bits of a variable are ever used, as in a hash. Overflow leaves those right."""
        if name in seen:
            return True
        for statement in self.statements:
            if name not in [each.name for each in _reads(statement)]:
                continue
            operation, value = _operation(statement), getattr(statement, "value", None)
            if operation is remainder and value.rhs.name != name:  # type: ignore[union-attr]
                modulus = self._constant(value.rhs)  # type: ignore[union-attr]
                if isinstance(modulus, int) and modulus.bit_count() == 1:
                    continue
            is_copy = isinstance(statement, ir.Assign) and (
                isinstance(value, ir.Var) or getattr(value, "op", "") == "phi"
            )
            passes_on = (is_copy or operation in RING) and self._kind(statement.target) == types.int64
            is_cut = operation is operator.and_ or (passes_on and self._is_masked(statement.target.name, seen | {name}))
            if not is_cut:
                return False
        return True

    def _identity_checks(self, test: Any) -> list[Any]:
        """numba calls values of different types different. But flags in parameters and states are stored as numbers."""
        sides = sorted((test.lhs, test.rhs), key=lambda side: self._kind(side) not in (types.int64, types.float64))
        number, other = map(self._kind, sides)
        if number not in (types.int64, types.float64) or not isinstance(other, types.Boolean | types.IntEnumMember):
            return []
        if other == types.boolean:
            source = self._source(sides[0])
            owner = self.kinds[source.value.name] if getattr(source, "op", "") == "getattr" else None
            if not (isinstance(owner, Record) and not owner.shape.writable):
                return [_AMBIGUOUS]
            if owner.shape.fields[source.attr][1] is not False:
                return []
        test._kws["fn"] = operator.eq if test.fn is operator.is_ else operator.ne
        self.calls.pop(test)
        self.calls[test] = types.boolean(number, number)
        return []
