"""The work of ``thermostats trace``."""

import functools
import math
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

import thermostats as th
from thermostats.cli import exit_at_once, options
from thermostats.cli.report import FIGURES, attempt, check_outputs
from thermostats.kernel.engine import Engine
from thermostats.kernel.space import engine_of, known_engines
from thermostats.results import files, traces
from thermostats.results.keys import abridged
from thermostats.results.tables import with_error
from thermostats.studies.planning.admission import example_geometries
from thermostats.studies.tracing import end_of, follow, work_of

WRITERS = {".gif": "pillow", ".mp4": "ffmpeg"}
FILM_FRAMES, FILM_DOTS_PER_INCH = 201, 100


class _Stream:
    """Writes the parts of a trace as they come. A file that fails is given up, and the others go on."""

    def __init__(self, writers: Mapping[Path, Callable[..., None]], is_alone: bool) -> None:
        self.writers, self.is_alone, self.points = writers, is_alone, 0
        self.failures: dict[Path, str | None] = {}

    def __call__(self, part: xr.Dataset) -> None:
        before = {"points_before": self.points} if self.points else {}
        for path, write in self.writers.items():
            if not self.failures.get(path):
                self.failures[path] = attempt(functools.partial(write, part, path, **before), path)
                if self.failures[path] and self.points:
                    self.failures[path] = f"{self.failures[path]} The first {self.points:,} frames were written before."
        self.points += part.sizes["path_point"]
        if self.is_alone and all(self.failures.values()):
            raise th.RunError(" ".join(str(each).removeprefix("Error: ") for each in self.failures.values()))


def report_trace(
    thermostat: str, request: dict[str, Any], start: Mapping[str, str | None], out: Sequence[Path]
) -> None:
    """Refuse what cannot be written, follow the orbit, and try every output, even after Ctrl-C."""
    engine = options.engine_for(request)
    own = {suffix for each in known_engines() for suffix in each.writers()}
    check_outputs(out, (*files.DATA, *sorted(own), *FIGURES, *WRITERS))
    writers = {path: _writer(path.suffix.lower(), engine) for path in out}
    for name, text in start.items():
        if text is not None:
            request[name] = [options.number(name, each) for each in text.split(",")]
    own_writers = {path: write for path, write in writers.items() if path.suffix.lower() in engine.writers()}
    stream = _Stream(own_writers, is_alone=own_writers == writers)
    needs = dict.fromkeys(files.DATA, math.inf) | dict.fromkeys(WRITERS, FILM_FRAMES)
    kept, interruption = max(needs.get(path.suffix.lower(), 1) for path in out), None
    try:
        orbit = follow({"thermostat": thermostat, **request}, stream if own_writers else None, kept)
    except th.Interrupted as caught:
        orbit, interruption = caught.result, caught
    if interruption and not end_of(orbit):
        print("Interrupted. Nothing had been traced yet.", file=sys.stderr)
        exit_at_once(interruption)
    work = f"the time {end_of(orbit):.6g}"
    work = work if engine.unit == "time" else f"{work_of(orbit):,} {engine.unit} in {work}"
    print(f"{orbit.attrs['thermostat']} in {abridged(orbit.attrs['geometry'])}: {work}", flush=True)
    for name in [str(name) for name in orbit if f"{name}_error" in orbit]:
        pairs = orbit[name].values.ravel(), orbit[f"{name}_error"].values.ravel()
        print(f"{name}: {', '.join(map(with_error, *pairs))}", flush=True)
    for doubt in orbit.attrs["warnings"].splitlines():
        options.warn(doubt)
    failures = stream.failures
    for path in sorted(writers, key=lambda path: (path.suffix.lower() in WRITERS, path.suffix.lower() in FIGURES)):
        if path not in failures:
            failures[path] = attempt(functools.partial(writers[path], orbit, path), path)
        print(failures[path] or _saved(orbit, path), file=sys.stderr)
    if interruption:
        exit_at_once(interruption)
    sys.exit(1 if any(failures.values()) else 0)


def _saved(orbit: xr.Dataset, path: Path) -> str:
    others = traces.tables_of(orbit)[1:] if path.suffix.lower() == ".csv" else []
    return " and ".join([f"Saved {path}", *(str(files.arrays_of(path) / f"{name}.csv") for name in others)])


def _writer(suffix: str, engine: type[Engine]) -> Callable[..., None]:
    """Refuses a format for which the means are lacking."""
    if suffix in engine.writers():
        return engine.writers()[suffix]()
    if suffix == ".nc":
        return files.save
    if suffix == ".csv":
        return traces.save_csv
    if suffix in FIGURES:
        return _draw
    if suffix not in WRITERS:
        names = [each.name for each in example_geometries() if suffix in engine_of(type(each)).writers()]
        raise th.InputError(f"A {suffix} file can hold only a trace in {' or '.join(names)}. Save a .nc file.")
    from matplotlib.animation import writers

    if not writers.is_available(WRITERS[suffix]):
        raise th.InputError(f"A {suffix} file needs the program {WRITERS[suffix]}. Install it, or save a .gif.")
    return _film


def _draw(orbit: xr.Dataset, path: Path) -> None:
    from thermostats.figures.style import save_figure

    save_figure(th.plot_orbits(orbit), path)


def _film(orbit: xr.Dataset, path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(f"Drawing {FILM_FRAMES} pictures for {path}…", file=sys.stderr, flush=True)
        draft = Path(folder, f"film{path.suffix.lower()}")
        th.animate(orbit, frames=FILM_FRAMES).save(draft, WRITERS[draft.suffix], dpi=FILM_DOTS_PER_INCH)
        files.replace(path, draft.read_bytes())
