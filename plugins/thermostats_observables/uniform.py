"""What positions that are uniform in the free area look like in a histogram, for scatterers of any shape."""

import itertools
import math

import numpy as np

from thermostats import Geometry
from thermostats.parts import Floats


def beta_cdf(geometry: Geometry, beta: Floats) -> Floats:
    """The share of the boundaries' length that lies at places below β."""
    lengths = np.zeros(len(beta))
    for number, (centre, outline) in enumerate(zip(geometry.centres, geometry.outlines, strict=True)):
        points = outline - complex(*centre)
        places = np.array([geometry.contact(z.real, z.imag, float(number)).beta for z in points.tolist()])
        sides = np.abs(points - np.roll(points, 1))
        around = np.concatenate([places - math.tau, places, places + math.tau])
        lengths += np.interp(beta, around, np.tile(sides, 3).cumsum())
    return (lengths - lengths[0]) / (lengths[-1] - lengths[0])


def free_fractions(geometry: Geometry, edges: Floats) -> Floats:
    """The open share of each bin. By Green's theorem, the covered area is ∮ a db with both held to the bin."""
    covered = np.zeros((len(edges) - 1,) * 2)
    for outline in geometry.outlines:
        closed = np.append(outline, outline[0])
        a, b = np.linalg.solve(np.transpose(geometry.lattice), [closed.real, closed.imag])
        for i, j in itertools.product(*(range(math.floor(each.min()), math.ceil(each.max())) for each in (a, b))):
            held_a, held_b = (np.clip(each, edges[:-1, None], edges[1:, None]) for each in (a - i, b - j))
            covered += np.abs((held_a[:, 1:] + held_a[:, :-1]) / 2 @ np.diff(held_b).T)
    free = 1 - covered / np.diff(edges)[0] ** 2
    return np.where(free > 1e-9, free, 0.0)
