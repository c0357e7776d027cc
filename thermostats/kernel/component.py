"""What geometries, thermostats and observables have in common."""

import contextlib
import functools
import re
from abc import ABC
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs
import numpy as np

from thermostats.kernel.properties import Remembering
from thermostats.kernel.slips import require_annotated

if TYPE_CHECKING:
    from thermostats.kernel.system import System

#: Takes a run's quantities by name, and returns the two sides of an equation.
Law = Callable[[Mapping[str, Any]], tuple[Any, Any]]


@attrs.define(slots=False, unsafe_hash=True)  # so that a subclass without parameters needs no decorator
class Component(Remembering, ABC):
    """An immutable bundle of parameters and methods, written as a frozen attrs class.

    Methods marked *compiled* are plain Python for one particle, in the subset that numba accepts. They may call other
    methods and plain functions, and read any attribute or property of ``self`` that is a number, a tuple of numbers,
    an array or another attrs object. A property is evaluated once in a run, and all who read it get that value.
    """

    #: The name in specs and results. A subclass that sets none is called after the class, ``my-rule`` for ``MyRule``.
    name: ClassVar[str]
    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        require_annotated(cls)
        if "name" not in vars(cls):
            words = re.sub("(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__)
            cls.name = words.lower().replace("_", "-").strip("-")

    @classmethod
    def parameters(cls) -> dict[str, "attrs.Attribute[Any]"]:
        """The arguments of the constructor, by name."""
        return {field.alias: field for field in attrs.fields(cls) if field.init}

    def settings(self, *, whole: bool = False) -> dict[str, Any]:
        """The arguments that make this object again. Only with ``whole`` do they include those left at default."""
        values = {name: (getattr(self, field.name), field.default) for name, field in self.parameters().items()}
        return {
            name: value
            for name, (value, default) in values.items()
            if value is not default or (whole and value is not None)
            if whole or _spelt_apart(value, default) or not alike(value, default)
        }

    def spec(self, *, whole: bool = False) -> str:
        """The name and the `settings`, as text."""
        return spec_text(self.name, self.settings(whole=whole))

    def companions(self) -> tuple[Any, ...]:
        """For a thermostat or a geometry: observables, or their specs, that join each of its runs."""
        return ()

    def laws(self, system: "System") -> Mapping[str, Law]:
        """Exact laws of the steady state, by their text. A result shows each for which it has all the quantities."""
        return {}


def spec_text(name: str, settings: Mapping[str, Any]) -> str:
    """``name:key=value,key=value``."""
    text = ",".join(f"{key}={_text(value)}" for key, value in settings.items())
    return f"{name}:{text}" if text else name


def spelling(component: Component, name: str) -> str:
    """The spec on which keys and seeds rest. It leaves out an object that reads like the default."""
    defaults = {key: field.default for key, field in component.parameters().items()}
    settings = component.settings().items()
    return spec_text(name, {key: value for key, value in settings if _spelt_apart(value, defaults.get(key))})


def alike(one: Any, other: Any) -> bool:
    """Whether two values are known to be the same, with all their parts."""
    if one is other:
        return True
    one, other = (each.tolist() if isinstance(each, np.ndarray | np.generic) else each for each in (one, other))
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(alike, one, other))
    if isinstance(one, Mapping) and isinstance(other, Mapping):
        return one.keys() == other.keys() and all(alike(one[key], other[key]) for key in one)
    if attrs.has(type(one)) and type(one) is type(other):
        names = [field.name for field in attrs.fields(type(one)) if field.init]
        return all(alike(getattr(one, name), getattr(other, name)) for name in names)
    try:
        return bool(one == other or (one != one and other != other))
    except (ValueError, TypeError):  # an object that holds arrays
        return False


def _spelt_apart(value: Any, default: Any) -> bool:
    return callable(value) or _text(value) != _text(default)


@functools.lru_cache(maxsize=4)
def _long_text(value: tuple[Any, ...], identity: int) -> str:
    """Every point of a study spells its geometry. Equal tuples may be spelt apart, so it must be the same one."""
    return f"[{','.join(map(_text, value))}]"


def _text(value: Any) -> str:
    if isinstance(value, tuple) and len(value) > 1000:
        with contextlib.suppress(TypeError):  # it holds something that can change
            return _long_text(value, id(value))
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, tuple | list):
        return f"[{','.join(map(_text, value))}]"
    if isinstance(value, str):
        return value if value.replace("-", "_").isidentifier() else repr(value)
    if callable(value) or " at 0x" in repr(value):
        return getattr(value, "__name__", type(value).__name__)
    return repr(value).removesuffix(".0")
