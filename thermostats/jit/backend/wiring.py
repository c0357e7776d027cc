"""Teach numba staged functions, and the arithmetic of dual numbers, by running them on stand-ins."""

import itertools
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_cast
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from thermostats.jit.maths import (
    elementary,  # noqa: F401  (they define staged functions)
    linear,  # noqa: F401  (they define staged functions)
    taylor,  # noqa: F401  (they define staged functions)
)
from thermostats.jit.maths.duals import Dual
from thermostats.jit.maths.staging import STAGED
from thermostats.jit.maths.wires import DOUBLE, Wire, Word, held
from thermostats.jit.memory.table import leaves

#: Derivatives may also drop products with zero, so a Jacobian costs only its entries that are not zero.
SPARSE = ("contract", "nnan", "nsz")


class DualType(types.Type):
    def __init__(self, directions: int) -> None:
        super().__init__(f"dual{directions}")
        self.directions = directions

    def unify(self, context: Any, other: Any) -> Any:
        return self if isinstance(other, types.Float | types.Integer | types.Boolean) else None

    def __reduce__(self) -> Any:
        return DualType, (self.directions,)


@register_model(DualType)
class _DualModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: DualType) -> None:
        super().__init__(manager, kind, ir.ArrayType(DOUBLE, 1 + kind.directions))


def _open(context: Any, builder: Any, kind: Any, compiled: Any) -> Any:
    """The stand-in for a compiled value."""
    if isinstance(kind, types.StringLiteral):
        return kind.literal_value
    if isinstance(kind, DualType):
        parts = cgutils.unpack_tuple(builder, compiled) if builder else [None] * (1 + kind.directions)
        return Dual(Wire(builder, parts[0]), [Wire(builder, part, SPARSE) for part in parts[1:]])
    if isinstance(kind, types.BaseTuple):
        parts = cgutils.unpack_tuple(builder, compiled, len(kind)) if builder else [None] * len(kind)
        items = [_open(context, builder, *pair) for pair in zip(kind, parts, strict=True)]
        return kind.instance_class(*items) if isinstance(kind, types.BaseNamedTuple) else tuple(items)
    if kind == types.uint64:
        return Word(builder, compiled)
    if not isinstance(kind, types.Float | types.Integer | types.Boolean):
        raise TypeError(kind)
    return Wire(builder, builder and context.cast(builder, compiled, kind, types.float64))


def _type_of(result: Any) -> Any:
    if isinstance(result, tuple):
        return types.BaseTuple.from_types([_type_of(item) for item in result], type(result))
    if isinstance(result, Dual):
        return DualType(len(result.slopes))
    return types.uint64 if isinstance(result, Word) else types.float64


def _close(context: Any, builder: Any, result: Any) -> Any:
    """The compiled value for a stand-in."""
    if isinstance(result, tuple):
        return context.make_tuple(builder, _type_of(result), [_close(context, builder, item) for item in result])
    if isinstance(result, Dual):
        return cgutils.pack_array(builder, [held(part) for part in (result.value, *result.slopes)])
    return held(result)


def define(function: Any, meaning: Callable[..., Any], patterns: list[Any], applies: Callable[[Any], bool]) -> None:
    """Compile calls of a function by running its meaning on stand-ins, for the types to which that applies."""

    class Template(AbstractTemplate):
        key, prefer_literal = staticmethod(function), True

        def generic(self, kinds: Any, keywords: Any) -> Any:
            if keywords or not applies(kinds):
                return None
            try:
                arguments = [_open(None, None, kind, None) for kind in kinds]
            except TypeError:
                return None
            return _type_of(meaning(*arguments))(*kinds)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = [_open(context, builder, *pair) for pair in zip(signature.args, values, strict=True)]
        return _close(context, builder, meaning(*arguments))

    infer_global(function, types.Function(Template))
    for pattern in patterns:
        lower_builtin(function, *pattern)(generate)


def _some_dual(kinds: Any) -> bool:
    return any(isinstance(kind, DualType) for kind in kinds)


for _function in STAGED:
    define(_function, _function, [[types.VarArg(types.Any)]], lambda kinds: True)

_PAIRS = [pair for pair in itertools.product([DualType, types.Number, types.Boolean], repeat=2) if DualType in pair]
for _name in ("add", "sub", "mul", "truediv"):
    for _function in (getattr(operator, _name), getattr(operator, f"i{_name}")):
        define(_function, getattr(operator, _name), _PAIRS, _some_dual)
define(operator.neg, operator.neg, [[DualType]], _some_dual)


@lower_cast(types.Number, DualType)
@lower_cast(types.Boolean, DualType)
def _constant(context: Any, builder: Any, given: Any, wanted: DualType, compiled: Any) -> Any:
    return _close(context, builder, Dual(_open(context, builder, given, compiled), [0.0] * wanted.directions))


def _unify_named(one: Any, context: Any, other: Any) -> Any:
    """numba merges plain tuples item by item, but not named ones. Those that hold dual numbers need it."""
    if not (isinstance(other, types.BaseNamedTuple) and other.instance_class is one.instance_class):
        return None
    items = [context.unify_pairs(*pair) for pair in zip(one, other, strict=True)]
    if None in items or not any(isinstance(leaf, DualType) for leaf in leaves(_nested(items))):
        return None
    return types.BaseTuple.from_types(items, one.instance_class)


def _nested(kinds: Any) -> tuple[Any, ...]:
    return tuple(_nested(kind) if isinstance(kind, types.BaseTuple) else kind for kind in kinds)


types.NamedTuple.unify = types.NamedUniTuple.unify = _unify_named


@lower_cast(types.BaseNamedTuple, types.BaseNamedTuple)
def _cast_named(context: Any, builder: Any, given: Any, wanted: Any, compiled: Any) -> Any:
    items = zip(cgutils.unpack_tuple(builder, compiled, len(given)), given, wanted, strict=True)
    return context.make_tuple(builder, wanted, [context.cast(builder, *item) for item in items])
