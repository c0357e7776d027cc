"""Survey the pieces that are near a path. The cost of that does not grow with their number.

The cell is cut into tiles. Each lists its nearest pieces in groups of six, and has a *clearing*: a circle round its
middle that no other enters. A survey holds until the path can leave that circle.
"""

import itertools
import math
from typing import Any

import attrs
import numpy as np

from thermostats.engines.lattice.clearance import time_within
from thermostats.engines.lattice.disk_lattice import Mesh, sooner
from thermostats.engines.lattice.geometry import Path, Survey
from thermostats.engines.lattice.outlines import Points
from thermostats.engines.lattice.pieces import Pieces, distances
from thermostats.jit.maths.primitives import eight, item
from thermostats.kernel.thermostat import Floats

GROUP = 6
#: The tiles at first, and at most. If those do not suffice for one group each, the first have several.
FEWEST, MOST = 1024, 300_000
#: A clearing is at least this many times as wide as its tile.
ROOM = 1.25
#: The tiles along each side of a block, for which the pieces are sorted out together.
BLOCK = 16


@attrs.frozen(eq=False)
class PieceTiles:
    """With one group for each tile, the survey vectorises. The methods are compiled."""

    pieces: Pieces
    mesh: Mesh
    #: Where the cell begins.
    corner_x: float
    corner_y: float
    columns: float
    rows: float
    #: Three rows for each group: x of its pieces and the clearing, their y, and their numbers. They are seen from the
    #: middle of the tile.
    near: Floats
    #: For each tile, its first group.
    starts: Floats

    def survey(self, path: Path, number: float) -> Survey:
        mesh, own = self.mesh, self.pieces.piece(number)
        own_x, own_y = own.x - self.corner_x, own.y - self.corner_y
        column = np.floor(((path.x + own_x) * mesh.a_per_x + (path.y + own_y) * mesh.a_per_y) * self.columns)
        row = np.floor(((path.x + own_x) * mesh.b_per_x + (path.y + own_y) * mesh.b_per_y) * self.rows)
        a, b = (column + 0.5) * (1 / self.columns), (row + 0.5) * (1 / self.rows)
        tile = (column - np.floor(a) * self.columns) + (row - np.floor(b) * self.rows) * self.columns
        return self.survey_tile(
            path, number, (a * mesh.ax + b * mesh.bx) - own_x, (a * mesh.ay + b * mesh.by) - own_y, tile
        )

    def survey_tile(self, path: Path, number: float, x: float, y: float, tile: float) -> Survey:
        return self.survey_group(path, number, x, y, tile)

    def survey_group(self, path: Path, number: float, x: float, y: float, group: float) -> Survey:
        xs, ys = eight(self.near, 3.0 * group), eight(self.near, 3.0 * group + 1.0)
        numbers, span = eight(self.near, 3.0 * group + 2.0), time_within(path, path.x - x, path.y - y, xs[7])
        found = self.tried(path, number, x + xs[0], y + ys[0], numbers[0], span)
        found = sooner(found, self.tried(path, number, x + xs[1], y + ys[1], numbers[1], span))
        found = sooner(found, self.tried(path, number, x + xs[2], y + ys[2], numbers[2], span))
        found = sooner(found, self.tried(path, number, x + xs[3], y + ys[3], numbers[3], span))
        found = sooner(found, self.tried(path, number, x + xs[4], y + ys[4], numbers[4], span))
        return sooner(found, self.tried(path, number, x + xs[5], y + ys[5], numbers[5], span))

    def tried(self, path: Path, target: float, x: float, y: float, number: float, span: float) -> Survey:
        if (number == target) & (abs(x) + abs(y) < self.pieces.overlap):  # rounding must not move the target itself
            x = y = 0.0
        return Survey(number, x, y, self.pieces.free_time(path, path.x - x, path.y - y, number, span), span)


class CrowdedTiles(PieceTiles):
    """For pieces so unequal that some tiles need several groups."""

    def survey_tile(self, path: Path, number: float, x: float, y: float, tile: float) -> Survey:
        found, first = Survey(number, 0.0, 0.0, math.inf, math.inf), item(self.starts, tile)
        for group in range(int(first), int(item(self.starts, tile + 1.0))):
            found = sooner(found, self.survey_group(path, number, x, y, float(group)))
        return found


