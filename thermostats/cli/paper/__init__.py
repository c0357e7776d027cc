"""``thermostats reproduce``: the paper's figures and claims, from study files and public functions."""

import sys
import warnings
from pathlib import Path

import thermostats as th
from thermostats.cli import leave
from thermostats.cli.paper.claims import verdicts
from thermostats.cli.paper.figures import FIGURES
from thermostats.cli.paper.studies import STUDIES, text_of
from thermostats.figures.style import save_figure
from thermostats.studies.files import check_writable, replace, save
from thermostats.studies.tables import notes, table

CHOICES = """The paper leaves three things open. They were chosen so:
- The temperature: T = 0.5, which makes ⟨v²⟩ = 1 in equilibrium.
- The rule of alternation: the map and its inverse swap roles between 10⁶ equal sectors of the disk.
- The lattice's orientation: the field points to a nearest neighbour.
The figures follow the paper's text and captions. They have not been compared with its printed figures."""


def reproduce(folder: Path, quick: bool, threads: int | None = None) -> None:
    """A study file that is already in the folder is used as it is, so it can be changed there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise th.InputError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    check_writable(folder / "claims.txt", [".txt"])
    results = {"1-cell": th.trace("baker", position=(1.15, 0.35), velocity=(0.3, 0.9), field=1.0, collisions=9)}
    save(results["1-cell"], folder / "1-cell.nc")
    for name in STUDIES:
        file = folder / f"{name}{'-quick' if quick else ''}.toml"
        if not file.exists():
            replace(file, text_of(name, quick).encode())
        print(f"Running {file}", file=sys.stderr)
        try:
            with warnings.catch_warnings(action="ignore", category=th.RunWarning):
                results[name] = th.study(file, file.with_suffix(".nc"), threads=threads)
        except th.Interrupted as interruption:
            print("Interrupted. The same command continues.", file=sys.stderr)
            leave(interruption)
        for note in notes(results[name]):
            print(f"  {note.partition('. ')[0].removesuffix('.')}.", file=sys.stderr)
    for name, draw in FIGURES.items():
        figure = draw(results)
        for suffix in (".png", ".pdf"):
            save_figure(figure, folder / f"{name}{suffix}")
    report = f"{table([('The paper claims', 'Measured', 'Verdict'), *verdicts(results)])}\n\n{CHOICES}\n"
    replace(folder / "claims.txt", report.encode())
    print(report, end="")
    print(f"Saved {len(FIGURES)} figures, their data and claims.txt in {folder}", file=sys.stderr)
