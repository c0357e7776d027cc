"""Results as CSV and JSON."""

import csv
import io
import itertools
import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from thermostats.results.keys import abridged
from thermostats.results.names import parameters, point_dims, scalars, total_work, work_names
from thermostats.results.tables import notes

#: A spreadsheet takes text that starts with one of these for a formula.
FORMULA = ("=", "+", "-", "@")


def _described(result: xr.Dataset) -> list[str]:
    """The numbers that observables gave without an error."""
    dims, paired = set(point_dims(result)), {f"{name}{end}" for name in scalars(result) for end in ("", "_error")}
    return [
        str(x)
        for x, each in result.items()
        if "observable" in each.attrs and set(each.dims) <= dims and x not in paired
    ]


def _rows(result: xr.Dataset) -> list[dict[str, Any]]:
    dims = point_dims(result)
    labels = [str(name) for name in result.coords if name in ("thermostat", "spec", *parameters(result))]
    quantities = itertools.chain.from_iterable((name, f"{name}_error") for name in scalars(result))
    names = [*labels, *quantities, *work_names(result), "status", "warnings"]
    names += _described(result)
    columns = [result[name].broadcast_like(result["status"]).transpose(*dims).values.ravel().tolist() for name in names]
    titles = [f"{name}_parameter" if name in labels and name in result.attrs else name for name in names]
    return [dict(zip(titles, row, strict=True)) for row in zip(*columns, strict=True)]


def as_csv(result: xr.Dataset) -> str:
    """One row for each point. Text that looks like a formula gets a leading apostrophe."""
    common = {"geometry": abridged(result.attrs["geometry"])} | {x: result.attrs[x] for x in ("seed", "format_version")}
    rows = [row | common for row in _rows(result)]
    for name, row in itertools.product(_described(result), rows):
        row[name] = row.pop(name)  # to the end, so that the usual columns keep their places
    return csv_text([rows[0], *(row.values() for row in rows)])


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    for row in rows:
        csv.writer(text).writerow(f"'{x}" if isinstance(x, str) and x.lstrip().startswith(FORMULA) else x for x in row)
    return text.getvalue()


def as_json(result: xr.Dataset) -> str:
    """Strict JSON, with null for NaN and "inf" for such a parameter. A sweep has ``points``, each like a single run."""
    names, given = scalars(result), parameters(result)
    points = []
    for row in _rows(result):
        quantities = {name: {"value": row.pop(name), "error": row.pop(f"{name}_error")} for name in names}
        row |= {name: str(row[name]) for name in given if row.get(name) in (math.inf, -math.inf)}
        points.append(row | {"warnings": row["warnings"].splitlines(), "quantities": quantities})
    sweep = {work_names(result)[0]: total_work(result), "warnings": list(notes(result)), "points": points}
    return json.dumps(_strict(result.attrs | (sweep if point_dims(result) else points[0])), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_strict, value))
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
