"""Compile calls of staged functions, and the arithmetic of dual numbers, by running them on traced values."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from thermostats.jit.backend.dual_types import DualType, tuple_type
from thermostats.jit.maths import (
    elementary,  # noqa: F401  (they define staged functions)
    linear,  # noqa: F401  (they define staged functions)
    programs,  # noqa: F401  (they define staged functions)
    taylor,  # noqa: F401  (they define staged functions)
)
from thermostats.jit.maths.duals import Dual
from thermostats.jit.maths.staging import STAGED
from thermostats.jit.maths.tracing import Bits, Double, llvm_value

#: Derivatives may also drop products with zero, so a Jacobian costs only its entries that are not zero.
SPARSE = ("contract", "nnan", "nsz")


def _traced(context: Any, builder: Any, kind: Any, compiled: Any) -> Any:
    """The traced value for a compiled value."""
    if isinstance(kind, types.StringLiteral):
        return kind.literal_value
    if isinstance(kind, DualType):
        parts = cgutils.unpack_tuple(builder, compiled) if builder else [None] * (1 + kind.directions)
        return Dual(Double(builder, parts[0]), [Double(builder, part, SPARSE) for part in parts[1:]])
    if isinstance(kind, types.BaseTuple):
        parts = cgutils.unpack_tuple(builder, compiled, len(kind)) if builder else [None] * len(kind)
        items = [_traced(context, builder, *pair) for pair in zip(kind, parts, strict=True)]
        return kind.instance_class(*items) if isinstance(kind, types.BaseNamedTuple) else tuple(items)
    if kind == types.uint64:
        return Bits(builder, compiled)
    if not isinstance(kind, types.Float | types.Integer | types.Boolean):
        raise TypeError(kind)
    return Double(builder, builder and context.cast(builder, compiled, kind, types.float64))


def _type_of(result: Any) -> Any:
    if isinstance(result, tuple):
        return tuple_type([_type_of(item) for item in result], type(result))
    if isinstance(result, Dual):
        return DualType(len(result.slopes))
    return types.uint64 if isinstance(result, Bits) else types.float64


def _compiled(context: Any, builder: Any, result: Any) -> Any:
    """The compiled value for a traced value."""
    if isinstance(result, tuple):
        return context.make_tuple(builder, _type_of(result), [_compiled(context, builder, item) for item in result])
    if isinstance(result, Dual):
        return cgutils.pack_array(builder, [llvm_value(part) for part in (result.value, *result.slopes)])
    return llvm_value(result)


def define(function: Any, meaning: Callable[..., Any], patterns: list[Any], applies: Callable[[Any], bool]) -> None:
    """Compile calls of a function by running its meaning on traced values, for the types to which that applies."""

    class Template(AbstractTemplate):
        key, prefer_literal = staticmethod(function), True

        def generic(self, kinds: Any, keywords: Any) -> Any:
            if keywords or not applies(kinds):
                return None
            try:
                arguments = [_traced(None, None, kind, None) for kind in kinds]
            except TypeError:
                return None
            return _type_of(meaning(*arguments))(*kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [_traced(context, builder, *pair) for pair in zip(signature.args, values, strict=True)]
        return _compiled(context, builder, meaning(*arguments))

    infer_global(function, types.Function(Template))
    for pattern in patterns:
        lower_builtin(function, *pattern)(generate)


def _any_dual(kinds: Any) -> bool:
    return any(isinstance(kind, DualType) for kind in kinds)


for _function in STAGED:
    define(_function, _function, [[types.VarArg(types.Any)]], lambda kinds: True)

_PAIRS = [pair for pair in itertools.product([DualType, types.Number, types.Boolean], repeat=2) if DualType in pair]
for _name in ("add", "sub", "mul", "truediv"):
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        define(_function, getattr(operator, _name), _PAIRS, _any_dual)
define(operator.neg, operator.neg, [[DualType]], _any_dual)
