"""The compiled form of `primitives.extended`: a named tuple that carries a second one along."""

from typing import Any

from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model


class Extended(types.NamedTuple):
    """To all operations on tuples it is the first one. The second is one more member, beyond its length."""

    def __init__(self, items: Any, kind: type, more: Any) -> None:
        self.more = more
        super().__init__(items, kind)
        self.name += f" with {more}"

    @property
    def key(self) -> Any:
        return super().key, self.more


@register_model(Extended)
class ExtendedModel(models.StructModel):
    def __init__(self, manager: Any, kind: Extended) -> None:
        super().__init__(manager, kind, [(f"f{index}", each) for index, each in enumerate([*kind.types, kind.more])])


@infer_getattr
class ExtendedAttributes(AttributeTemplate):
    key = Extended

    def generic_resolve(self, kind: Extended, name: str) -> Any:
        return kind.more[kind.more.fields.index(name)] if name in kind.more.fields else None


@lower_getattr_generic(Extended)
def _attribute(context: Any, builder: Any, kind: Extended, value: Any, name: str) -> Any:
    if name not in kind.fields:
        kind, value = kind.more, builder.extract_value(value, len(kind))
    index = kind.fields.index(name)
    context.nrt.incref(builder, kind[index], member := builder.extract_value(value, index))
    return member


@intrinsic
def extended(typing: Any, event: Any, more: Any) -> Any:
    kind = Extended(event.types, event.instance_class, more)

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        members = [builder.extract_value(given[0], index) for index in range(len(event))]
        return context.make_tuple(builder, kind, [*members, given[1]])

    return kind(event, more), generate
