"""Survey a cell by trying the six disks nearest to the path. With a fixed number, the survey vectorises."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from thermostats import Path, Survey
from thermostats.parts import Floats, Mesh, disk_free_time, eight, item, look_ahead, sooner, time_within
from thermostats_lorentz.grid import coordinates, moved, wrapped

NEAR = 6
#: Three disks' numbers share a float, as digits in this base. A tile then fits in two lines of the processor's cache.
#: It must exceed MOST / PER_DISK, the most disks that get tiles.
BASE = 2.0**17
#: Tiles for each disk, and in all at least. They are made finer, if need be, until there are MOST.
PER_DISK, FEWEST, MOST = 4, 1000, 500_000
#: Images are looked for up to this many mean distances between centres beyond the cell.
MARGIN = 4.0


@attrs.frozen(eq=False)
class Tiles:
    """Each tile knows its nearest disks, and a *clearing*: a circle round its middle that no other enters.

    The methods are compiled.
    """

    mesh: Mesh
    #: A path takes the tile this far ahead, and still starts in that tile's clearing.
    ahead: float
    columns: float
    rows: float
    #: For each disk, x and y in the first cell, the radius and its inverse.
    own: Floats
    #: Two rows for each tile: the disks' x, three numbers and the clearing, then their y and the other three numbers.
    #: Centres are seen from the middle of the tile.
    near: Floats
    #: One row for each tile.
    radii: Floats

    def radius_of(self, number: float) -> tuple[float, float]:
        return item(self.own, number, 2), item(self.own, number, 3)

    def radii_at(self, tile: float) -> tuple[float, ...]:
        return eight(self.radii, tile)

    def survey(self, path: Path, number: float) -> Survey:
        mesh, own_x, own_y = self.mesh, item(self.own, number, 0), item(self.own, number, 1)
        x, y, _ = look_ahead(path, self.ahead)
        column = np.floor(((x + own_x) * mesh.a_per_x + (y + own_y) * mesh.a_per_y) * self.columns)
        row = np.floor(((x + own_x) * mesh.b_per_x + (y + own_y) * mesh.b_per_y) * self.rows)
        a, b = (column + 0.5) * (1 / self.columns), (row + 0.5) * (1 / self.rows)
        tile = (column - np.floor(a) * self.columns) + (row - np.floor(b) * self.rows) * self.columns
        x, y = (a * mesh.ax + b * mesh.bx) - own_x, (a * mesh.ay + b * mesh.by) - own_y
        xs, ys, radii = eight(self.near, 2.0 * tile), eight(self.near, 2.0 * tile + 1.0), self.radii_at(tile)
        where = x, y, time_within(path, path.x - x, path.y - y, xs[7])
        first, second = xs[6], ys[6]
        found = _tried(path, where, xs[0], ys[0], radii[0], first)
        found = sooner(found, _tried(path, where, xs[1], ys[1], radii[1], first * (1 / BASE)))
        found = sooner(found, _tried(path, where, xs[2], ys[2], radii[2], first * (1 / BASE**2)))
        found = sooner(found, _tried(path, where, xs[3], ys[3], radii[3], second))
        found = sooner(found, _tried(path, where, xs[4], ys[4], radii[4], second * (1 / BASE)))
        digits, x, y, own, others = sooner(found, _tried(path, where, xs[5], ys[5], radii[5], second * (1 / BASE**2)))
        return Survey(np.floor(digits) - BASE * np.floor(digits * (1 / BASE)), x, y, own, others)


@attrs.frozen(eq=False)
class EvenTiles(Tiles):
    """For disks of one size, which then need not be looked up."""

    @property
    def sizes(self) -> tuple[float, float]:
        return float(self.own[0, 2]), float(self.own[0, 3])

    def radius_of(self, number: float) -> tuple[float, float]:
        return self.sizes

    def radii_at(self, tile: float) -> tuple[float, ...]:
        radius = self.sizes[0]
        return radius, radius, radius, radius, radius, radius


def _tried(path: Path, where: tuple[float, float, float], x: float, y: float, radius: float, digits: float) -> Survey:
    """One of a tile's disks, whose number is the last digit before the point."""
    x, y, span = where[0] + x, where[1] + y, where[2]
    if abs(x) + abs(y) < radius:  # the target itself, which rounding must not move
        x = y = 0.0
    return Survey(digits, x, y, disk_free_time(path, path.x - x, path.y - y, radius, span), span)


