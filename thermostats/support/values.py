"""Checks on the numbers that users give."""

import math
import numbers
import re
from typing import Any, cast

from thermostats.errors import InputError

#: Squares and fourth powers of numbers between these limits stay far from overflow and underflow.
SMALLEST, LARGEST = 1e-30, 1e30


def _hint(value: Any) -> str:
    is_quoted = isinstance(value, str) and re.fullmatch(r"[-+.\d][-+.:\deE]*", value)
    if is_quoted and ":" in value:
        return " In a study file, a range is { start = 0.5, stop = 2, count = 4 }."
    return " Write it without quotes." if is_quoted else ""


def plain(value: Any) -> Any:
    """The Python value in a numpy scalar, or in an array without dimensions such as a number from a result."""
    return value.item() if getattr(value, "ndim", None) == 0 and hasattr(value, "item") else value


def real(name: str, value: Any) -> float:
    """The value as a float, if it is a finite number of a size that can be worked with."""
    value = plain(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value != value or abs(value) == math.inf:
        raise InputError(f"{name} must be a finite number, not {value!r}.{_hint(value)}")
    if not -LARGEST <= cast(float, value) <= LARGEST:
        raise InputError(f"{name} must be at most {LARGEST:g} in size, not {value!r}. Choose other units.")
    return float(value)


def above_zero(name: str, value: Any) -> float:
    """The value as a float, if it is positive."""
    value = plain(value)
    if real(name, value) <= 0:
        raise InputError(f"{name} must be positive, not {value!r}.")
    if value < SMALLEST:
        raise InputError(f"{name} must be at least {SMALLEST:g}, not {value!r}. Choose other units.")
    return float(value)


def count(name: str, value: Any, least: int, most: int = 2**53) -> int:
    """The value as an int, if it is a whole number in range. ``2e7`` is whole."""
    value = plain(value)
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value < math.inf and value == int(value)):
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}.{_hint(value)}")
    if value > most:
        raise InputError(f"{name} must be at most {most:,}, not {value!r}.")
    return int(value)
