"""The geometry of one disk on each point of a lattice."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermostats.engines.lattice.clearance import closing_time, disk_free_time, look_ahead
from thermostats.engines.lattice.geometry import Geometry, Path, Survey
from thermostats.engines.lattice.plane import corridors, shortest_basis
from thermostats.errors import InputError
from thermostats.jit.maths.elementary import root_or_nan
from thermostats.jit.maths.primitives import known_zero
from thermostats.kernel.space import Contact
from thermostats.support.cells import Vector, polar_angle

#: A subclass that changes one of these may have other scatterers than plain disks.
SHAPE = ("centres", "contact", "draw", "outlines")


class Mesh(NamedTuple):
    """A lattice cut into triangles with no obtuse angle.

    Attributes
    ----------
    ax, ay, bx, by
        The lattice's two shortest vectors, a and b.
    a_per_x, a_per_y, b_per_x, b_per_y
        The matrix that gives a point's coordinates along a and b.
    height
        The triangles' least height. From anywhere in a triangle, all points but its corners are this far away.
    """

    ax: float
    ay: float
    bx: float
    by: float
    a_per_x: float
    a_per_y: float
    b_per_x: float
    b_per_y: float
    height: float


def mesh_of(lattice: tuple[Vector, Vector]) -> Mesh:
    """The mesh made by the two shortest vectors of a lattice."""
    a, b = shortest_basis(lattice)
    area = a.real * b.imag - a.imag * b.real
    inverse = b.imag / area, -b.real / area, -a.imag / area, a.real / area
    return Mesh(a.real, a.imag, b.real, b.imag, *inverse, abs(area) / max(abs(a), abs(b), abs(a - b)))


def sooner(one: Survey, other: Survey) -> Survey:
    """*Compiled.* Combine the surveys of two sets of scatterers."""
    others = min(max(one.free_time, other.free_time), min(one.others_free_time, other.others_free_time))
    first = one if one.free_time <= other.free_time else other
    return Survey(first.scatterer, first.x, first.y, first.free_time, others)


def _entry(along: float, across: float, width: float) -> float:
    """v² times the time at which a line enters a disk, from v·r and v×r of its centre, and v²R²."""
    return min(math.inf, along - root_or_nan(width - across * across)) if along > 0.0 else math.inf


def survey_disks(mesh: Mesh, path: Path, radius: float) -> Survey:
    """*Compiled.* Survey equal disks on all points of a mesh. Only the corners of one triangle are in reach."""
    x, y, span = look_ahead(path, mesh.height - radius)
    ax, ay, bx, by, vx, vy = mesh.ax, mesh.ay, mesh.bx, mesh.by, path.vx, path.vy
    a, b = x * mesh.a_per_x + y * mesh.a_per_y, x * mesh.b_per_x + y * mesh.b_per_y
    column, row = np.floor(a), np.floor(b)
    is_upper = (a - column) + (b - row) > 1.0
    # The centres are these, plus a, b, and the far corner or nothing. That of the disk just left comes to exactly zero.
    x, y = column * ax + row * bx, column * ay + row * by
    far_x, far_y = ax + bx if is_upper else 0.0, ay + by if is_upper else 0.0
    if known_zero(path.pull):  # one root is the hit, and the corners share most of the work
        along, across = (x - path.x) * vx + (y - path.y) * vy, (x - path.x) * vy - (y - path.y) * vx
        square = vx * vx + vy * vy
        width, scale = square * (radius * radius), 1.0 / square
        first = _entry(along + far_x * vx + far_y * vy, across + far_x * vy - far_y * vx, width)
        second = _entry(along + ax * vx + ay * vy, across + ax * vy - ay * vx, width)
        third = _entry(along + bx * vx + by * vy, across + bx * vy - by * vx, width)
    else:
        first = disk_free_time(path, path.x - (x + far_x), path.y - (y + far_y), radius, span)
        second = disk_free_time(path, path.x - (x + ax), path.y - (y + ay), radius, span)
        third, scale = disk_free_time(path, path.x - (x + bx), path.y - (y + by), radius, span), 1.0
    early, late = min(second, third), max(second, third)
    own, others = min(first, early), min(max(first, early), late)
    if known_zero(path.pull):
        own, others = min(span, max(own * scale, 0.0)), min(span, max(others * scale, 0.0))
    step_x, step_y = (far_x, far_y) if first <= early else ((ax, ay) if second <= third else (bx, by))
    return Survey(0.0, x + step_x, y + step_y, own, others)


def disk_contact(x: float, y: float, radius: float, inverse_radius: float, scatterer: float) -> Contact:
    """*Compiled.* The contact with a disk at the origin, to first order in the gap, which is of rounding size."""
    gap = (0.5 * inverse_radius) * (x * x + (y * y - radius * radius))
    scale = inverse_radius - gap * (inverse_radius * inverse_radius)
    return Contact(x * scale * radius, y * scale * radius, x * scale, y * scale, polar_angle(x, y), gap, scatterer)


def disk_corridors(lattice: tuple[Vector, Vector], disks: NDArray[np.float64]) -> tuple[float, ...]:
    """`Geometry.corridors` for disks, given as rows of x, y and radius. It needs no outlines."""
    x, y, radii = disks.T
    return corridors(lattice, lambda turn: ((turn * (x + 1j * y)).imag - radii, 2 * radii), 1e-5 * radii.min())


class DiskLattice(Geometry):
    """Equal disks on a lattice. Subclasses supply `lattice` and ``radius``."""

    radius: float

    def __attrs_post_init__(self) -> None:
        (ax, ay), (bx, by) = self.lattice
        if ax * by == ay * bx or abs(shortest_basis(self.lattice)[0]) <= 2 * self.radius:
            raise InputError("The disks overlap or touch. Widen the lattice, or shrink the radius.")

    @functools.cached_property
    def mesh(self) -> Mesh:
        return mesh_of(self.lattice)

    @property
    def size(self) -> float:
        return self.radius

    @property
    def inverse_radius(self) -> float:
        return 1 / self.radius

    @property
    def area(self) -> float:
        return math.pi * self.radius**2

    @property
    def perimeter(self) -> float:
        return math.tau * self.radius

    @functools.cached_property
    def corridors(self) -> tuple[float, ...]:
        if any(getattr(type(self), name) is not getattr(DiskLattice, name) for name in SHAPE):
            return Geometry.corridors.func(self)  # type: ignore[attr-defined]
        return disk_corridors(self.lattice, np.array([[0.0, 0.0, self.radius]]))

    def survey(self, path: Path, scatterer: float) -> Survey:
        return survey_disks(self.mesh, path, self.radius)

    def free_time(self, path: Path, scatterer: float) -> float:
        return closing_time(path, self.radius)

    def contact(self, x: float, y: float, scatterer: float) -> Contact:
        return disk_contact(x, y, self.radius, self.inverse_radius, scatterer)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[NDArray[np.float64], ...]:
        beta = rng.uniform(0, math.tau, count)
        return self.radius * np.cos(beta), self.radius * np.sin(beta), np.zeros(count)
