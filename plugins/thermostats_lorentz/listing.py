"""Centres and radii as people give them: lists, arrays, data frames and CSV files."""

import os
import re
import reprlib
from typing import Any

import numpy as np

from thermostats import InputError
from thermostats.parts import Floats
from thermostats_lorentz.columns import read_columns

NO_RADII = (1.0,)


class Centres(tuple[tuple[float, float], ...]):
    """Pairs of numbers, with the radii that came in the same table."""

    radii: tuple[float, ...] = ()


def _array(name: str, value: Any, *rows: tuple[int, ...]) -> Floats:
    try:
        array = np.array(value, dtype=float, ndmin=1 + len(rows[0]))
    except (TypeError, ValueError):
        array = np.array(np.nan)
    if not (array.size and array.shape[1:] in rows and (np.abs(array) < 1e30).all()):
        form = "pairs of finite numbers, as in [[0,0],[1.5,0.5]]" if rows[0] else "finite numbers, as in [1,0.5]"
        raise InputError(f"{name} must be a list of {form}, not {reprlib.repr(value)}.")
    return array


def _is_table(value: Any) -> bool:
    return (
        isinstance(value, os.PathLike)
        or hasattr(value, "columns")
        or (isinstance(value, str) and not _is_number(value))
    )


def _is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+.\deE\s]+", text))


def vectors(name: str, value: Any) -> tuple[tuple[float, float], ...]:
    return tuple(map(tuple, _array(name, value, (2,)).tolist()))


def centres(name: str, value: Any) -> Centres:
    if isinstance(value, Centres):
        return value
    if _is_table(value):
        columns = read_columns(value, name)
        value = np.column_stack([columns[each] for each in ("x", "y", "radius") if each in columns])
    array = _array(name, value, (2,), (3,))
    found = Centres(map(tuple, array[:, :2].tolist()))
    found.radii = tuple(array[:, 2:].ravel().tolist())
    return found


def radii(name: str, value: Any) -> tuple[float, ...]:
    if value is NO_RADII:
        return NO_RADII
    return tuple(_array(name, read_columns(value, name)["radius"] if _is_table(value) else value, ()).tolist())
