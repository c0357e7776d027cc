"""What geometries, thermostats and observables have in common."""

import re
from abc import ABC
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import attrs

from thermostats.support.definitions import require_annotated
from thermostats.support.properties import CachesProperties
from thermostats.support.settings import alike, differ_as_text, spec_text

if TYPE_CHECKING:
    from thermostats.kernel.system import System

#: Takes a run's quantities by name, and returns the two sides of an equation, or None if this run cannot test it.
Law = Callable[[Mapping[str, Any]], tuple[Any, Any] | None]


@attrs.define(slots=False, unsafe_hash=True)  # so that a subclass without parameters needs no decorator
class Component(CachesProperties, ABC):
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
            if whole or differ_as_text(value, default) or not alike(value, default)
        }

    def spec(self, *, whole: bool = False) -> str:
        """The name and the `settings`, as text."""
        return spec_text(self.name, self.settings(whole=whole))

    def companions(self) -> tuple[Any, ...]:
        """Observables, or their specs, that join each of its runs."""
        return ()

    def laws(self, system: "System") -> Mapping[str, Law]:
        """Exact laws of the steady state, by their text. A result shows each for which it has all the quantities.

        It warns of one that is NaN, or that names a quantity which no observable gives.
        Those of a thermostat are taken to be for one body, unless this method is marked with `needs`.
        """
        return {}


def spelling(component: Component, name: str) -> str:
    """The spec on which keys and seeds rest. It leaves out an object that reads like the default."""
    defaults = {key: field.default for key, field in component.parameters().items()}
    settings = component.settings().items()
    return spec_text(name, {key: value for key, value in settings if differ_as_text(value, defaults.get(key))})
