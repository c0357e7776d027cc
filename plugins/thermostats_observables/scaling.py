"""Fractal dimensions of a set of points on the unit torus."""

import itertools
from typing import NamedTuple

import numpy as np

from thermostats.parts import Floats

#: Centres of balls. They fall into groups, whose scatter gives the statistical error.
CENTRES, GROUPS = 12_000, 16
#: The neighbours, nearest first, to which distances are taken.
RANKS = 4 * 2 ** np.arange(9)
#: A ball must be this small, since the set looks smooth from further away,
WIDEST = 0.125
#: and a fit must span this many doublings of the mass.
SHORTEST_FIT = 3


class Scaling(NamedTuple):
    """Mass against radius, and the slope in logarithms."""

    radius: Floats
    mass: Floats
    #: The radii between which it was fitted.
    fitted: tuple[float, float]
    dimension: float
    error: float


def scalings(points: Floats, sheets: Floats | None = None) -> tuple[Scaling, Scaling]:
    """The information and the correlation dimension. Each row is a point, and distant rows are independent.

    For the first, the mean logarithm of the distance to the k-th neighbour is set against ψ(k) − ψ(N), the mean
    logarithm of the mass of that ball. For the second, the share of pairs is set against their distance.

    ``sheets`` has a whole number for each point. Those with different numbers lie on different tori.
    """
    from scipy.spatial import cKDTree
    from scipy.special import digamma

    points = np.mod(points, 1.0) % 1.0
    box = np.ones(points.shape[1])
    if sheets is not None:  # a further coordinate sets them more than a torus's diameter apart
        points, box = np.column_stack([points, sheets]), np.append(box, sheets.max() + 1)
    groups = np.array_split(points[:: max(len(points) // CENTRES, 1)], GROUPS)
    tree, ranks = cKDTree(points, boxsize=box, balanced_tree=False), RANKS[len(points) > RANKS]
    tree = cKDTree(points[tree.indices], 32, boxsize=box, balanced_tree=False)  # neighbours in memory too, for speed
    log_radii = np.array([np.log(tree.query(group, k=ranks + 1)[0]).mean(axis=0) for group in groups])
    information = _fit(log_radii, np.broadcast_to(digamma(ranks) - digamma(len(points)), log_radii.shape), False)
    radii = np.exp(log_radii.mean(axis=0))
    pairs = [[tree.query_ball_point(group, r, return_length=True).mean() - 1 for r in radii] for group in groups]
    return information, _fit(np.broadcast_to(np.log(radii), log_radii.shape), np.array(pairs) / (len(points) - 1), True)


def _fit(log_radii: Floats, masses: Floats, take_logs: bool) -> Scaling:
    """The error adds the largest change that a shorter range makes to the jackknife error over groups."""

    def pools(values: Floats) -> Floats:
        return np.vstack([values.mean(axis=0), (values.sum(axis=0) - values) / (len(values) - 1)])

    x, y = pools(log_radii), np.log(pools(masses)) if take_logs else pools(masses)
    usable = int((x[0] <= np.log(WIDEST)).sum())
    if usable <= SHORTEST_FIT + 1 or not np.isfinite([x, y]).all():
        return Scaling(np.exp(x[0]), np.exp(y[0]), (np.nan, np.nan), np.nan, np.nan)

    def slopes(first: int, last: int) -> Floats:
        dx = x[:, first : last + 1] - x[:, first : last + 1].mean(axis=1, keepdims=True)
        return (dx * y[:, first : last + 1]).sum(axis=1) / (dx * dx).sum(axis=1)

    whole = slopes(0, usable - 1)
    ranges = (pair for pair in itertools.combinations(range(usable), 2) if pair[1] - pair[0] >= SHORTEST_FIT)
    choice = max(abs(slopes(*pair)[0] - whole[0]) for pair in ranges)
    error = np.hypot(np.sqrt((len(log_radii) - 1) * whole[1:].var()), choice)
    return Scaling(np.exp(x[0]), np.exp(y[0]), (np.exp(x[0, 0]), np.exp(x[0, usable - 1])), whole[0], error)
