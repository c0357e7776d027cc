"""What geometries, thermostats and observables have in common."""

from abc import ABC
from typing import Any, ClassVar

import attrs


class Component(ABC):  # noqa: B024
    """An immutable bundle of parameters and methods, written as a frozen attrs class.

    Methods marked *compiled* are plain Python for one particle, in the subset that numba accepts. They may call other
    methods and plain functions, and read any attribute or property of ``self`` that is a number, a tuple of numbers,
    an array or another attrs object. A property is evaluated once, before the run.
    """

    #: The name in specs and results. A subclass that sets none is called after the class: ``MyRule`` is ``my-rule``.
    name: ClassVar[str]
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "name" not in vars(cls):
            words = "".join(f"-{letter}" if letter.isupper() else letter for letter in cls.__name__)
            cls.name = words.lower().replace("_", "-").strip("-")

    @classmethod
    def parameters(cls) -> dict[str, "attrs.Attribute[Any]"]:
        """The arguments of the constructor, by name."""
        fields = attrs.fields(cls) if attrs.has(cls) else ()
        return {field.alias: field for field in fields if field.init}

    def spec(self, *, whole: bool = False) -> str:
        """The text that makes this object again. Only with ``whole`` does it list the parameters left at default."""
        values = {name: (getattr(self, field.name), field.default) for name, field in self.parameters().items()}
        settings = [
            f"{name}={_text(value)}"
            for name, (value, default) in values.items()
            if value is not None and (whole or _text(value) != _text(default))
        ]
        return f"{self.name}:{','.join(settings)}" if settings else self.name


def _text(value: Any) -> str:
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_text, value))}]"
    if isinstance(value, str):
        return value if value.replace("-", "_").isidentifier() else repr(value)
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return repr(value).removesuffix(".0")
