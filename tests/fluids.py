"""What the tests of many disks need."""

import numpy as np
from scipy.spatial import KDTree


def frame(orbit, index):
    """One frame of a trace, as the start of another."""
    point = orbit.isel(path_point=index)
    return {
        "position": np.column_stack([point.path_x, point.path_y]),
        "velocity": np.column_stack([point.path_vx, point.path_vy]),
    }


def reversed_start(orbit):
    end = frame(orbit, -1)
    signs = {"k": 1, "image_shift": 1, "zeta": -1}
    state = {name: sign * orbit[f"path_{name}"].values[-1] for name, sign in signs.items() if f"path_{name}" in orbit}
    return end | {"velocity": -end["velocity"], "state": state or None}


def least_distance(orbit):
    """Between two disks in any frame, or from a disk to the images of another."""
    periods = np.array([orbit.width, orbit.height + 4 * bool(orbit.walls)])
    places = np.stack([orbit.path_x, orbit.path_y], axis=-1) % periods % periods
    return min(KDTree(each, boxsize=periods).query(each, k=2)[0][:, 1].min() for each in places)


def least_sheared_distance(orbit):
    """The same among sliding images."""
    x, y = (orbit[name].values[:, :, None] - orbit[name].values[:, None, :] for name in ("path_x", "path_y"))
    shift, others, least = orbit.path_image_shift.values[:, None, None], ~np.eye(orbit.sizes["disk"], dtype=bool), []
    for row in (np.rint(y / orbit.height) + step for step in (-1, 0, 1)):
        along = x - row * shift
        least.append(np.hypot(along - np.rint(along / orbit.width) * orbit.width, y - row * orbit.height)[:, others])
    return np.min(least)
