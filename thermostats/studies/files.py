"""Read and write results. A file is replaced whole or not at all."""

import contextlib
import csv
import io
import itertools
import json
import math
import os
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thermostats.errors import InputError, RunError
from thermostats.studies.results import FORMAT_VERSION, point_dims, scalars
from thermostats.studies.tables import notes

DATA = (".nc", ".csv")
#: A spreadsheet takes text that starts with one of these for a formula.
FORMULA = ("=", "+", "-", "@")


def checkpoint_of(path: Path) -> Path:
    """Where the study with this output keeps its work."""
    return path.with_name(f"{path.name}.checkpoint")


def is_of_a_study(path: Path) -> bool:
    """Whether a file is the output of a study."""
    with contextlib.suppress(InputError):
        return checkpoint_of(path).exists() or (path.suffix.lower() == ".nc" and "study" in load(path).attrs)
    return False


def check_writable(path: Path, suffixes: Collection[str]) -> None:
    """Find out, before any work, whether a file can be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"Cannot tell the format of {str(path)!r}. End its name in one of {', '.join(suffixes)}.")
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"Cannot write {path}: it is {'read-only' if path.is_file() else 'not a file'}.")
        with tempfile.TemporaryFile(dir=path.resolve().parent, buffering=0) as probe:
            probe.write(b"\n")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror} ({path.parent}). Choose another place.") from None


def replace(path: Path, content: bytes) -> None:
    """Write a file so that a reader, a crash or a full disk meets either the old or the new."""
    path = path.resolve()
    draft = path.with_name(f".{path.name}.draft")
    try:
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        raise RunError(f"Cannot write {path}: {error.strerror}. What was saved before is unharmed.") from None


def save(result: xr.Dataset, path: Path) -> None:
    """Write NetCDF, or the table of scalars as CSV."""
    if path.suffix.lower() == ".csv":
        replace(path, as_csv(result).encode("utf-8-sig"))
        return
    buffer = io.BytesIO()
    result.to_netcdf(buffer, engine="h5netcdf")
    replace(path, buffer.getvalue())


def load(path: Path) -> xr.Dataset:
    """Read a result whole."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    try:
        result = xr.load_dataset(io.BytesIO(content), engine="h5netcdf")
    except Exception:
        if path.suffix.lower() != ".nc":
            raise InputError(f"{path} is not a NetCDF file. Give the .nc file of a run or a study.") from None
        raise InputError(f"{path} is damaged, or is not a NetCDF file.") from None
    version = result.attrs.get("format_version")
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise newer_format(path, int(version), FORMAT_VERSION)
    if version != FORMAT_VERSION or not {"status", "point_key", "warnings"} <= set(result.variables):
        raise InputError(f"{path} is not a result of thermostats' run, compare or study.")
    return result


def newer_format(path: Path, found: int, known: int) -> InputError:
    return InputError(
        f"{path} has the newer format version {found}, and this release reads {known}. Upgrade thermostats."
    )


def _rows(result: xr.Dataset) -> list[dict[str, Any]]:
    dims = point_dims(result)
    parameters = [
        str(name)
        for name, each in result.coords.items()
        if set(each.dims) <= set(dims) and "observable" not in each.attrs
    ]
    quantities = itertools.chain.from_iterable((name, f"{name}_error") for name in scalars(result))
    names = [*parameters, *quantities, "collisions", "status", "warnings"]
    columns = [result[name].broadcast_like(result["status"]).transpose(*dims).values.ravel().tolist() for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def as_csv(result: xr.Dataset) -> str:
    """One row for each point. Text that looks like a formula gets a leading apostrophe."""
    rows = [row | {key: result.attrs[key] for key in ("geometry", "seed", "format_version")} for row in _rows(result)]
    text = io.StringIO()
    for row in (rows[0], *(row.values() for row in rows)):
        csv.writer(text).writerow(f"'{x}" if isinstance(x, str) and x.lstrip().startswith(FORMULA) else x for x in row)
    return text.getvalue()


def as_json(result: xr.Dataset) -> str:
    """Strict JSON, with null for NaN. A sweep has a list of ``points``, each like a single run."""
    names = scalars(result)
    points = []
    for row in _rows(result):
        quantities = {name: {"value": row.pop(name), "error": row.pop(f"{name}_error")} for name in names}
        points.append(row | {"warnings": row["warnings"].splitlines(), "quantities": quantities})
    sweep = {"collisions": int(result["collisions"].sum()), "warnings": list(notes(result)), "points": points}
    return json.dumps(_strict(result.attrs | (sweep if point_dims(result) else points[0])), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_strict, value))
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
