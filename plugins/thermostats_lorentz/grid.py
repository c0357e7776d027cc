"""Survey any cell, however its disks crowd, by going through a list of those that are near."""

import math
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from thermostats import Path, Survey
from thermostats.parts import Floats, Mesh, disk_free_time, item, look_ahead, sooner

#: The disks that are sorted into tiles at once, which bounds the memory.
AT_ONCE = 8192
#: The reach, and the inverse of the side of a tile, in units of the mean distance between centres.
REACH, TILES = 0.65, 1.3
#: An image is at most this many cells from the first.
SHIFTS = 2**16


def coordinates(mesh: Mesh, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Points in units of the two shortest lattice vectors."""
    return x * mesh.a_per_x + y * mesh.a_per_y, x * mesh.b_per_x + y * mesh.b_per_y


def moved(mesh: Mesh, disks: Floats, i: Any, j: Any) -> Floats:
    """Rows of x, y and more, shifted by whole lattice vectors."""
    x, y, *rest = disks.T
    return np.column_stack([x + (i * mesh.ax + j * mesh.bx), y + (i * mesh.ay + j * mesh.by), *rest])


def wrapped(mesh: Mesh, disks: Floats) -> Floats:
    """The images whose centres lie in the mesh's first cell."""
    a, b = coordinates(mesh, disks[:, 0], disks[:, 1])
    return moved(mesh, disks, -np.floor(a), -np.floor(b))


@attrs.frozen(eq=False)
class Grid:
    """The cell is cut into tiles, and each lists the disks that come within ``reach`` of it. Methods are compiled."""

    mesh: Mesh
    reach: float
    columns: float
    rows: float
    #: For each disk, x and y in the first cell, the radius and its inverse.
    own: Floats
    #: For each image that some tile lists: x, y, the radius and the disk's number.
    images: Floats
    #: The list of tile k is ``listed[starts[k] : starts[k + 1]]``.
    starts: NDArray[np.uint32]
    listed: NDArray[np.uint32]

    def radius_of(self, number: float) -> tuple[float, float]:
        return item(self.own, 4.0 * number + 2.0), item(self.own, 4.0 * number + 3.0)

    def survey(self, path: Path, number: float) -> Survey:
        mesh, own_x, own_y = self.mesh, item(self.own, 4.0 * number), item(self.own, 4.0 * number + 1.0)
        x, y, span = look_ahead(path, self.reach)
        column = np.floor(((x + own_x) * mesh.a_per_x + (y + own_y) * mesh.a_per_y) * self.columns)
        row = np.floor(((x + own_x) * mesh.b_per_x + (y + own_y) * mesh.b_per_y) * self.rows)
        i, j = np.floor((column + 0.5) * (1 / self.columns)), np.floor((row + 0.5) * (1 / self.rows))
        tile = (column - i * self.columns) + (row - j * self.rows) * self.columns
        shift_x, shift_y = (i * mesh.ax + j * mesh.bx) - own_x, (i * mesh.ay + j * mesh.by) - own_y

        # The path stays within `sag` of its tangent. Few disks come that near, and only they are worked out.
        speed, sag = math.sqrt(path.vx**2 + path.vy**2), 0.5 * path.pull * span * span + 1e-9 * self.reach
        half = 0.5 * span * speed * speed
        found, images = Survey(number, 0.0, 0.0, span, span), self.images
        for entry in range(item(self.starts, tile), item(self.starts, tile + 1.0)):
            k = self.listed[entry]
            x, y, radius = images[k, 0] + shift_x, images[k, 1] + shift_y, images[k, 2]
            along = (x - path.x) * path.vx + (y - path.y) * path.vy
            across = (x - path.x) * path.vy - (y - path.y) * path.vx
            if max(abs(across), abs(along - half) - half) <= (radius + sag) * speed:
                other = images[k, 3]
                if (other == number) & (abs(x) + abs(y) < radius):  # the target itself, which rounding must not move
                    x = y = 0.0
                time = disk_free_time(path, path.x - x, path.y - y, radius, span)
                found = sooner(found, Survey(other, x, y, time, span))
        return found


@attrs.frozen(eq=False)
class EvenGrid(Grid):
    """For disks of one size, which then need not be looked up."""

    @property
    def sizes(self) -> tuple[float, float]:
        return float(self.own[2]), float(self.own[3])

    def radius_of(self, number: float) -> tuple[float, float]:
        return self.sizes


def grid_of(mesh: Mesh, disks: Floats, free_path: float) -> Grid:
    """For rows of x, y and radius. A longer reach makes fewer steps, and longer lists."""
    disks, a, b = wrapped(mesh, disks), complex(mesh.ax, mesh.ay), complex(mesh.bx, mesh.by)
    spacing = math.sqrt(abs((a.conjugate() * b).imag) / len(disks))
    reach = min(REACH * spacing, 1.5 * free_path)
    columns, rows = (min(max(round(TILES * abs(side) / spacing), 1), 4 * len(disks)) for side in (a, b))
    corner = 0.5 * max(abs(a / columns + b / rows), abs(a / columns - b / rows))
    extents = disks[:, 2] + (reach + corner) * (1 + 1e-6)

    tiles, codes = [], []
    for first in range(0, len(disks), AT_ONCE):
        part = slice(first, first + AT_ONCE)
        number, column, row = _tiles_around(mesh, disks[part], extents[part], columns, rows)
        (i, column), (j, row) = np.divmod(column, columns), np.divmod(row, rows)
        tiles.append((column + row * columns).astype(np.uint32))
        codes.append(((first + number) * SHIFTS + (SHIFTS // 2 - i)) * SHIFTS + (SHIFTS // 2 - j))
    tile = np.concatenate(tiles)
    unique, listed = np.unique(np.concatenate(codes), return_inverse=True)
    number, i, j = np.unravel_index(unique, (len(disks), SHIFTS, SHIFTS))
    images = moved(mesh, np.column_stack([disks[number], number]), i - SHIFTS // 2, j - SHIFTS // 2)
    order = np.lexsort((images[:, 0], images[:, 1] // (3 * spacing)))  # so that neighbours are near in memory
    images, listed = images[order], np.argsort(order)[listed]
    starts = np.append(0, np.bincount(tile, minlength=columns * rows).cumsum()).astype(np.uint32)
    own, lists = np.column_stack([disks, 1 / disks[:, 2]]), listed[np.argsort(tile, kind="stable")].astype(np.uint32)
    kind = Grid if np.ptp(disks[:, 2]) else EvenGrid
    return kind(mesh, reach, float(columns), float(rows), own.ravel(), images, starts, lists)


def _tiles_around(mesh: Mesh, disks: Floats, extents: Floats, columns: int, rows: int) -> tuple[NDArray[np.int64], ...]:
    """A disk's number, a column and a row for each tile, of any cell, whose middle is within that disk's extent."""
    a, b = coordinates(mesh, disks[:, 0], disks[:, 1])
    wide, high = extents * math.hypot(mesh.a_per_x, mesh.a_per_y), extents * math.hypot(mesh.b_per_x, mesh.b_per_y)
    left, right = (np.rint((a + side * wide) * columns).astype(np.int64) for side in (-1, 1))
    bottom, top = (np.rint((b + side * high) * rows).astype(np.int64) for side in (-1, 1))
    sizes = (right - left) * (top - bottom)
    number = np.repeat(np.arange(len(disks)), sizes)
    up, along = np.divmod(np.arange(len(number)) - (sizes.cumsum() - sizes)[number], (right - left)[number])
    column, row = left[number] + along, bottom[number] + up
    x, y, _ = moved(mesh, disks[number], -(column + 0.5) / columns, -(row + 0.5) / rows).T
    near = x * x + y * y <= extents[number] ** 2
    return number[near], column[near], row[near]
