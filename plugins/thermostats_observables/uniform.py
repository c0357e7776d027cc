"""What positions that are uniform in the free area look like in a histogram, for scatterers of any shape."""

import itertools
import math

import numpy as np

from thermostats import Geometry, System
from thermostats.parts import Enclosed, Floats, Outlined

#: The barometric density is taken at so many places along each side of a bin.
FINER = 8


def beta_cdf(geometry: Geometry, beta: Floats) -> Floats:
    """The share of the boundaries' length that lies at places below β."""
    if isinstance(geometry, Outlined):
        return beta / math.tau
    lengths = np.zeros(len(beta))
    for number, (centre, outline) in enumerate(zip(geometry.centres, geometry.outlines, strict=True)):
        points = outline - complex(*centre)
        places = np.array([geometry.contact(z.real, z.imag, float(number)).beta for z in points.tolist()])
        sides = np.abs(points - np.roll(points, 1))
        around = np.concatenate([places - math.tau, places, places + math.tau])
        lengths += np.interp(beta, around, np.tile(sides, 3).cumsum())
    return (lengths - lengths[0]) / (lengths[-1] - lengths[0])


def corner_of(geometry: Geometry) -> tuple[float, float]:
    """Where the cell of the histograms begins."""
    return geometry.corner if isinstance(geometry, Outlined) else (0.0, 0.0)


def barometric_shares(system: System, bins: int) -> Floats:
    """Of each bin of a closed table, under the density exp(ε·r/T), but for a common factor."""
    edges, geometry = np.linspace(0, 1, FINER * bins + 1), system.geometry
    along_a, along_b = (
        np.array(geometry.lattice) @ [system.field.x, system.field.y] / system.thermostat.bath_temperature
    )
    middles = (edges[1:] + edges[:-1]) / 2
    exponents, free = np.add.outer(along_a * middles, along_b * middles), free_fractions(geometry, edges)
    shares = free * np.exp(np.minimum(exponents - exponents[free > 0].max(), 0))
    return shares.reshape(bins, FINER, bins, FINER).sum(axis=(1, 3))


def free_fractions(geometry: Geometry, edges: Floats) -> Floats:
    """The open share of each bin. By Green's theorem, the covered area is ∮ a db with both held to the bin."""
    covered = np.zeros((len(edges) - 1,) * 2)
    is_closed = isinstance(geometry, Enclosed)
    for number, outline in enumerate(geometry.solids if isinstance(geometry, Outlined) else geometry.outlines):
        closed = np.append(outline, outline[0]) - complex(*corner_of(geometry))
        a, b = np.linalg.solve(np.transpose(geometry.lattice), [closed.real, closed.imag])
        if isinstance(geometry, Outlined):
            a, b = _cut_at_edges(a, b, len(edges) - 1)
        for i, j in itertools.product(*(range(math.floor(each.min()), math.ceil(each.max())) for each in (a, b))):
            held_a, held_b = (np.clip(each, edges[:-1, None], edges[1:, None]) for each in (a - i, b - j))
            areas = np.abs((held_a[:, 1:] + held_a[:, :-1]) / 2 @ np.diff(held_b).T)
            covered += -areas if is_closed and not number else areas
    free = (0 if is_closed else 1) - covered / np.diff(edges)[0] ** 2
    return np.where(free > 1e-9, free, 0.0)


def _cut_at_edges(a: Floats, b: Floats, bins: int) -> tuple[Floats, Floats]:
    """The same polygon with a corner wherever it enters a bin, since long sides cannot be held to one by their ends."""
    steps = [np.arange(len(a), dtype=float)]
    for each in (a * bins, b * bins):
        for side in np.flatnonzero(np.floor(each[1:]) != np.floor(each[:-1])):
            low, high = sorted(each[side : side + 2])
            steps.append(side + (np.arange(np.ceil(low), high) - each[side]) / (each[side + 1] - each[side]))
    places = np.sort(np.concatenate(steps))
    return np.interp(places, steps[0], a), np.interp(places, steps[0], b)
