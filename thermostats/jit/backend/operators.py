"""Put our own forms in the place of ``%``, ``**``, ``pow``, ``float`` and the making of a named tuple."""

import operator
from typing import Any

import numpy as np
from numba.core import ir
from numba.core.rewrites import register_rewrite

from thermostats.jit.backend.dual_types import mergeable
from thermostats.jit.backend.overloads import negative_power, power, remainder, square, to_float
from thermostats.jit.backend.records import Record
from thermostats.jit.backend.rewriting import Edit, Function, binary, is_expression

REMAINDERS = (operator.mod, operator.imod)
POWERS = (operator.pow, operator.ipow, pow)


@register_rewrite("before-inference")
class _Operators(Edit):
    edits_framework = True

    def edit(self) -> None:
        self.function = Function(self.blocks)
        for block in self.blocks.values():
            block.body = [each for statement in block.body for each in self._rewritten(statement)]

    def _rewritten(self, statement: Any) -> list[Any]:
        value: Any = statement.value if isinstance(statement, ir.Assign) else None
        if is_expression(value, "binop", "inplace_binop"):
            self._replace_operator(statement, value.fn, value.lhs, value.rhs)
        elif is_expression(value, "call") and self._may_make_named_tuple(value.func):
            made = self.assign(value, statement)
            statement.value = ir.Expr("unary", value.loc, fn=mergeable, value=made.target)
            return [made, statement]
        elif is_expression(value, "call") and not (value.kws or value.vararg):
            called = self.function.constant(value.func)
            if called is float and len(value.args) == 1:
                statement.value = ir.Expr("unary", value.loc, fn=to_float, value=value.args[0])
            elif len(value.args) == 2:
                self._replace_operator(statement, called, *value.args)
        return [statement]

    def _replace_operator(self, statement: Any, function: Any, left: Any, right: Any) -> None:
        if function in REMAINDERS:
            statement.value = binary(remainder, left, right, statement.loc)
        elif function in POWERS:
            statement.value = binary(self._power_for(right), left, right, statement.loc)

    def _power_for(self, exponent: Any) -> Any:
        source, known = self.function.source(exponent), self.function.constant(exponent)
        if isinstance(source, ir.Const) and known == 2:
            return square
        if is_expression(source, "unary") and source.fn is operator.neg:
            return negative_power
        if is_expression(source, "getattr") and (record := self._record(source.value)):
            known = record.example(source.attr)
        return negative_power if isinstance(known, int | np.integer) and known < 0 else power

    def _record(self, variable: Any) -> Record | None:
        """The type of a variable that is an argument such as ``self``, or one of its objects."""
        source, kind = self.function.source(variable), None
        if isinstance(source, ir.Arg) and self.state.args:  # an inner function has none yet
            kind = self.state.args[source.index]
        elif is_expression(source, "getattr") and (owner := self._record(source.value)):
            kind = owner.fields.get(source.attr)
        return kind if isinstance(kind, Record) else None

    def _may_make_named_tuple(self, called: Any) -> bool:
        """It is such a class, or one known only later: ``type(state)``, an argument or a choice."""
        source = self.function.source(called)
        if source is None or isinstance(source, ir.Arg) or is_expression(source, "call"):
            return True
        return hasattr(self.function.constant(called), "_fields")
