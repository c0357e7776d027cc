"""Mistakes in the definition of a component that Python lets pass, and that would give wrong results in silence."""

import difflib
import inspect
import sys
import warnings
from typing import Any

import attrs

from thermostats.errors import InputError, RunWarning

_UNDECLARED_FIELD = type(attrs.field())
#: The optional methods of the first release. An older plugin may have a helper with a name like any later one.
ORIGINAL = (
    *("initial_state", "reverse", "reservoir_speed", "invariant", "unsteady"),
    *("prepare", "knowing", "on_flight", "on_collision", "estimate", "describe", "doubts"),
)


def require_annotated(new: Any) -> None:
    """For a class that is being made: attrs would drop a new default that has no annotation."""
    for name in attrs.fields_dict(new):
        value = vars(new).get(name, property())
        if name not in inspect.get_annotations(new) and not (
            hasattr(value, "__get__") or isinstance(value, _UNDECLARED_FIELD)
        ):
            raise InputError(f"To change a default in {new.__name__}, annotate it, as in: {name}: float = {value!r}")


def origin(component: type) -> str:
    """Where a class is defined."""
    return f"{component.__module__}.{component.__qualname__}"


def is_same(one: type, other: type) -> bool:
    """Whether one definition made both. A plugin that is run as a script is a module twice."""
    first, second = (getattr(sys.modules.get(each.__module__), "__file__", each) for each in (one, other))
    return origin(one) == origin(other) or (one.__qualname__ == other.__qualname__ and bool(first) and first == second)


def still_holds(kind: type, claim: str, methods: tuple[str, ...]) -> bool:
    """Whether a class has these methods as they were in the parent that made a claim about them."""
    author = next(base for base in kind.__mro__ if claim in vars(base))
    return all(getattr(kind, name, None) is getattr(author, name, None) for name in methods)


def _names(method: Any) -> tuple[str, ...]:
    method = inspect.unwrap(getattr(method, "fget", method))
    return method.__code__.co_names if inspect.isfunction(method) else ()


def flight_uses_rates(thermostat: Any) -> bool:
    """Whether the ``flight_in`` that a class inherits reads its ``rates``, or was written with them in view."""
    for base in thermostat.__mro__:
        if "flight_in" in vars(base):
            names = _names(base.flight_in)
            if "rates" in names or getattr(base, "rates", None) is thermostat.rates:
                return True
            if "flight_in" not in names:  # else it hands on to the next
                return any(_reads_rates(getattr(thermostat, name, None)) for name in names)
    return False


def _reads_rates(method: Any) -> bool:
    return "rates" in _names(method)


def _warn_of_unused_rates(thermostat: Any) -> None:
    """Only a warning, since the method may serve some code outside the class."""
    rates = getattr(thermostat, "rates", None)
    if not inspect.isfunction(rates) or flight_uses_rates(thermostat):
        return
    if not any(_reads_rates(each) for base in thermostat.__mro__ for each in vars(base).values()):
        warnings.warn(
            f"{thermostat.__name__}.rates is never called, so the flight ignores it. If these are equations of motion, "
            "add thermostats.parts.FrictionLaw to the parents of the class.",
            RunWarning,
            stacklevel=2,
        )


def require_complete(component: Any) -> None:
    """Refuse a class that leaves part of its interface unwritten, or has it in the wrong form."""
    title = component.__name__
    if inspect.isabstract(component):
        raise InputError(f"{title} must define {', '.join(sorted(component.__abstractmethods__))}.")
    interface = next(base for base in component.__mro__ if "kind" in vars(base))
    if hasattr(interface, "flight_in"):
        _warn_of_unused_rates(component)
    unwritten = [
        name
        for name, method in inspect.getmembers_static(interface, inspect.isfunction)
        if getattr(component, name) is method and name not in ("settings", "spec", "laws") and name[0] != "_"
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
                doubt = f"{title}.{name} is never called by the framework. Did you mean {meant[0]}?"
                if meant[0] in ORIGINAL:
                    raise InputError(doubt)
                warnings.warn(doubt, RunWarning, stacklevel=2)
