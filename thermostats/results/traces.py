"""Traces as CSV: a table of the collisions, and one of the path."""

import codecs
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from thermostats.results.exports import csv_text
from thermostats.results.files import TRACE_TABLES, arrays_of, replace, save_tables

#: The rows that are turned into text at a time.
ROWS = 2**14


def tables_of(orbit: xr.Dataset) -> list[str]:
    """The dimensions along which it has tables. That of the collisions comes first if it holds their places."""
    dims = [dim for dim in TRACE_TABLES if dim in orbit.dims]
    return dims if "x" in orbit else dims[::-1]


def save_csv(orbit: xr.Dataset, path: Path) -> None:
    """The first table goes into the file, and any other into the folder beside it."""
    first, *others = tables_of(orbit)
    replace(path, _text(orbit, first))
    save_tables(arrays_of(path), {dim: _text(orbit, dim) for dim in others})


def _text(orbit: xr.Dataset, dim: str) -> Iterator[bytes]:
    table = orbit[[name for name, each in orbit.items() if dim in each.dims]]
    others = [each for each in table.dims if each != dim]
    table = table.assign_coords({each: table[each] for each in table.dims})
    stride = max(ROWS * table.sizes[dim] // max(*(each.size for each in table.values()), 1), 1)
    yield codecs.BOM_UTF8 + csv_text([[dim, *others, *table]]).encode()
    for start in range(0, table.sizes[dim], stride):
        rows = table.isel({dim: slice(start, start + stride)}).to_dataframe([dim, *others])[list(table)]
        yield csv_text(rows.reset_index().itertuples(index=False)).encode()
