"""Checked parameters for components. Each function stands where ``attrs.field`` would."""

from collections.abc import Callable
from typing import Any

import attrs

from thermostats.errors import unknown
from thermostats.support.values import above_zero, count


def checked(default: Any, check: Callable[[str, Any], Any]) -> Any:
    """A parameter that ``check(name, value)`` converts or refuses. A default of None may stay None."""

    def convert(value: Any, field: "attrs.Attribute[Any]") -> Any:
        return None if value is None and default is None else check(field.name, value)

    return attrs.field(default=default, converter=attrs.Converter(convert, takes_field=True))


def positive(default: float | None) -> Any:
    """A parameter that is a positive number."""
    return checked(default, above_zero)


def whole(default: int, least: int = 1, most: int = 2**53) -> Any:
    """A parameter that is a whole number."""
    return checked(default, lambda name, value: count(name, value, least, most))


def choice(default: str, *others: str) -> Any:
    """A parameter that is one of a few words."""

    def check(name: str, value: Any) -> str:
        if str(value).lower() not in (default, *others):
            raise unknown(name, str(value), (default, *others))
        return str(value).lower()

    return checked(default, check)
