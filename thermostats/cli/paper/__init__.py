"""``thermostats reproduce``: the paper's figures and claims, from study files and public functions."""

import contextlib
import sys
import warnings
from pathlib import Path

import xarray as xr

import thermostats as th
from thermostats.cli import exit_at_once
from thermostats.cli.paper.claims import choices, verdicts
from thermostats.cli.paper.figures import FIGURES
from thermostats.cli.paper.studies import FINE, STUDIES, text_of
from thermostats.figures.style import save_figure
from thermostats.results.files import check_writable, checkpoint_of, load, replace, save
from thermostats.results.tables import notes, table
from thermostats.studies.planning.study_file import read_study


def reproduce(folder: Path, quick: bool, threads: int | None = None, *, keep: bool = False) -> None:
    """A study file that is already in the folder is used as it is, so it can be changed there.

    The checkpoints of finished studies are deleted at the end, unless ``keep`` is set.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise th.InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    check_writable(folder / "claims.txt", [".txt"])
    orbit = th.trace(f"baker:sectors={FINE}", position=(1.15, 0.35), velocity=(0.3, 0.9), field=1.0, collisions=9)
    save(orbit, folder / "1-cell.nc")
    files, studies = {name: folder / f"{name}{'-quick' if quick else ''}.toml" for name in STUDIES}, {}
    for name, file in files.items():
        if not file.exists():
            replace(file, text_of(name, quick).encode())
        studies[name] = _result_of(file, threads)
        for note in notes(studies[name]):
            print(f"  {note.partition('. ')[0].removesuffix('.')}.", file=sys.stderr)
    results = {"1-cell": orbit} | studies
    for name, draw in FIGURES.items():
        figure = draw(results)
        for suffix in (".png", ".pdf"):
            save_figure(figure, folder / f"{name}{suffix}")
    report = f"{table([('The paper claims', 'Measured', 'Verdict'), *verdicts(results)])}\n\n{choices(studies)}\n"
    replace(folder / "claims.txt", report.encode())
    for name, file in files.items():
        if _is_finished(studies[name]) and not keep:
            with contextlib.suppress(OSError):
                checkpoint_of(file.with_suffix(".nc")).unlink()
    print(report, end="")
    print(f"Saved {len(FIGURES)} figures, their data and claims.txt in {folder}", file=sys.stderr)


def _is_finished(result: xr.Dataset) -> bool:
    return not result["status"].isin(["pending", "partial", "failed"]).any()


def _result_of(file: Path, threads: int | None) -> xr.Dataset:
    """Run a study, unless its finished result is all that is left of it."""
    out = file.with_suffix(".nc")
    if not checkpoint_of(out).exists():
        with contextlib.suppress(th.InputError):  # `study` says what is wrong
            result = load(out)
            if _is_finished(result) and result.attrs.get("study") == read_study(file)[1]:
                print(f"Reading {out}", file=sys.stderr)
                return result
    print(f"Running {file}", file=sys.stderr)
    try:
        with warnings.catch_warnings(action="ignore", category=th.RunWarning):
            result = th.study(file, out, threads=threads)
    except th.Interrupted as interruption:
        print("Interrupted. The same command continues.", file=sys.stderr)
        exit_at_once(interruption)
    return result