def tiles_of(mesh: Mesh, disks: Floats) -> Tiles | None:
    """For rows of x, y and radius. None if they crowd so closely somewhere that the tiles would be too many."""
    disks, a, b = wrapped(mesh, disks), complex(mesh.ax, mesh.ay), complex(mesh.bx, mesh.by)
    area, count = abs((a.conjugate() * b).imag), max(PER_DISK * len(disks), FEWEST)
    while count <= MOST:
        columns, rows = (min(max(round(abs(side) * math.sqrt(count / area)), 1), count) for side in (a, b))
        middles = (np.arange(columns) + 0.5) / columns * a + (np.arange(rows)[:, None] + 0.5) / rows * b
        near, radii = _nearest(mesh, disks, middles.ravel(), MARGIN * math.sqrt(area / len(disks)))
        corner, least = 0.5 * max(abs(a / columns + b / rows), abs(a / columns - b / rows)), near[::2, 7].min()
        if least > 1.1 * corner:
            kind, own = Tiles if np.ptp(disks[:, 2]) else EvenTiles, np.column_stack([disks, 1 / disks[:, 2]])
            return kind(mesh, float(0.9 * (least - corner)), float(columns), float(rows), own, near, radii)
        count = math.ceil(count * (1.5 * corner / max(least, 1e-3 * corner)) ** 2)
    return None


def _nearest(mesh: Mesh, disks: Floats, points: NDArray[np.complex128], margin: float) -> tuple[Floats, Floats]:
    """`Tiles.near` and `Tiles.radii` for the tiles with these middles."""
    from scipy.spatial import KDTree  # which the other geometries need not wait for

    a, b = coordinates(mesh, disks[:, 0], disks[:, 1])
    wide, high = margin * math.hypot(mesh.a_per_x, mesh.a_per_y), margin * math.hypot(mesh.b_per_x, mesh.b_per_y)
    numbered, is_even = np.column_stack([disks[:, :2], np.arange(len(disks)), disks[:, 2]]), not np.ptp(disks[:, 2])
    images = np.concatenate(
        [
            moved(mesh, numbered[(abs(a + i - 0.5) <= 0.5 + wide) & (abs(b + j - 0.5) <= 0.5 + high)], i, j)
            for i in range(-math.ceil(wide), math.ceil(wide) + 1)
            for j in range(-math.ceil(high), math.ceil(high) + 1)
        ]
    )
    tree, sought = KDTree(images[:, :2]), min(NEAR + 1 if is_even else 2 * NEAR, len(images))
    near, sizes = np.zeros((len(points), 2, 8)), np.zeros((1 if is_even else len(points), 8))
    for first in range(0, len(points), 2**14):
        middles, rows = points[first : first + 2**14, None], near[first : first + 2**14]
        distances, found = tree.query(np.hstack([middles.real, middles.imag]), sought)
        gaps = distances - images[found, 3]
        order = np.argsort(gaps, axis=1)
        unseen = np.minimum(distances[:, -1], margin) - disks[:, 2].max()
        rows[:, 0, 7] = (1 - 1e-6) * np.minimum(np.take_along_axis(gaps, order, 1)[:, NEAR], unseen)
        x, y, numbers, radii = np.moveaxis(images[np.take_along_axis(found, order[:, :NEAR], 1)], -1, 0)
        rows[:, 0, :NEAR], rows[:, 1, :NEAR] = x - middles.real, y - middles.imag
        rows[:, :, NEAR] = (numbers.reshape(-1, 2, 3) * BASE ** np.arange(3)).sum(axis=2)
        if not is_even:
            sizes[first : first + 2**14, :NEAR] = radii
    return near.reshape(-1, 8), sizes