def _images(pieces: Pieces, mesh: Mesh, corner: complex, margin: float, repeats: bool) -> tuple[Floats, Floats]:
    """The rows and the numbers of the pieces, and of their images, that may come within a margin of the cell."""
    table, a, b = pieces.table[:-1], complex(mesh.ax, mesh.ay), complex(mesh.bx, mesh.by)
    if not repeats:
        return table, np.arange(len(table), dtype=float)
    places = table[:, 0] + 1j * table[:, 1] - corner
    places -= np.floor((places / b).imag / (a / b).imag) * a + np.floor((places / a).imag / (b / a).imag) * b
    reach, area = margin + table[:, 5] + max(abs(a + b), abs(a - b)) / 2, abs((a.conjugate() * b).imag)
    steps = (range(-(most := math.ceil(reach.max() * abs(other) / area)), most + 1) for other in (b, a))
    images = places + np.array([i * a + j * b for i, j in itertools.product(*steps)])[:, None]
    shifts, numbers = np.nonzero(np.abs(images - (a + b) / 2) <= reach)
    images = images[shifts, numbers] + corner
    return np.column_stack([images.real, images.imag, table[numbers, 2:]]), numbers.astype(float)


def _sorted_near(middles: Points, rows: Floats, least: float, margin: float) -> tuple[Any, Floats]:
    """For each tile of a block: pieces from the nearest on, and how far each is, and last how far the rest are."""
    centre = middles.mean(keepdims=True)
    radius, apart = np.abs(middles - centre).max(), distances(centre, rows)[0]
    enough = min(max(np.partition(apart, GROUP)[GROUP] + radius if len(rows) > GROUP else margin, least * 1.01), margin)
    chosen = np.flatnonzero(apart <= enough + radius)
    found = distances(middles, rows[chosen])
    order = np.argsort(found, axis=1, kind="stable")
    ranked = np.column_stack([np.take_along_axis(found, order, axis=1), np.full(len(middles), enough)])
    return chosen[order], np.minimum(ranked, enough)


def _groups(
    middles: Points, chosen: Any, ranked: Floats, count: int, images: tuple[Floats, Floats], none: Any
) -> Floats:
    """So many groups for each of these tiles. ``none`` is the x and the number of a piece that fills them up."""
    (rows, numbers), size = images, min(count * GROUP, chosen.shape[1])
    places = np.zeros((3, len(middles), count * GROUP))
    places[0], places[2] = none
    chosen = chosen[:, :size]
    places[:, :, :size] = (
        rows[chosen, 0] - middles.real[:, None],
        rows[chosen, 1] - middles.imag[:, None],
        numbers[chosen],
    )
    near = np.zeros((len(middles), count, 3, 8))
    near[..., :GROUP] = places.reshape(3, len(middles), count, GROUP).transpose(1, 2, 0, 3)
    near[:, :, 0, 7] = (1 - 1e-6) * ranked[:, size, None]
    return near


def tiles_of(pieces: Pieces, mesh: Mesh, corner: complex, repeats: bool) -> PieceTiles:
    a, b, area = complex(mesh.ax, mesh.ay), complex(mesh.bx, mesh.by), abs(mesh.ax * mesh.by - mesh.ay * mesh.bx)
    margin = math.sqrt(area) if repeats else abs(a) + abs(b)
    images, none = _images(pieces, mesh, corner, margin, repeats), (1e6 * pieces.extent, len(pieces.table) - 1)

    def cut(count: int, is_crowded: bool) -> tuple[PieceTiles, float]:
        """Also how many times the least clearing is as wide as it must be."""
        columns, rows = (min(max(round(abs(side) * math.sqrt(count / area)), 1), count) for side in (a, b))
        middles = corner + (np.arange(columns) + 0.5) / columns * a + (np.arange(rows)[:, None] + 0.5) / rows * b
        least = ROOM / 2 * max(abs(a / columns + b / rows), abs(a / columns - b / rows))
        numbers, side = np.arange(rows * columns).reshape(rows, columns), 1 if is_crowded else BLOCK
        tiles, groups, counts = [], [], np.ones(rows * columns, int)
        for top, left in itertools.product(range(0, rows, side), range(0, columns, side)):
            tiles.append(block := numbers[top : top + side, left : left + side].ravel())
            chosen, ranked = _sorted_near(middles.flat[block], images[0], least, margin)
            counts[block] = max(math.ceil((ranked < least).sum() / GROUP), 1) if is_crowded else 1
            groups.append(
                _groups(middles.flat[block], chosen, ranked, counts[block[0]], images, none).reshape(-1, 3, 8)
            )
        near = np.concatenate(groups)[slice(None) if is_crowded else np.argsort(np.concatenate(tiles))]
        starts = np.append(0.0, counts.cumsum()) if is_crowded else np.zeros(1)
        sizes = corner.real, corner.imag, float(columns), float(rows)
        found = (CrowdedTiles if is_crowded else PieceTiles)(pieces, mesh, *sizes, near.reshape(-1, 8), starts)
        return found, near[:, 0, 7].min() / least

    count = FEWEST
    while count <= MOST:
        tiles, room = cut(count, False)
        if room >= 1:
            return tiles
        count = math.ceil(count * (1.1 / max(room, 1e-3)) ** 2)
    return cut(FEWEST, True)[0]
