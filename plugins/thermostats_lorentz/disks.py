"""Any periodic arrangement of disks."""

import functools
import itertools
import math
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from thermostats import InputError
from thermostats.parts import Floats, Mesh, checked
from thermostats_lorentz import listing
from thermostats_lorentz.cell import Cell
from thermostats_lorentz.grid import coordinates, moved, wrapped
from thermostats_lorentz.tree import Disk

#: In cells: a centre beyond the first is replaced by an image, and beyond the second its place in the cell is lost.
NEAR, FARTHEST = 16, 1e12
Pairs = tuple[tuple[float, float], ...]


def _near_image(centre: tuple[float, float], lattice: Pairs) -> tuple[float, float]:
    """An image of a centre near the origin, worked out exactly. Distances from a far one would lose their digits."""
    x, y, ax, ay, bx, by = map(Fraction, (*centre, *lattice[0], *lattice[1]))
    i, j = round((x * by - y * bx) / (ax * by - ay * bx)), round((y * ax - x * ay) / (ax * by - ay * bx))
    return float(x - i * ax - j * bx), float(y - i * ay - j * by)


def _touching(mesh: Mesh, disks: Floats) -> tuple[int, int] | None:
    """Two disks that overlap or touch, if there are any."""
    from scipy.spatial import KDTree  # which the other geometries need not wait for

    disks, radii = wrapped(mesh, np.column_stack([disks, np.arange(len(disks))])), disks[:, 2]
    if 2 * radii.max() >= math.hypot(mesh.ax, mesh.ay):
        return (int(radii.argmax()),) * 2
    same = np.lexsort(disks[:, :2].T)  # a search would take for ever among many centres at one place
    if (twins := np.flatnonzero((np.diff(disks[same, :2], axis=0) == 0).all(axis=1))).size:
        return int(same[twins[0]]), int(same[twins[0] + 1])
    images = np.concatenate([moved(mesh, disks, i, j) for i, j in itertools.product((0, -1, 1, -2, 2), repeat=2)])
    a, b = coordinates(mesh, images[:, 0], images[:, 1])
    images = images[np.maximum(abs(a - 0.5), abs(b - 0.5)) <= 0.5 + 2.001 * radii.max() / mesh.height]
    search = KDTree(images[:, :2])

    def first_of(one: Any, other: Any) -> tuple[int, int] | None:
        apart = np.hypot(*(disks[one, :2] - images[other, :2]).T)
        found = np.flatnonzero((one != images[other, 3]) & (apart <= radii[one] + images[other, 2]))
        return (int(one[found[0]]), int(images[other[found[0]], 3])) if found.size else None

    # Nearest neighbours go first, since radii that are far too large would put all disks within reach of each other.
    if pair := first_of(np.arange(len(disks)), search.query(disks[:, :2], [min(2, len(images))])[1][:, 0]):
        return pair
    around = search.query_ball_point(disks[:, :2], 2.001 * radii)
    return first_of(np.repeat(np.arange(len(disks)), list(map(len, around))), np.concatenate(around))


@attrs.frozen
class Disks(Cell):
    """Any lattice, with any disks in its cell that do not touch. The default is a honeycomb.

    As a spec: ``disks:lattice=[[3,0],[0,3]],centres=[[0,0],[1.5,1.5]],radii=[1.2,0.6]``, or with ``centres=disks.csv``.
    A result records the numbers, and so does not need the file. A thermostat tells the disks apart by
    ``contact.scatterer``, which counts 0.0, 1.0, … in the order of the centres.

    Parameters
    ----------
    lattice
        The two vectors that span the cell.
    centres
        Any number of points, in any cell: a list, an array, a data frame, or a CSV file, which a study also finds
        beside itself. The columns are x, y and, if wanted, the radius. With titles, in a line or a comment, they may
        come in any order among others, and ``diameter`` may stand for ``radius``. A title may name a unit, as in
        ``radius_um`` or ``x (mm)``, and lengths are converted to that of x. A column that is left out, other than the
        numbers of the rows, or whose meaning is in doubt, gets a warning.
    radii
        One for each centre, or one for all, in any of those forms. They take the place of any among the centres.
    """

    lattice: Any = checked(((3.3, -1.1 * math.sqrt(3)), (3.3, 1.1 * math.sqrt(3))), listing.vectors)
    centres: Pairs = checked(((0.0, 0.0), (2.2, 0.0)), listing.centres)
    radii: tuple[float, ...] = checked(listing.NO_RADII, listing.radii)

    def __attrs_post_init__(self) -> None:
        a, b = complex(*self.lattice[0]), complex(*self.lattice[-1])
        if len(self.lattice) != 2 or abs((a.conjugate() * b).imag) <= 1e-9 * abs(a) * abs(b):
            raise InputError(f"lattice must be two vectors that are not parallel, unlike {self.lattice!r}.")
        if given := getattr(self.centres, "radii", ()):
            object.__setattr__(self, "radii", given if self.radii is listing.NO_RADII else self.radii)
            object.__setattr__(self, "centres", listing.Centres(self.centres))
        if len(self.radii) not in (1, len(self.centres)) or min(self.radii) < 1e-30:
            raise InputError(f"radii must be positive: one for all, or one for each of {len(self.centres)} centres.")
        if pair := _touching(self.mesh, self.table):
            whom = "its own image" if pair[0] == pair[1] else f"disk {max(pair)}, or an image of it"
            raise InputError(
                f"Disk {min(pair)} overlaps or touches {whom}. Shrink the radii, or change the centres or lattice."
            )

    @property
    def disks(self) -> list[Disk]:
        return [Disk(x, y, radius, 1 / radius) for x, y, radius in self.table.tolist()]

    @functools.cached_property
    def table(self) -> Floats:
        near = np.array(self.centres)
        cells = np.hypot(*near.T) / max(math.hypot(*vector) for vector in self.lattice)
        if cells.max() > FARTHEST:
            raise InputError(
                f"The centre {self.centres[cells.argmax()]} is too far out to have a definite place in the cell. "
                "Give a nearer one."
            )
        for far in np.flatnonzero(cells > NEAR):
            near[far] = _near_image(self.centres[far], self.lattice)
        return np.column_stack([near, np.broadcast_to(self.radii, len(near))])
