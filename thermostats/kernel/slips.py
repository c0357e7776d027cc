"""Slips in the definition of a component that Python lets pass, and that would give wrong results in silence."""

import difflib
import inspect
from typing import Any

import attrs

from thermostats.errors import InputError

_UNDECLARED_FIELD = type(attrs.field())


def require_annotated(new: Any) -> None:
    """For a class that is being made: attrs would drop a new default that has no annotation."""
    for name in attrs.fields_dict(new):
        value = vars(new).get(name, property())
        if name not in inspect.get_annotations(new) and not (
            hasattr(value, "__get__") or isinstance(value, _UNDECLARED_FIELD)
        ):
            raise InputError(f"To change a default in {new.__name__}, annotate it, as in: {name}: float = {value!r}")


def require_complete(component: Any) -> None:
    """Refuse a class that leaves part of its interface unwritten, or has it in the wrong form."""
    title = component.__name__
    if inspect.isabstract(component):
        raise InputError(f"{title} must define {', '.join(sorted(component.__abstractmethods__))}.")
    interface = next(base for base in component.__mro__ if "kind" in vars(base))
    unwritten = [
        name
        for name, method in vars(interface).items()
        if inspect.isfunction(method) and getattr(component, name) is method
    ]
    for base in component.__mro__[: component.__mro__.index(interface)]:
        annotations = {} if "__attrs_attrs__" in vars(base) else inspect.get_annotations(base)
        for name, value in vars(base).items():
            if isinstance(value, _UNDECLARED_FIELD) or "ClassVar" not in str(annotations.get(name, "ClassVar")):
                raise InputError(
                    f"To make {name} a parameter, put @attrs.frozen directly above the class {base.__name__}."
                )
            if inspect.isfunction(value) and isinstance(getattr(interface, name, None), property):
                raise InputError(f"Put @property on {title}.{name}.")
            if (
                inspect.isfunction(value)
                and not hasattr(interface, name)
                and (meant := difflib.get_close_matches(name, unwritten, 1, 0.88))
            ):
                raise InputError(f"{title}.{name} is never called by the framework. Did you mean {meant[0]}?")
