"""Centres and radii as people give them: lists, arrays, data frames and CSV files."""

import os
import re
import reprlib
from typing import Any

import numpy as np

from thermostats import InputError
from thermostats.parts import Floats, read_table

#: What a column's title may be, once its case, spaces and any unit in brackets are gone.
TITLES = {
    "x": "(cent(re|er|roid)_?|pos(ition)?_?)?x(_?(c|cent(re|er)|pos(ition)?))?",
    "y": "(cent(re|er|roid)_?|pos(ition)?_?)?y(_?(c|cent(re|er)|pos(ition)?))?",
    "radius": "r|rad|radius|radii",
    "diameter": "d|diam|diameter",
}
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


def _columns(value: Any, name: str) -> dict[str, Floats]:
    """Those of x, y and radius that a file or a data frame has."""
    is_file = isinstance(value, str | os.PathLike)
    table: Any = read_table(value) if is_file else {title: value[title] for title in value.columns}
    source = os.fspath(value) if is_file else f"The table of {name}"
    if not any(isinstance(title, str) for title in table):
        if not (names := {1: ("radius",), 2: ("x", "y"), 3: ("x", "y", "radius")}.get(len(table))):
            raise InputError(f"{source} has {len(table)} columns. Say which is which, with the titles x, y and radius.")
        table = dict(zip(names, table.values(), strict=True))
    found: dict[str, Any] = {}
    for title, column in table.items():
        for meaning, pattern in TITLES.items():
            if re.fullmatch(pattern, re.sub(r"\s|[(\[/].*", "", str(title).lower())):
                if meaning in found:
                    raise InputError(f"{source} has two columns for {meaning}. Keep one.")
                found[meaning] = _numbers(column, f"{source} has no finite number for {title} in its row")
    if "diameter" in found:
        found.setdefault("radius", found["diameter"] / 2)
    if missing := [each for each in (("x", "y") if name == "centres" else ("radius",)) if each not in found]:
        raise InputError(f"{source} has no column {missing[0]!r}. Its titles are {reprlib.repr(list(table))}.")
    return found


def _numbers(column: Any, complaint: str) -> Floats:
    numbers = np.array(
        [each if isinstance(each, int | float) else np.nan for each in np.asarray(column).tolist()], float
    )
    if not np.isfinite(numbers).all():
        raise InputError(f"{complaint} {np.argmin(np.isfinite(numbers)) + 1}.")
    return numbers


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
        columns = _columns(value, name)
        value = np.column_stack([columns[each] for each in ("x", "y", "radius") if each in columns])
    array = _array(name, value, (2,), (3,))
    found = Centres(map(tuple, array[:, :2].tolist()))
    found.radii = tuple(array[:, 2:].ravel().tolist())
    return found


def radii(name: str, value: Any) -> tuple[float, ...]:
    if value is NO_RADII:
        return NO_RADII
    return tuple(_array(name, _columns(value, name)["radius"] if _is_table(value) else value, ()).tolist())
