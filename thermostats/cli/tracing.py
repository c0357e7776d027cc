"""The work of ``thermostats trace``."""

import functools
import sys
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import thermostats as th
from thermostats.cli import options
from thermostats.cli.report import FIGURES, attempt, check_outputs
from thermostats.kernel.spec import recipe
from thermostats.results import files
from thermostats.results.gsd import require_gsd
from thermostats.results.keys import abridged

WRITERS = {".gif": "pillow", ".mp4": "ffmpeg"}
FILM_DOTS_PER_INCH = 100


def report_trace(
    thermostat: str, request: dict[str, Any], start: Mapping[str, str | None], out: Sequence[Path]
) -> None:
    """Refuse what cannot be written, follow the orbit, and try every output."""
    holds_many = issubclass(recipe(request.get("geometry", "triangular"), "geometry").component, th.Container)
    check_outputs(out, (".nc", ".gsd", *FIGURES, *WRITERS))
    for path in out:
        _require_means(path, holds_many)
    for name, text in start.items():
        if text is not None:
            request[name] = _pairs(name, text, holds_many)
    with warnings.catch_warnings(action="ignore", category=th.RunWarning):
        orbit = th.trace(thermostat, **request)
    end = max(orbit["path_time"].values[-1], orbit["time"].values.max(initial=0))
    collisions = orbit.attrs.get("collisions", orbit.sizes["collision"])
    print(
        f"{orbit.thermostat} in {abridged(orbit.geometry)}: {collisions:,} collisions in the time {end:.6g}", flush=True
    )
    for doubt in orbit.warnings.splitlines():
        options.warn(doubt)
    failed = False
    for path in sorted(dict.fromkeys(out), key=lambda path: path.suffix.lower() in WRITERS):
        failure = attempt(functools.partial(_write, orbit, path), path)
        print(failure or f"Saved {path}", file=sys.stderr)
        failed |= bool(failure)
    sys.exit(int(failed))


def _require_means(path: Path, holds_many: bool) -> None:
    if path.suffix.lower() == ".gsd":
        if not holds_many:
            raise th.InputError(
                "A .gsd file holds frames of many disks. Use the geometry box or channel, or save a .nc."
            )
        require_gsd()
    if writer := WRITERS.get(path.suffix.lower()):
        from matplotlib.animation import writers

        if not writers.is_available(writer):
            raise th.InputError(f"A {path.suffix} file needs the program {writer}. Install it, or save a .gif.")


def _pairs(name: str, text: str, holds_many: bool) -> Any:
    numbers = [options.number(name, each) for each in text.split(",")]
    if holds_many and len(numbers) % 2:
        raise th.InputError(f"--{name} takes two numbers for each disk, and {len(numbers)} is odd.")
    return np.reshape(numbers, (-1, 2)) if holds_many else numbers


def _write(orbit: xr.Dataset, path: Path) -> None:
    suffix = path.suffix.lower()
    if suffix == ".nc":
        files.save(orbit, path)
    elif suffix == ".gsd":
        th.write_gsd(orbit, path)
    elif suffix in FIGURES:
        from thermostats.figures.style import save_figure

        save_figure(th.plot_orbits(orbit), path)
    else:
        with tempfile.TemporaryDirectory() as folder:
            th.animate(orbit, frames=201).save(
                draft := Path(folder, f"film{suffix}"), WRITERS[suffix], dpi=FILM_DOTS_PER_INCH
            )
            files.replace(path, draft.read_bytes())
