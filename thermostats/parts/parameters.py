"""Checked parameters for components. Each function stands where ``attrs.field`` would."""

import math
import numbers
from collections.abc import Callable
from typing import Any

import attrs

from thermostats.errors import InputError, unknown

#: Squares and fourth powers of numbers between these limits stay far from overflow and underflow.
SMALLEST, LARGEST = 1e-30, 1e30


def real(name: str, value: Any) -> float:
    """The value as a float, if it is a finite number of a size that can be worked with."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value or abs(value) == math.inf:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if abs(value) > LARGEST:
        raise InputError(f"{name} must be at most {LARGEST:g} in size, not {value!r}. Choose other units.")
    return float(value)


def above_zero(name: str, value: Any) -> float:
    """The value as a float, if it is positive."""
    if real(name, value) <= 0:
        raise InputError(f"{name} must be positive, not {value!r}.")
    if value < SMALLEST:
        raise InputError(f"{name} must be at least {SMALLEST:g}, not {value!r}. Choose other units.")
    return float(value)


def count(name: str, value: Any, least: int, most: int = 2**53) -> int:
    """The value as an int, if it is a whole number in range. ``2e7`` is whole."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value < math.inf and value == int(value)):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.")
    if value > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}.")
    return int(value)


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
