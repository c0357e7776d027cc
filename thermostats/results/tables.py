"""Results as text."""

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from thermostats.errors import InputError, unknown
from thermostats.results.joined import distinct, facts, flat, numbered, tidy, word
from thermostats.results.names import LAW_PARTS, headlines, point_dims, scalars, work_names
from thermostats.results.spelling import encodable

#: Of the differences among joined results, so many are listed.
MOST_LISTED = 24


class Text(str):
    """Text that a notebook or a prompt shows as it would be printed."""

    __repr__ = str.__str__


def with_error(value: Any, error: Any) -> str:
    """A value, rounded to the second digit of its error."""
    value, error = float(value) + 0.0, float(error)
    if not math.isfinite(value):
        return "–"
    if not 1e-10 * abs(value) < error < math.inf:
        return f"{value:.10g}" + ("" if math.isfinite(error) else " ± ?")
    last, first = math.floor(math.log10(error)) - 1, math.floor(math.log10(max(abs(value), error)))
    if first >= -5 and last <= 0:
        return f"{value:.{-last}f} ± {error:.{-last}f}"
    return f"({value / 10.0**first:.{first - last}f} ± {error / 10.0**first:.{first - last}f})e{first}"


def table(rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _printable(text: str) -> str:
    return encodable(text, getattr(sys.stdout, "encoding", None))


def _table(rows: Sequence[Sequence[str]]) -> str:
    return table([list(map(_printable, row)) for row in rows])


def chosen(result: xr.Dataset, quantity: str | Sequence[str] | None) -> list[str]:
    """The quantities that a user asked for, or else the headline ones."""
    names = [name.strip().lower() for name in (quantity.split(",") if isinstance(quantity, str) else quantity or ())]
    known = {name.lower(): name for name in scalars(result)}
    for name in names:
        if name not in known:
            raise InputError(f"{unknown('quantity', name, known.values())} Others need their observable.")
    return [known[name] for name in names] or headlines(result)


def summary(result: xr.Dataset, quantity: str | Sequence[str] | None = None) -> str:
    """A result as a table with error bars.

    One point is shown whole, and with both sides of each exact law that it can test. A sweep is shown by the first
    quantity of each observable, or by those named in ``quantity``. Results may have been joined or selected from.
    Symbols that the standard output cannot encode are spelt out.

    >>> import thermostats as th
    >>> print(th.summary(th.run("gaussian", field=1.0, collisions=1e6, seed=1)))
    gaussian:convention=kinetic
    in triangular:gap=0.2361,radius=1, field 1, field_angle 0, seed 1, 1e+06 collisions
    <BLANKLINE>
    ...conductivity ... 0.16... ± 0.000...
    """
    whole = tidy(result)
    labels = numbered([word(label) for label in whole["thermostat"].values])
    axes = point_dims(whole)[1:]
    places = list(itertools.product(*(map(word, whole[axis].values) for axis in axes)))
    lines = [*_heading(whole, labels, [", ".join(map("=".join, zip(axes, x, strict=True))) for x in places]), ""]
    if axes:
        lines.append(_sweep(whole, labels, [[""] * len(axes), axes, *places], chosen(whole, quantity)))
    else:
        lines += _single(whole, labels, chosen(whole, quantity) if quantity else scalars(whole))
    return Text(_printable("\n".join(lines)))


def _heading(whole: xr.Dataset, labels: list[str], places: list[str]) -> list[str]:
    """Each fact is told once: for all, for a thermostat, or for a point."""
    known = facts(whole)
    shared = {name: each[0] for name in known if name != "spec" and len(each := distinct(known[name])) == 1}
    lines = []
    for index, label in enumerate(labels):
        own = {name: phrases[index] for name, phrases in known.items() if name not in shared}
        steady = {name: each[0] for name in own if len(each := distinct(own[name])) == 1}
        spec = steady.pop("spec", label)
        lines.append(", ".join([spec if spec.startswith(label) else f"{label} = {spec}", *steady.values()]))
        varying = [phrases for phrases in own.values() if len(distinct(phrases)) > 1]
        points = [f"  at {x}: {', '.join(told)}" for x, *told in zip(places, *varying, strict=True) if any(told)]
        lines += points[:MOST_LISTED]
        if len(points) > MOST_LISTED:
            lines.append(f"  and so on at {len(points) - MOST_LISTED} more")
    totals = {name: f"{float(whole[name].sum()):.3g}" for name in work_names(whole)}
    unit = whole.attrs.get("unit", "collisions") if len(totals) == 1 else "collisions"
    work = [f"time {total}" if name == "time" else f"{total} {unit}" for name, total in totals.items()]
    return [*lines, ", ".join([*shared.values(), *work])]


def _single(whole: xr.Dataset, labels: list[str], names: list[str]) -> list[str]:
    rows = [[name, *map(with_error, whole[name].values, whole[f"{name}_error"].values)] for name in names]
    lines = [_table([["", *labels], *rows])] if rows else []
    arrays = [str(name) for name, each in whole.items() if "observable" in each.attrs and each.ndim > 1]
    if arrays := [name for name in arrays if not name.endswith(("_error", "_exact", "_theory"))]:
        lines.append(f"Arrays, to save or plot: {', '.join(arrays[:4])}{', …' if len(arrays) > 4 else ''}")
    return [*lines, *_laws(whole, labels)]


def _sweep(whole: xr.Dataset, labels: list[str], places: list[Sequence[str]], names: list[str]) -> str:
    statuses = flat(whole, "status")
    marks = np.where((flat(whole, "warnings") != "") | (statuses == "partial"), " *", "")
    columns = [
        [name if index == 0 else "", label, *map("".join, zip(map(with_error, *pair), mark, strict=True))]
        for name in names
        for index, (label, mark, *pair) in enumerate(
            zip(labels, marks, flat(whole, name), flat(whole, f"{name}_error"), strict=True)
        )
    ] or [["status", label, *status] for label, status in zip(labels, statuses, strict=True)]
    text = _table([[*place, *cells] for place, *cells in zip(places, *columns, strict=True)])
    return text + ("\n\n* has a warning, or is unfinished" if marks.astype(bool).any() else "")


def _laws(result: xr.Dataset, labels: list[str]) -> list[str]:
    if "law" not in result.dims or not set(LAW_PARTS) <= set(result):
        return []
    rows = [["", "law", "left", "right", "difference"]]
    for label, laws in zip(labels, np.stack([result[part].values for part in LAW_PARTS], axis=-1), strict=True):
        for text, (*sides, deviation) in zip(result["law"].values, laws, strict=True):
            if math.isfinite(deviation):
                pair = with_error(*sides[:2]), with_error(*sides[2:])
                rows.append([label, str(text), *pair, f"{deviation:+.1f} standard errors"])
    return ["", _table([row[1:] for row in rows] if len(labels) == 1 else rows)]


def notes(result: xr.Dataset, most: int = 12) -> Iterator[str]:
    """The warnings of all points, each kind once for each thermostat, with the places where it holds."""
    dims = point_dims(result)
    places: dict[tuple[str, str], list[tuple[str, str]]] = {}
    texts, values = result["warnings"].values, {dim: result[dim].values for dim in dims}
    for index in np.ndindex(texts.shape):
        where = {dim: word(values[dim][i]) for dim, i in zip(dims, index, strict=True)}
        label = where.pop("thermostat", "")
        failed = result["status"].values[index] == "failed"
        for text in [str(texts[index])] if failed else str(texts[index]).splitlines():
            kind = "".join(letter for letter in text if letter.isalpha())[:24]
            place = ", ".join(f"{dim}={value}" for dim, value in where.items())
            places.setdefault((label, kind), []).append((place, f"Failed. {text}" if failed else text))
    for (label, _), found in itertools.islice(places.items(), most):
        (place, text), more = found[0], len(found) - 1
        where_text = f"{label} at {place}" if label and place else label or place
        where_text += f" (and at {more} more)" if more else ""
        yield f"{where_text}: {text}" if where_text else text
    if len(places) > most:
        yield "There are more. The result's variable 'warnings' holds all."
