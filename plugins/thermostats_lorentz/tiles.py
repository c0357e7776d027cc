"""Survey a cell by trying the six disks nearest to the path. With a fixed number, the survey vectorises."""

import math

import attrs
import numpy as np
from numpy.typing import NDArray

from thermostats import Path, Survey
from thermostats.parts import Floats, Mesh, disk_free_time, item, look_ahead, sooner
from thermostats_lorentz.grid import coordinates, moved, wrapped

NEAR = 6
#: In a tile's row, after the clearing: where the disks' x, y, numbers and radii begin.
X, Y, NUMBER, RADIUS = range(1, 4 * NEAR, NEAR)
#: Tiles for each disk, and in all at least. They are made finer, if need be, until there are MOST.
PER_DISK, FEWEST, MOST = 4, 1000, 500_000
#: Images are looked for up to this many mean distances between centres beyond the cell.
MARGIN = 4.0


@attrs.frozen(eq=False)
class Tiles:
    """Each tile has a row with its nearest disks, and a *clearing*: a circle round its middle that no other enters.

    The methods are compiled.
    """

    mesh: Mesh
    #: A path takes the tile this far ahead, and still starts in that tile's clearing.
    lead: float
    columns: float
    rows: float
    #: For each disk, x and y in the first cell, the radius and its inverse.
    own: Floats
    #: Centres are seen from the middle of the tile.
    near: Floats

    def radius_of(self, number: float) -> tuple[float, float]:
        return item(self.own, number, 2), item(self.own, number, 3)

    def radius_at(self, tile: float, place: int) -> float:
        return item(self.near, tile, RADIUS + place)

    def survey(self, path: Path, number: float) -> Survey:
        mesh, own_x, own_y = self.mesh, item(self.own, number, 0), item(self.own, number, 1)
        x, y, _ = look_ahead(path, self.lead)
        column = np.floor(((x + own_x) * mesh.a_per_x + (y + own_y) * mesh.a_per_y) * self.columns)
        row = np.floor(((x + own_x) * mesh.b_per_x + (y + own_y) * mesh.b_per_y) * self.rows)
        a, b = (column + 0.5) * (1 / self.columns), (row + 0.5) * (1 / self.rows)
        tile = (column - np.floor(a) * self.columns) + (row - np.floor(b) * self.rows) * self.columns
        x, y = (a * mesh.ax + b * mesh.bx) - own_x, (a * mesh.ay + b * mesh.by) - own_y
        where = tile, x, y, _time_within(path, path.x - x, path.y - y, item(self.near, tile, 0))
        found = sooner(sooner(self.tried(path, where, 0), self.tried(path, where, 1)), self.tried(path, where, 2))
        found = sooner(sooner(found, self.tried(path, where, 3)), self.tried(path, where, 4))
        place, x, y, own, others = sooner(found, self.tried(path, where, 5))
        return Survey(item(self.near, tile, NUMBER + place), x, y, own, others)

    def tried(self, path: Path, where: tuple[float, float, float, float], place: int) -> Survey:
        """One of a tile's disks, numbered by its place in the row."""
        (tile, x, y, span), radius = where, self.radius_at(where[0], place)
        x, y = x + item(self.near, tile, X + place), y + item(self.near, tile, Y + place)
        if abs(x) + abs(y) < radius:  # the target itself, which rounding must not move
            x = y = 0.0
        return Survey(float(place), x, y, disk_free_time(path, path.x - x, path.y - y, radius, span), span)


@attrs.frozen(eq=False)
class EvenTiles(Tiles):
    """For disks of one size, which then need not be looked up."""

    @property
    def sizes(self) -> tuple[float, float]:
        return float(self.own[0, 2]), float(self.own[0, 3])

    def radius_of(self, number: float) -> tuple[float, float]:
        return self.sizes

    def radius_at(self, tile: float, place: int) -> float:
        return self.sizes[0]


def _time_within(path: Path, x: float, y: float, radius: float) -> float:
    """A time for which a path from r = (x, y) stays in a circle: while |r + vt|² ≤ R² − Rat², with a the pull."""
    b, c = x * path.vx + y * path.vy, path.vx**2 + path.vy**2 + (radius * path.pull + 1e-300)
    return min(path.horizon, (math.sqrt(b * b + c * (radius * radius - x * x - y * y)) - b) / c)


def tiles_of(mesh: Mesh, disks: Floats) -> Tiles | None:
    """For rows of x, y and radius. None if they crowd so closely somewhere that the tiles would be too many."""
    disks, a, b = wrapped(mesh, disks), complex(mesh.ax, mesh.ay), complex(mesh.bx, mesh.by)
    area, count = abs((a.conjugate() * b).imag), max(PER_DISK * len(disks), FEWEST)
    while count <= MOST:
        columns, rows = (min(max(round(abs(side) * math.sqrt(count / area)), 1), count) for side in (a, b))
        middles = (np.arange(columns) + 0.5) / columns * a + (np.arange(rows)[:, None] + 0.5) / rows * b
        near = _nearest(mesh, disks, middles.ravel(), MARGIN * math.sqrt(area / len(disks)))
        corner, least = 0.5 * max(abs(a / columns + b / rows), abs(a / columns - b / rows)), near[:, 0].min()
        if least > 1.1 * corner:
            kind, own = Tiles if np.ptp(disks[:, 2]) else EvenTiles, np.column_stack([disks, 1 / disks[:, 2]])
            return kind(mesh, float(0.9 * (least - corner)), float(columns), float(rows), own, near)
        count = math.ceil(count * (1.5 * corner / max(least, 1e-3 * corner)) ** 2)
    return None


def _nearest(mesh: Mesh, disks: Floats, points: NDArray[np.complex128], margin: float) -> Floats:
    """The rows of the tiles with these middles."""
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
    near = np.empty((len(points), RADIUS if is_even else RADIUS + NEAR))
    for first in range(0, len(points), 2**14):
        middles, rows = points[first : first + 2**14, None], near[first : first + 2**14]
        distances, found = tree.query(np.hstack([middles.real, middles.imag]), sought)
        gaps = distances - images[found, 3]
        order = np.argsort(gaps, axis=1)
        unseen = np.minimum(distances[:, -1], margin) - disks[:, 2].max()
        rows[:, 0] = (1 - 1e-6) * np.minimum(np.take_along_axis(gaps, order, 1)[:, NEAR], unseen)
        x, y, numbers, radii = np.moveaxis(images[np.take_along_axis(found, order[:, :NEAR], 1)], -1, 0)
        rows[:, X:] = np.hstack([x - middles.real, y - middles.imag, numbers, radii])[:, : near.shape[1] - X]
    return near
