"""Do the work of a subcommand, and hand its result to the terminal and to files."""

import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import xarray as xr

from thermostats.cli import leave
from thermostats.errors import InputError, Interrupted, RunWarning
from thermostats.studies import files, tables

FIGURES = (".png", ".pdf", ".svg")


def check_outputs(paths: Sequence[Path]) -> None:
    """Refuse, before any work, what could not or should not be written."""
    for path in paths:
        files.check_writable(path, (*files.DATA, *FIGURES))
        if files.is_of_a_study(path):
            raise InputError(f"{path} belongs to a study, which would be lost. Choose another name.")


def report(work: Callable[[], xr.Dataset], out: Sequence[Path], quantity: str | None, json: bool = False) -> None:
    """Whatever was measured is shown and saved, even after Ctrl-C."""
    check_outputs(out)
    interruption = None
    try:
        with warnings.catch_warnings(action="ignore", category=RunWarning):
            result = work()
    except Interrupted as caught:
        result, interruption = caught.result, caught
    measured = bool(result["collisions"].any())
    try:
        tables.chosen(result, quantity)
    except InputError as error:  # too late to refuse: the work would be lost
        print(f"Warning: {error}", file=sys.stderr)
        quantity = None
    try:
        if json or measured:
            print(files.as_json(result) if json else tables.summary(result, quantity), flush=True)
        for note in tables.notes(result):
            print(f"Warning: {note}", file=sys.stderr)
    finally:
        for path in out if measured else ():
            _save(result, path, quantity)
    if interruption:
        told = "The results are those measured so far." if measured else "Nothing had been measured yet."
        print(f"Interrupted. {told}", file=sys.stderr)
        leave(interruption)
    if (result["status"] == "failed").any():
        sys.exit(1)


def _save(result: xr.Dataset, path: Path, quantity: str | None) -> None:
    if path.suffix.lower() in FIGURES:
        from thermostats.figures.results import plot
        from thermostats.figures.style import save_figure

        save_figure(plot(result, quantity), path)
    else:
        files.save(result, path)
    print(f"Saved {path}", file=sys.stderr)
