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
    return end | {"velocity": -end["velocity"], "state": {"k": orbit.path_k[-1]} if "path_k" in orbit else None}


def least_distance(orbit):
    """Between two disks in any frame, or from a disk to the images of another."""
    periods = np.array([orbit.width, orbit.height + 4 * bool(orbit.walls)])
    places = np.stack([orbit.path_x, orbit.path_y], axis=-1) % periods % periods
    return min(KDTree(each, boxsize=periods).query(each, k=2)[0][:, 1].min() for each in places)
