"""The frames of a trace of many disks, as a dataset holds them."""

from typing import Any

import numpy as np
import xarray as xr

DIMS = "path_point", "disk"
SHIFT = "path_image_shift"
PHASE = "path_x", "path_y", "path_vx", "path_vy"


def has_frames(orbit: Any) -> bool:
    """Whether this is such a trace, or a selection from one."""
    return isinstance(orbit, xr.Dataset) and "width" in orbit.attrs and {"path_time", *PHASE} <= set(orbit.variables)


def frames_of(orbit: xr.Dataset) -> xr.Dataset:
    """Times, positions and velocities, with any dimension that a selection has taken away."""
    shape = [orbit["path_x"].sizes.get(dim, 1) for dim in DIMS]
    data = {name: (DIMS, orbit[name].transpose(*DIMS, missing_dims="ignore").values.reshape(shape)) for name in PHASE}
    times = orbit["path_time"].values.ravel()
    shifts = orbit[SHIFT].values.ravel() if SHIFT in orbit and "shear_rate" in orbit.attrs else 0 * times
    return xr.Dataset({**data, "path_time": (DIMS[0], times), SHIFT: (DIMS[0], shifts)}, attrs=orbit.attrs)


def against_flow(frame: xr.Dataset) -> Any:
    """Rows of the velocities in one frame, less the flow if there is one."""
    flow = frame.attrs.get("shear_rate", 0.0) * (frame["path_y"].values - frame.height / 2)
    return np.column_stack([frame["path_vx"].values - flow, frame["path_vy"].values])
