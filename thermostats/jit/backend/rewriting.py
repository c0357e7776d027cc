"""What all edits of numba's intermediate form of a function share."""

import collections
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import ir
from numba.core.registry import cpu_target
from numba.core.rewrites import Rewrite
from numba.extending import intrinsic

from thermostats.jit.backend import translate
from thermostats.jit.backend.diagnose import PACKAGE

#: Writes a test of two values in LLVM's language, given a builder.
Test = Callable[[Any, Any, Any], Any]


def reads(statement: Any) -> list[Any]:
    """The variables that a statement reads."""
    if not isinstance(statement, ir.Assign):
        return statement.list_vars()
    if isinstance(statement.value, ir.Var):
        return [statement.value]
    return statement.value.list_vars() if isinstance(statement.value, ir.Expr) else []


def is_expression(value: Any, *operations: str) -> bool:
    return isinstance(value, ir.Expr) and value.op in operations


class Function:
    """The statements of a function as they are now, and where each variable is set."""

    def __init__(self, blocks: dict[int, Any]) -> None:
        self.statements = [statement for label in sorted(blocks) for statement in blocks[label].body]
        self.assignments = [statement for statement in self.statements if isinstance(statement, ir.Assign)]
        self.definitions: dict[str, list[Any]] = collections.defaultdict(list)
        for statement in self.assignments:
            self.definitions[statement.target.name].append(statement.value)

    def source(self, variable: Any) -> Any:
        """What a variable was set to, if that happens in one place."""
        found = self.definitions.get(variable.name, [])
        if len(found) != 1:
            return None
        return self.source(found[0]) if isinstance(found[0], ir.Var) else found[0]

    def constant(self, variable: Any) -> Any:
        """The value of a variable that is a constant, a global or a member of a module, or else None."""
        source = self.source(variable)
        if is_expression(source, "getattr"):
            return getattr(self.constant(source.value), "__dict__", {}).get(source.attr)
        return source.value if isinstance(source, ir.Const | ir.Global | ir.FreeVar) else None


class Edit(Rewrite):
    """Edits a whole function in place, when numba offers its first block. It touches only our copies of functions."""

    #: Whether it applies to the framework's code too, whose whole numbers may be meant to wrap round.
    edits_framework = False

    def __init__(self, state: Any) -> None:
        self.state, self.blocks = state, state.func_ir.blocks
        origin = state.func_ir.func_id
        is_copy = origin.modname == translate.__name__
        self.is_pending = is_copy and (self.edits_framework or not origin.filename.startswith(PACKAGE))

    def match(self, *block: Any) -> bool:
        if self.is_pending:
            self.is_pending = False
            self.edit()
            self.state.func_ir._definitions = Function(self.blocks).definitions
        return False

    def edit(self) -> None:
        raise NotImplementedError

    def assign(self, value: Any, statement: Any, kind: Any = None) -> Any:
        """A statement that sets a new variable, on the line of another. After type inference it needs its ``kind``."""
        variable = self.blocks[min(self.blocks)].scope.redefine("$added", statement.loc)
        if self.state.typemap is not None:
            self.state.typemap[variable.name] = kind
        return ir.Assign(value, variable, statement.loc)

    def test(self, test: Test, left: Any, right: Any, kind: Any, statement: Any, error: Any = None) -> Any:
        """A statement that tests two variables, cast to ``kind``, on the line of another.

        With an ``error``, which is a class and a text, it is a guard: it raises if the test comes out true.
        """
        place = statement.loc

        @intrinsic
        def tested(typing: Any, a: Any, b: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                outcome = test(builder, *values)
                if error:
                    with builder.if_then(outcome, likely=False):
                        context.call_conv.return_user_exc(builder, error[0], (error[1], place.filename, place.line))
                return outcome

            return types.boolean(kind, kind), generate

        cpu_target.typing_context.refresh()
        expression = binary(tested, left, right, place)
        if self.state.calltypes is not None:
            self.state.calltypes[expression] = types.boolean(kind, kind)
        return self.assign(expression, statement, types.boolean)


def binary(function: Any, left: Any, right: Any, place: Any) -> Any:
    """The expression for any function of two variables, as if it were an operator."""
    unknown = {"static_lhs": ir.UNDEFINED, "static_rhs": ir.UNDEFINED}
    return ir.Expr("binop", place, fn=function, lhs=left, rhs=right, **unknown)
