"""What the types of a plugin's function do not say of its numbers: how many bits count, and which are flags.

Both depend on the caller, which may mask the result or pass a flag. So a function can be compiled again under the
`Assumptions` that hold at one call.
"""

import collections
import hashlib
import inspect
import numbers
import operator
from collections.abc import Iterator
from typing import Any, NamedTuple

import attrs
from numba import types
from numba.core import ir

from thermostats.jit.backend.dual_types import mergeable
from thermostats.jit.backend.overloads import power, remainder, square, to_float
from thermostats.jit.backend.records import Record
from thermostats.jit.backend.rewriting import Function, is_expression, reads
from thermostats.jit.backend.translate import ROUTINES, first_like, translate
from thermostats.jit.capture.freezing import Routine, static_function

#: The indices that lead to a number in nested tuples.
Path = tuple[int, ...]
#: More bits than a machine's integer has.
ALL_BITS = 65
#: The low bits of their results depend only on the low bits of their operands.
MODULAR = (operator.add, operator.sub, operator.mul, operator.xor, operator.or_, operator.neg, operator.invert, int)
#: The same holds of their first operands.
MODULAR_IN_FIRST = (operator.lshift, square, power)
BITWISE = (operator.and_, operator.or_, operator.xor)


class Assumptions(NamedTuple):
    """What a caller knows."""

    #: The numbers in the result of which it uses only some low bits, each with the count.
    result_bits: tuple[tuple[Path, int], ...] = ()
    #: By its index and the path within it, whether an argument would be a ``bool`` in Python.
    flags: tuple[tuple[Path, bool], ...] = ()


class Call(NamedTuple):
    """A call of a captured function. For a method, the arguments begin with ``self``."""

    routine: Routine
    arguments: list[Any]
    keywords: dict[str, Any]

    def by_index(self) -> dict[int, Any]:
        named = {self.routine.code.co_varnames.index(name): each for name, each in self.keywords.items()}
        return dict(enumerate(self.arguments)) | named


_assumptions: dict[str, Assumptions] = {}
_analysed: dict[tuple[str, tuple[Any, ...]], "Dataflow"] = {}


def leaf_types(kind: Any, path: Path = ()) -> dict[Path, Any]:
    """The types in nested tuples."""
    if not isinstance(kind, types.BaseTuple):
        return {path: types.unliteral(kind)}
    return {place: leaf for index, item in enumerate(kind) for place, leaf in leaf_types(item, (*path, index)).items()}


