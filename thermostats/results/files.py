"""Read and write results. A file is replaced whole or not at all."""

import contextlib
import csv
import functools
import glob
import importlib.metadata
import io
import itertools
import logging
import os
import secrets
import stat
import sys
import time
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import xarray as xr

from thermostats.errors import InputError, RunError
from thermostats.results.exports import as_csv, csv_text
from thermostats.results.names import array_groups, point_dims
from thermostats.results.provenance import FORMAT_VERSION

DATA = (".nc", ".csv")
#: The dimensions of a trace that have tables of their own.
TRACE_TABLES = ("collision", "path_point")
LIBRARIES = ("xarray", "h5netcdf")
#: A spreadsheet holds no more rows.
MOST_ROWS = 2**20 - 1
#: A draft that has not changed for so many seconds was left by a job that was killed.
STALE = 86_400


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
        with _draft_of(path.resolve()) as probe:  # on Windows, tempfile would try for hours where it may not write
            probe.write_bytes(b"\n")
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror} ({path.parent}). Choose another place.") from None
    for draft in path.resolve().parent.glob(f".{glob.escape(path.resolve().name[:50])}.{'[0-9a-f]' * 16}.draft"):
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > STALE:
                draft.unlink()


@contextlib.contextmanager
def _draft_of(path: Path) -> Iterator[Path]:
    """A new name beside a file. Whatever is left under that name is removed."""
    draft = path.with_name(f".{path.name[:50]}.{secrets.token_hex(8)}.draft")
    try:
        yield draft
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def replace(path: Path, content: bytes | Iterable[bytes]) -> None:
    """Write a file so that a reader, a crash or a full disk meets either the old or the new."""
    path = path.resolve()
    try:
        with _draft_of(path) as draft:
            with draft.open("xb") as file:
                _inherit(path, draft)
                file.writelines([content] if isinstance(content, bytes) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
    except OSError as error:
        raise RunError(f"Cannot write {path}: {error.strerror}. What was saved before is unharmed.") from None


def _inherit(path: Path, draft: Path) -> None:
    """Give a draft the group, owner, permissions and access list of the file that it replaces, as far as allowed."""
    with contextlib.suppress(OSError):
        old = path.stat()
        for owner in ((-1, old.st_gid), (old.st_uid, -1)):
            with contextlib.suppress(OSError, AttributeError):
                os.chown(draft, *owner)
        draft.chmod(stat.S_IMODE(old.st_mode))
        if hasattr(os, "getxattr"):
            os.setxattr(draft, "system.posix_acl_access", os.getxattr(path, "system.posix_acl_access"))


def arrays_of(path: Path) -> Path:
    """The folder beside a CSV file that holds a table for each kind of array."""
    return path.with_suffix(".arrays")


def _save_arrays(result: xr.Dataset, folder: Path) -> None:
    tables = {}
    for own, names in array_groups(result).items():
        if result[names[0]].size > MOST_ROWS:
            _say_once(f"{', '.join(names)}: too large for CSV, and left out of {folder}. Save a .nc file as well.")
            continue
        frame = result[[*names, "point_key"]].drop_vars("spec").to_dataframe([*point_dims(result), *own])
        frame = frame.dropna(how="all", subset=names).reset_index()
        frame = frame[[*(x for x in frame if x not in (*names, "point_key")), *names, "point_key"]]
        tables["-".join(own)] = [csv_text([list(frame), *frame.itertuples(index=False)]).encode("utf-8-sig")]
    save_tables(folder, tables)


def save_tables(folder: Path, tables: Mapping[str, Iterable[bytes]]) -> None:
    """Write tables by their names, in place of all that an earlier run or trace has left in the folder."""
    stale = set(folder.glob("*.csv"))
    for name, content in tables.items():
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise RunError(f"Cannot make {folder} for the arrays: {error.strerror}. Save a .nc file.") from None
        replace(folder / f"{name}.csv", content)
        stale.discard(folder / f"{name}.csv")
    for table in filter(_is_table_of_arrays, stale):
        try:
            table.unlink(missing_ok=True)
        except OSError as error:
            raise RunError(f"Cannot remove {table}, which is of an earlier run: {error.strerror}.") from None
        with contextlib.suppress(OSError):  # unless it is empty
            folder.rmdir()


def _is_table_of_arrays(path: Path) -> bool:
    """Whether a file is ours: named after its columns that count, and of a trace or with the keys in its last."""
    with contextlib.suppress(OSError, ValueError, csv.Error):
        if path.is_file():
            with path.open(encoding="utf-8-sig", newline="") as file:
                titles, *rows = itertools.islice(csv.reader(file), 2)
            if path.stem in TRACE_TABLES and titles[:1] == [path.stem]:
                return True
            counts = [title for title, *cells in zip(titles, *rows, strict=True) if all(map(str.isdigit, cells))]
            return titles[-1:] == ["point_key"] and f"-{path.stem}-" in f"-{'-'.join(counts)}-"
    return False


@functools.cache
def _say_once(text: str) -> None:
    logging.getLogger("thermostats").warning(text)


def save(result: xr.Dataset, path: Path) -> None:
    """Write NetCDF, or CSV: the table of scalars, and any arrays in a folder beside it."""
    if path.suffix.lower() == ".csv":
        replace(path, as_csv(result).encode("utf-8-sig"))
        _save_arrays(result, arrays_of(path))
        return
    buffer = io.BytesIO()
    dask = sys.modules.get("dask")  # while there is a client, xarray would take a lock on its cluster, which can fail
    with dask.config.set(scheduler="threads") if dask else contextlib.nullcontext():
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
    except Exception as error:
        if _is_sound(content):
            versions = ", ".join(f"{each} {importlib.metadata.version(each)}" for each in LIBRARIES)
            raise RunError(
                f"{path} is a whole file, but {versions} fail to read it: {type(error).__name__}: {error}. "
                f"Keep the file, and try: pip install --upgrade {' '.join(LIBRARIES)}"
            ) from error
        if path.suffix.lower() != ".nc":
            raise InputError(f"{path} is not a NetCDF file. Give the .nc file of a run or a study.") from None
        raise InputError(f"{path} is damaged, or is not a NetCDF file.") from None
    version = result.attrs.get("format_version")
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise newer_format(path, int(version), FORMAT_VERSION)
    if "path_time" in result:
        raise InputError(
            f"{path} holds a trace, and no result. Draw it with plot_orbits, or with trace --out FILE.png."
        )
    if version != FORMAT_VERSION or not {"status", "point_key", "warnings"} <= set(result.variables):
        raise InputError(f"{path} is not a result of thermostats' run, compare or study.")
    return result


def _is_sound(content: bytes) -> bool:
    """Whether HDF5 itself can read all of a file of ours, so that a failure lies with the libraries above it."""
    import h5py

    def read(name: str, part: h5py.HLObject) -> None:
        dict(part.attrs)
        if isinstance(part, h5py.Dataset):
            part[()]

    with contextlib.suppress(Exception), h5py.File(io.BytesIO(content)) as file:
        file.visititems(read)
        return "format_version" in dict(file.attrs)
    return False


def newer_format(path: Path, found: int, known: int) -> InputError:
    return InputError(
        f"{path} has the newer format version {found}, and this release reads {known}. Upgrade thermostats."
    )
