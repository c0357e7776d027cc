"""The frames of a trace of many disks, as a dataset holds them."""

from typing import Any

import xarray as xr

DIMS = "path_point", "disk"
PHASE = "path_x", "path_y", "path_vx", "path_vy"


def has_frames(orbit: Any) -> bool:
    """Whether this is such a trace, or a selection from one."""
    return isinstance(orbit, xr.Dataset) and "width" in orbit.attrs and {"path_time", *PHASE} <= set(orbit.variables)


def frames_of(orbit: xr.Dataset) -> xr.Dataset:
    """Times, positions and velocities, with any dimension that a selection has taken away."""
    shape = [orbit["path_x"].sizes.get(dim, 1) for dim in DIMS]
    data = {name: (DIMS, orbit[name].transpose(*DIMS, missing_dims="ignore").values.reshape(shape)) for name in PHASE}
    return xr.Dataset({**data, "path_time": (DIMS[0], orbit["path_time"].values.ravel())}, attrs=orbit.attrs)
