"""The work of ``thermostats trace``."""

import functools
import sys
import tempfile
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

import thermostats as th
from thermostats.cli import options
from thermostats.cli.report import FIGURES, attempt, check_outputs
from thermostats.kernel.engine import Engine
from thermostats.kernel.space import engine_of, known_engines
from thermostats.results import files
from thermostats.results.keys import abridged
from thermostats.studies.planning.admission import example_geometries

WRITERS = {".gif": "pillow", ".mp4": "ffmpeg"}
FILM_DOTS_PER_INCH = 100


def report_trace(
    thermostat: str, request: dict[str, Any], start: Mapping[str, str | None], out: Sequence[Path]
) -> None:
    """Refuse what cannot be written, follow the orbit, and try every output."""
    engine = options.engine_for(request)
    own = {suffix for each in known_engines() for suffix in each.writers()}
    check_outputs(out, (".nc", *sorted(own), *FIGURES, *WRITERS))
    writers = {path: _writer(path.suffix.lower(), engine) for path in out}
    for name, text in start.items():
        if text is not None:
            request[name] = [options.number(name, each) for each in text.split(",")]
    with warnings.catch_warnings(action="ignore", category=th.RunWarning):
        orbit = th.trace(thermostat, **request)
    end = max(orbit["path_time"].values[-1], orbit["time"].values.max(initial=0) if "time" in orbit else 0)
    collisions = orbit.attrs.get("collisions", orbit.sizes.get("collision", 0))
    print(
        f"{orbit.thermostat} in {abridged(orbit.geometry)}: {collisions:,} {engine.unit} in the time {end:.6g}",
        flush=True,
    )
    for doubt in orbit.warnings.splitlines():
        options.warn(doubt)
    failed = False
    for path in sorted(dict.fromkeys(out), key=lambda path: path.suffix.lower() in WRITERS):
        failure = attempt(functools.partial(writers[path], orbit, path), path)
        print(failure or f"Saved {path}", file=sys.stderr)
        failed |= bool(failure)
    sys.exit(int(failed))


def _writer(suffix: str, engine: type[Engine]) -> Callable[[xr.Dataset, Path], None]:
    """Refuses a format for which the means are lacking."""
    if suffix in engine.writers():
        return engine.writers()[suffix]()
    if suffix == ".nc":
        return files.save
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
        draft = Path(folder, f"film{path.suffix.lower()}")
        th.animate(orbit, frames=201).save(draft, WRITERS[draft.suffix], dpi=FILM_DOTS_PER_INCH)
        files.replace(path, draft.read_bytes())
