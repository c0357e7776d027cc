"""numba types for dual numbers, and for the named tuples that hold them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable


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
        super().__init__(manager, kind, ir.ArrayType(ir.DoubleType(), 1 + kind.directions))


@lower_cast(types.Number, DualType)
@lower_cast(types.Boolean, DualType)
def _constant(context: Any, builder: Any, given: Any, wanted: DualType, compiled: Any) -> Any:
    value = context.cast(builder, compiled, given, types.float64)
    return cgutils.pack_array(builder, [value, *[value.type(0.0)] * wanted.directions])


class _Mergeable(types.BaseNamedTuple):
    """Where two branches meet, numba merges plain tuples item by item, but not its named ones."""

    def unify(self, context: Any, other: Any) -> Any:
        if not (isinstance(other, types.BaseNamedTuple) and other.instance_class is self.instance_class):
            return None
        items = [context.unify_pairs(*pair) for pair in zip(self, other, strict=True)]
        return None if None in items else tuple_type(items, self.instance_class)


class _MixedTuple(_Mergeable, types.NamedTuple):
    pass


class _UniformTuple(_Mergeable, types.NamedUniTuple):
    pass


register_model(_MixedTuple)(models.TupleModel)
register_model(_UniformTuple)(models.UniTupleModel)


def _holds_duals(kind: Any) -> bool:
    return any(map(_holds_duals, kind)) if isinstance(kind, types.BaseTuple) else isinstance(kind, DualType)


def tuple_type(items: list[Any], tuple_class: type) -> Any:
    """The type of a tuple: ours if it is named and holds dual numbers, and otherwise numba's."""
    usual = types.BaseTuple.from_types(items, tuple_class)
    if not (isinstance(usual, types.BaseNamedTuple) and _holds_duals(usual)):
        return usual
    if isinstance(usual, types.NamedUniTuple):
        return _UniformTuple(usual.dtype, usual.count, tuple_class)
    return _MixedTuple(usual.types, tuple_class)


@lower_cast(types.BaseNamedTuple, _Mergeable)
def _cast_items(context: Any, builder: Any, given: Any, wanted: Any, compiled: Any) -> Any:
    items = zip(cgutils.unpack_tuple(builder, compiled, len(given)), given, wanted, strict=True)
    return context.make_tuple(builder, wanted, [context.cast(builder, *item) for item in items])


def mergeable(value: Any) -> Any:
    """Any value as it is. A named tuple that numba has just made gets its type from `tuple_type`."""


@type_callable(mergeable)
def _type_mergeable(typing: Any) -> Any:
    return lambda value: (
        tuple_type(list(value), value.instance_class) if isinstance(value, types.BaseNamedTuple) else value
    )


@lower_builtin(mergeable, types.Any)
def _lower_mergeable(context: Any, builder: Any, signature: Any, given: Any) -> Any:
    context.nrt.incref(builder, signature.args[0], given[0])  # it may hold an array
    return given[0]
