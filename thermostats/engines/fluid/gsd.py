"""Write the trace of a container in the format of HOOMD-blue, which OVITO and freud read."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from thermostats.engines.fluid.frames import frames_of, has_frames
from thermostats.errors import InputError
from thermostats.results.files import check_writable, replace


def require_gsd() -> Any:
    """The module that writes the files."""
    try:
        import gsd.fl
    except ImportError:
        raise InputError("A .gsd file needs the package gsd: pip install 'thermostats[gsd]'.") from None
    return gsd.fl


def writer() -> Callable[[xr.Dataset, Any], None]:
    """Refuses before a trace is made, if it could not be written."""
    require_gsd()
    return write_gsd


def write_gsd(orbit: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Save the frames of a `trace` in a container as a ``.gsd`` file. It needs the extra ``thermostats[gsd]``.

    Positions are centred and in single precision, as the format wants, and a frame's time is in ``log/time``. Readers
    take every box for periodic, so that of a channel is 2(H + 1) high, with the fluid in the middle.

    >>> import thermostats as th
    >>> th.write_gsd(th.trace("elastic", geometry="box:disks=30", time=10, step=2), "fluid.gsd")
    """
    if not has_frames(orbit):
        raise InputError("A .gsd file holds frames of many disks. Give a result of trace in a container.")
    check_writable(Path(path), [".gsd"])
    orbit = frames_of(orbit)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder, "frames.gsd")
        with require_gsd().open(str(draft), "w", "thermostats", "hoomd", [1, 4]) as file:
            for index in range(orbit.sizes["path_point"]):
                # Each frame gets every array. For one that is left out, readers would take that of the first frame.
                for name, array in _chunks(orbit.isel(path_point=index), index).items():
                    file.write_chunk(name, array)
                file.end_frame()
        replace(Path(path), draft.read_bytes())


def _chunks(frame: xr.Dataset, index: int) -> dict[str, Any]:
    count, middle = frame.sizes["disk"], np.array([frame.width, frame.height]) / 2
    sides = np.array([frame.width, 2 * (frame.height + 1) if frame.walls else frame.height])
    places = np.column_stack([frame.path_x, frame.path_y]) - middle
    images = np.floor(places / sides + 0.5)
    half = sides.astype(np.float32) / 2
    inside = np.clip((places - images * sides).astype(np.float32), -half, np.nextafter(half, np.float32(0)))

    def in_space(plane: Any, kind: type) -> Any:
        return np.column_stack([plane, np.zeros(count)]).astype(kind)

    return {
        "configuration/step": np.array([index], np.uint64),
        "configuration/dimensions": np.array([2], np.uint8),
        "configuration/box": np.array([*sides, 0, 0, 0, 0], np.float32),
        "particles/N": np.array([count], np.uint32),
        "particles/diameter": np.ones(count, np.float32),
        "particles/position": in_space(inside, np.float32),
        "particles/velocity": in_space(np.column_stack([frame.path_vx, frame.path_vy]), np.float32),
        "particles/image": in_space(images, np.int32),
        "log/time": np.array([frame.path_time], np.float64),
    }
