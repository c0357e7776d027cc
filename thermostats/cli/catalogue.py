"""Components as text."""

import inspect

import attrs

from thermostats.kernel.component import Component
from thermostats.kernel.registry import Registry
from thermostats.results.tables import table
from thermostats.support.definitions import origin
from thermostats.support.settings import spec_text


def _doc(component: type[Component]) -> str:
    return inspect.cleandoc(component.__doc__ or "No description.")


def listing(known: Registry) -> str:
    """One line for each."""
    return table([[each.kind, each.name, _doc(each).splitlines()[0].replace("``", "")] for each in known])


def describe(component: type[Component]) -> str:
    """Its spec with the defaults, and its docstring."""
    fields = component.parameters().items()
    defaults = {name: field.default for name, field in fields if field.default is not attrs.NOTHING}
    spec = spec_text(component.name, {name: value for name, value in defaults.items() if value is not None})
    return f"{spec}\n{component.kind}, {origin(component)}\n\n{_doc(component).replace('``', '').replace('::', ':')}"
