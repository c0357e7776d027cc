"""Read specs: ``name`` or ``name:key=value,key=value``. A value is a number, a word or a list in brackets."""

import contextlib
import inspect
import re
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.errors import InputError, unknown
from thermostats.kernel.component import Component
from thermostats.kernel.registry import registry
from thermostats.support.definitions import require_complete
from thermostats.support.properties import CACHE, blank_copy, start_caching
from thermostats.support.settings import alike, read_value, spec_text, split
from thermostats.support.values import count, plain, real


class Recipe(NamedTuple):
    """A class and the arguments that a user chose for it."""

    component: type[Component]
    settings: dict[str, Any]
    #: The object that the arguments were read from, if any.
    original: Component | None = None

    @property
    def label(self) -> str:
        """The spec with just the chosen arguments, each as the component understands it."""
        made = {}
        with contextlib.suppress(InputError):
            made = self.make().settings(whole=True)
        text = spec_text(self.component.name, {key: made.get(key, value) for key, value in self.settings.items()})
        return re.sub(r"\n\s*", " ", text)  # as in an object that holds a table

    def make(self, **more: Any) -> Any:
        """The component for one run, with any further arguments."""
        parameters, name = self.component.parameters(), self.component.name
        settings = self.settings | more
        if missing := [
            key for key, field in parameters.items() if field.default is attrs.NOTHING and key not in settings
        ]:
            raise InputError(f"{name} needs a value for {' and '.join(missing)}.")
        try:
            made = self.component(**{key: _typed(parameters[key], value) for key, value in settings.items()})
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"{name}: {error.args[0] if error.args else repr(error)}") from error
        for key, value in self.settings.items() if self.original is not None else ():
            if key not in more and parameters[key].converter and _changed(value, getattr(made, parameters[key].name)):
                if more and _derives_values(self.component):
                    raise InputError(
                        f"The converter of {key} changes a value that it has converted before, so this {name} cannot "
                        f"be made again with another {' and '.join(more)}. Give it as a spec, list the objects, "
                        "or convert in a property."
                    )
                copy = blank_copy(self.original)
                for field in map(parameters.get, more):
                    object.__setattr__(copy, field.name, getattr(made, field.name))  # type: ignore[union-attr]
                return start_caching(copy)
        return start_caching(made)


def _derives_values(component: Any) -> bool:
    """Whether its constructor may work out one attribute from another, so that a copy cannot be changed in one."""
    hooks = any(hasattr(component, f"__attrs_{name}__") for name in ("pre_init", "post_init", "init"))
    fields = attrs.fields(component)
    return hooks or any(getattr(x, "takes_self", False) for field in fields for x in (field.default, field.converter))


def _changed(given: Any, kept: Any) -> bool:
    """Whether a second conversion has done more than to round, or to build an object anew."""
    with contextlib.suppress(ValueError, TypeError):
        return not (alike(given, kept) or np.allclose(given, kept, rtol=1e-12, atol=0))
    return spec_text("", {"": given}) != spec_text("", {"": kept})


def recipe(wanted: Any, kind: str | None) -> Recipe:
    """Understand a spec, a mapping with a ``name``, a class or an object."""
    wanted = plain(wanted)
    if inspect.isclass(wanted) and issubclass(wanted, Component) and kind in (None, wanted.kind):
        require_complete(wanted)
        return Recipe(wanted, {})
    if isinstance(wanted, Component) and kind in (None, wanted.kind):
        own = set(vars(wanted)) - {CACHE, *attrs.fields_dict(type(wanted))}
        if undeclared := sorted(
            name for name in own if not isinstance(getattr(type(wanted), name, None), cached_property)
        ):
            raise InputError(f"Put @attrs.frozen on {type(wanted).__name__}, and declare {undeclared[0]} as a field.")
        require_complete(type(wanted))
        return Recipe(type(wanted), wanted.settings(), wanted)
    name: Any
    if isinstance(wanted, str):
        name, _, rest = wanted.partition(":")
        pairs = [_setting(item, wanted) for item in split(rest) if item]
    elif isinstance(wanted, Mapping):
        pairs = [(str(key), value) for key, value in wanted.items() if str(key).lower() != "name"]
        name = next((value for key, value in wanted.items() if str(key).lower() == "name"), None)
        if not isinstance(name, str):
            raise InputError(f"A table that describes a {kind} needs a name, which {dict(wanted)!r} lacks.")
    else:
        raise InputError(f"Expected a {kind or 'component'} or its spec, not {wanted!r}.")
    component = registry().find(name.strip(), kind)
    known = {key.lower(): key for key in component.parameters()}
    settings = {}
    for key, value in pairs:
        if key.lower() not in known:
            raise unknown(f"parameter of {component.name}:", key, known.values())
        if known[key.lower()] in settings:
            raise InputError(f"{component.name} is given {key} twice.")
        settings[known[key.lower()]] = value
    return Recipe(component, settings)


def make(wanted: Any, kind: str | None) -> Any:
    """The component for anything that `recipe` understands."""
    return recipe(wanted, kind).make()


def _setting(item: str, spec: str) -> tuple[str, Any]:
    key, equals, value = item.partition("=")
    if not equals:
        hint = " Decimals take a point, not a comma." if item[0].isdigit() else ""
        raise InputError(f"In {spec!r}, {item!r} is not of the form key=value.{hint}")
    return key.strip(), read_value(value.strip())


def _typed(field: "attrs.Attribute[Any]", value: Any) -> Any:
    """Hold a parameter that has no check of its own to its annotation."""
    value = plain(value) if hasattr(value, "dims") else value  # a number out of a result
    if field.converter is None and field.type in (float, "float"):
        return value if alike(value, float("inf")) else real(field.name, value)
    if field.converter is None and field.type in (int, "int"):
        return count(field.name, value, -(2**53))
    return value
