"""Do the work of a subcommand, and hand its result to the terminal and to files."""

import contextlib
import functools
import os
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import xarray as xr

from thermostats.cli import exit_at_once
from thermostats.cli.streams import stdout_to_stderr
from thermostats.errors import InputError, Interrupted, RunError, RunWarning, from_plugin
from thermostats.results import files, tables
from thermostats.results.exports import as_json
from thermostats.results.names import array_groups, is_measured

FIGURES = (".png", ".pdf", ".svg")


def check_outputs(paths: Sequence[Path], suffixes: Sequence[str] = (*files.DATA, *FIGURES)) -> None:
    """Refuse, before any work, what could not or should not be written."""
    for path in paths:
        files.check_writable(path, suffixes)
        if files.is_of_a_study(path):
            raise InputError(f"{path} belongs to a study, which would be lost. Choose another name.")


def report(work: Callable[[], xr.Dataset], out: Sequence[Path], quantity: str | None, json: bool = False) -> None:
    """Whatever was measured is shown and saved, even after Ctrl-C. Data are saved first, and every output is tried."""
    check_outputs(out)
    interruption, quiet = None, stdout_to_stderr if json else contextlib.nullcontext
    try:
        with quiet(), warnings.catch_warnings(action="ignore", category=RunWarning):
            result = work()
    except Interrupted as caught:
        result, interruption = caught.result, caught
    measured = bool(is_measured(result).any())
    try:
        tables.chosen(result, quantity)
    except InputError as error:  # too late to refuse: the work would be lost
        print(f"Warning: {error}", file=sys.stderr)
        quantity = None
    paths = list(dict.fromkeys(out)) if measured else []
    data = [path for path in paths if path.suffix.lower() not in FIGURES]
    failures = {path: attempt(functools.partial(files.save, result, path), path) for path in data}
    try:
        if json or measured:
            print(as_json(result) if json else tables.summary(result, quantity), flush=True)
        for note in tables.notes(result):
            print(f"Warning: {note}", file=sys.stderr)
    finally:
        for path in paths:
            if path not in data:
                with quiet():
                    failures[path] = attempt(functools.partial(_draw, result, path, quantity), path)
            print(failures[path] or saved(result, path), file=sys.stderr)
    if interruption:
        told = "The results are those measured so far." if measured else "Nothing had been measured yet."
        print(f"Interrupted. {told}", file=sys.stderr)
        exit_at_once(interruption)
    if any(failures.values()) or (result["status"] == "failed").any():
        sys.exit(1)


def attempt(write: Callable[[], None], path: Path) -> str | None:
    """Write one output. Returns the message if that fails, so that the others can still be tried."""
    try:
        write()
    except Exception as error:
        if os.environ.get("THERMOSTATS_TRACEBACK"):
            traceback.print_exc()
        cause = error if isinstance(error, RunError | InputError) else from_plugin(error)
        return f"Error: {path} was not saved. {cause}"
    return None


def saved(result: xr.Dataset, path: Path) -> str:
    """The message for a file that was written."""
    if path.suffix.lower() == ".csv" and array_groups(result) and files.arrays_of(path).is_dir():
        return f"Saved {path}, and the arrays in the folder {files.arrays_of(path)}. A .nc file would hold all in one."
    return f"Saved {path}"


def _draw(result: xr.Dataset, path: Path, quantity: str | None) -> None:
    from thermostats.figures.results import plot
    from thermostats.figures.style import save_figure

    save_figure(plot(result, quantity), path)