class Dataflow(Function):
    """A function whose types have been inferred."""

    def __init__(self, state: Any) -> None:
        super().__init__(state.func_ir.blocks)
        self.kinds, self.typing = state.typemap, state.typingctx
        routine = ROUTINES.get(state.func_id.func)  # an inner function has none
        self.digest = routine.digest if routine else ""
        self.assumptions = _assumptions.get(self.digest, Assumptions())
        self._bits: dict[bool, dict[tuple[str, Path], int]] = {}
        _analysed[self.digest, tuple(state.args)] = self

    def kind(self, variable: Any) -> Any:
        return types.unliteral(self.kinds[variable.name])

    def operation(self, value: Any) -> tuple[Any, list[Any]]:
        """The operator or the library's function that an expression applies, if any, and its operands."""
        if is_expression(value, "binop", "inplace_binop"):
            return value.fn if value.op == "binop" else value.immutable_fn, [value.lhs, value.rhs]
        if is_expression(value, "unary"):
            return value.fn, [value.value]
        if is_expression(value, "call") and not (value.kws or value.vararg):
            called = self.kinds[value.func.name]
            if isinstance(called, types.Function):
                return called.typing_key, list(value.args)
        return None, []

    def call(self, value: Any) -> Call | None:
        """The expression as a call of a captured function, if it is one and names its arguments one by one."""
        if not is_expression(value, "call") or value.vararg:
            return None
        called, source, arguments = self.kinds[value.func.name], self.source(value.func), list(value.args)
        routine = ROUTINES.get(called.dispatcher.py_func) if isinstance(called, types.Dispatcher) else None
        if is_expression(source, "getattr") and isinstance(owner := self.kind(source.value), Record):
            method = owner.shape.methods[source.attr]
            routine = static_function(method) or method
            arguments = [source.value, *arguments] if routine is method else arguments
        if routine is None or routine.code.co_flags & inspect.CO_VARARGS:
            return None
        return Call(routine, arguments, dict(value.kws))

    def specialise(self, call: Call, assumptions: Assumptions) -> tuple[Any, Any, "Dataflow | None"]:
        """The callee compiled under assumptions, its signature, and its analysis unless it is the framework's."""
        digest = hashlib.sha256(f"{call.routine.digest}{assumptions}".encode()).hexdigest()[:24]
        _assumptions[digest] = assumptions
        compiled = translate(attrs.evolve(first_like(call.routine), digest=digest))
        arguments = tuple(self.kinds[each.name] for each in call.arguments)
        keywords = {name: self.kinds[each.name] for name, each in call.keywords.items()}
        signature = types.Dispatcher(compiled).get_call_type(self.typing, arguments, keywords)
        return compiled, signature, _analysed.get((digest, tuple(signature.args)))

    def _moved_from(self, value: Any, path: Path) -> tuple[Any, Path] | None:
        """Where a number was before, if an expression only copies it or moves it into or out of a tuple."""
        if isinstance(value, ir.Var):
            return value, path
        if is_expression(value, "cast", "exhaust_iter") or self.operation(value)[0] is mergeable:
            return value.value, path
        if is_expression(value, "build_tuple") and path:
            return value.items[path[0]], path[1:]
        if is_expression(value, "call") and isinstance(named := self.kind(value.func), types.NamedTupleClass):
            given = dict(zip(named.instance_class._fields, value.args, strict=False)) | dict(value.kws)
            return None if value.vararg else (given[named.instance_class._fields[path[0]]], path[1:])
        if is_expression(value, "static_getitem", "getattr"):
            owner = self.kind(value.value)
            if value.op == "getattr" and isinstance(owner, types.BaseNamedTuple) and value.attr in owner.fields:
                return value.value, (owner.fields.index(value.attr), *path)
            if value.op == "static_getitem" and isinstance(owner, types.BaseTuple) and isinstance(value.index, int):
                return value.value, (value.index % len(owner), *path)
        return None

    # Flags

    def is_flag(self, variable: Any, path: Path = (), seen: frozenset[Any] = frozenset()) -> set[bool | None]:
        """For each way in which a number may have come about, whether Python would hold a ``bool``. None is unknown."""
        if leaf_types(self.kind(variable)).get(path) == types.boolean:
            return {True}
        if (variable.name, path) in seen:
            return set()
        seen |= {(variable.name, path)}
        return {found for value in self.definitions[variable.name] for found in self._gives_flag(value, path, seen)}

    def _gives_flag(self, value: Any, path: Path, seen: frozenset[Any]) -> set[bool | None]:
        function, operands = self.operation(value)
        if moved := self._moved_from(value, path):
            return self.is_flag(*moved, seen)
        if isinstance(value, ir.Arg):
            return {dict(self.assumptions.flags).get((value.index, *path))}
        if isinstance(value, ir.Const | ir.Global | ir.FreeVar):
            return {isinstance(_item(value.value, path), bool)}
        if is_expression(value, "getattr") and isinstance(owner := self.kind(value.value), Record):
            return {None} if owner.shape.writable else {_item(owner.example(value.attr), path) is False}
        if function in BITWISE:
            left, right = (self.is_flag(each, (), seen) for each in operands)
            return {False} if {False} in (left, right) else left | right
        if function in (to_float, int) or (is_expression(value, "binop", "inplace_binop", "unary") and not path):
            return {False}
        if (call := self.call(value)) and not seen & {(each.name, ()) for each in call.by_index().values()}:
            _, _, callee = self.specialise(call, Assumptions(flags=self.flags_of(call, seen)))
            if callee:
                results = [each.value for each in callee.statements if isinstance(each, ir.Return)]
                return {found for result in results for found in callee.is_flag(result, path)}
        return {None}

    def flags_of(self, call: Call, seen: frozenset[Any] = frozenset()) -> tuple[tuple[Path, bool], ...]:
        """The arguments that are certainly flags, or certainly none."""
        known = []
        for index, argument in call.by_index().items():
            for path, leaf in leaf_types(self.kind(argument)).items():
                found = self.is_flag(argument, path, seen) if isinstance(leaf, types.Number) else {None}
                if found in ({True}, {False}):
                    known.append(((index, *path), True in found))
        return tuple(known)

    # Bits

    def used_bits(self, variable: Any, path: Path = (), trust_moduli: bool = False) -> int:
        """How many low bits of an integer can have an effect. If 64 or fewer, an overflow does no harm.

        With ``trust_moduli``, a modulus that is not known yet is taken for a power of two.
        """
        if trust_moduli not in self._bits:
            used = self._bits[trust_moduli] = collections.defaultdict(int)
            before = None
            while before != (before := dict(used)):
                for statement in reversed(self.statements):
                    for read, start, bits in self._uses(statement, trust_moduli):
                        for place in leaf_types(self.kind(read)):
                            if place[: len(start)] == start:
                                used[read.name, place] = max(used[read.name, place], min(bits, ALL_BITS))
        is_integer = leaf_types(self.kind(variable)).get(path) == types.int64
        return self._bits[trust_moduli].get((variable.name, path), 0) if is_integer else ALL_BITS

    def result_bits(self, target: Any) -> tuple[tuple[Path, int], ...]:
        """The integers in the result of a call that may overflow, each with the count of its bits that are used."""
        used = {path: self.used_bits(target, path) for path in leaf_types(self.kind(target))}
        return tuple((path, bits) for path, bits in used.items() if bits < ALL_BITS)

    def sign_matters(self, value: Any) -> bool:
        """Whether this function goes on to shift or divide an integer, or makes it a float, and so reads its sign."""
        for statement in self.assignments:
            function, operands = self.operation(statement.value)
            if any(self.source(each) is value for each in operands):
                if isinstance(self.kind(statement.target), types.Float):
                    return True
                if function in (operator.rshift, operator.floordiv, remainder):
                    bits, _ = self._operand_bits(function, operands, self.used_bits(statement.target), True)
                    if bits >= ALL_BITS:
                        return True
        return False

    def _uses(self, statement: Any, trust_moduli: bool) -> Iterator[tuple[Any, Path, int]]:
        """The numbers that a statement reads, each with the bits that it needs of them, as far as is known so far."""
        if isinstance(statement, ir.Return):
            assumed = dict(self.assumptions.result_bits)
            for path in leaf_types(self.kind(statement.value)):
                yield statement.value, path, assumed.get(path, ALL_BITS)
        elif isinstance(statement, ir.Assign) and (uses := self._uses_in(statement, trust_moduli)) is not None:
            yield from uses
        elif not isinstance(statement, ir.Del):
            yield from ((read, (), ALL_BITS) for read in reads(statement))

    def _uses_in(self, statement: Any, trust_moduli: bool) -> list[tuple[Any, Path, int]] | None:
        """None if it needs all of all that it reads."""
        target, value = statement.target, statement.value
        moves = {path: self._moved_from(value, path) for path in leaf_types(self.kind(target))}
        if moves and all(moves.values()):
            return [(*move, self.used_bits(target, path, trust_moduli)) for path, move in moves.items() if move]
        if call := self.call(value):
            return self._uses_by_callee(call, target)
        function, operands = self.operation(value)
        if not operands or self.kind(target) != types.int64:
            return None
        bits = self._operand_bits(function, operands, self.used_bits(target, (), trust_moduli), trust_moduli)
        return [(operand, (), count) for operand, count in zip(operands, bits, strict=True)]

    def _uses_by_callee(self, call: Call, target: Any) -> list[tuple[Any, Path, int]] | None:
        given = call.by_index()
        if not any(types.int64 in leaf_types(self.kind(each)).values() for each in given.values()):
            return None
        _, _, callee = self.specialise(call, Assumptions(self.result_bits(target)))
        if callee is None:
            return None
        parameters = {each.value.index: each.target for each in callee.assignments if isinstance(each.value, ir.Arg)}
        return [
            (argument, path, callee.used_bits(parameters[index], path))
            for index, argument in given.items()
            for path in leaf_types(self.kind(argument))
        ]

    def _operand_bits(self, function: Any, operands: list[Any], wanted: int, trust_moduli: bool) -> list[int]:
        """The bits of each operand that decide the wanted bits of the result."""
        if function in MODULAR:
            return [wanted] * len(operands)
        if function in MODULAR_IN_FIRST:
            return [wanted, ALL_BITS]
        if function is operator.and_:
            return [min(wanted, self._mask_bits(other)) for other in reversed(operands)]
        if function is operator.rshift and isinstance(shift := self.constant(operands[1]), int):
            return [wanted + max(shift, 0), ALL_BITS]
        if function is remainder:
            return [self._modulus_bits(operands[1], trust_moduli), ALL_BITS]
        return [ALL_BITS] * len(operands)

    def _mask_bits(self, mask: Any) -> int:
        if isinstance(known := self.constant(mask), int):
            return known.bit_length() if known >= 0 else ALL_BITS
        return ALL_BITS if self.operation(self.source(mask))[0] is operator.invert else 64

    def _modulus_bits(self, modulus: Any, trust_moduli: bool) -> int:
        source, known = self.source(modulus), self.constant(modulus)
        if is_expression(source, "getattr") and isinstance(owner := self.kind(source.value), Record):
            known = owner.example(source.attr) or None
        if isinstance(known, numbers.Integral):
            return int(known).bit_length() - 1 if int(known) > 0 and int(known).bit_count() == 1 else ALL_BITS
        function, operands = self.operation(source)
        if function in (operator.lshift, power) and self._modulus_bits(operands[0], False) < ALL_BITS:
            return 63
        return 63 if trust_moduli else ALL_BITS


def _item(nested: Any, path: Path) -> Any:
    return _item(nested[path[0]], path[1:]) if path else nested
