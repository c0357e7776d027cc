"""The geometry of one disk on each point of a lattice."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermostats.errors import InputError
from thermostats.jit.primitives import known_zero
from thermostats.kernel.geometry import Contact, Geometry, Path, Survey, Vector
from thermostats.kernel.plane import corridors, shortest_basis
from thermostats.parts.geometries.clearance import closing_time, disk_free_time, look_ahead

LAST_ANGLE = math.nextafter(math.tau, 0.0)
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


def _corner(mesh: Mesh, path: Path, column: float, row: float, radius: float, span: float) -> Survey:
    x, y = column * mesh.ax + row * mesh.bx, column * mesh.ay + row * mesh.by
    return Survey(0.0, x, y, disk_free_time(path, path.x - x, path.y - y, radius, span), span)


def sooner(one: Survey, other: Survey) -> Survey:
    """*Compiled.* Combine the surveys of two sets of scatterers."""
    others = min(max(one.free_time, other.free_time), min(one.others_free_time, other.others_free_time))
    first = one if one.free_time <= other.free_time else other
    return Survey(first.scatterer, first.x, first.y, first.free_time, others)


def _entry(along: float, across: float, width: float) -> float:
    """v² times the time at which a line enters a disk, from v·r and v×r of its centre, and v²R²."""
    chord = width - across * across
    return max(along - math.sqrt(abs(chord)), 0.0) if (along > 0.0) & (chord >= 0.0) else math.inf


def _survey_line(mesh: Mesh, path: Path, column: float, row: float, upper: float, radius: float, span: float) -> Survey:
    """For a straight path one root is the hit, and the three corners share most of the work."""
    vx, vy = path.vx, path.vy
    x, y, square = column * mesh.ax + row * mesh.bx, column * mesh.ay + row * mesh.by, vx * vx + vy * vy
    along, across = (x - path.x) * vx + (y - path.y) * vy, (x - path.x) * vy - (y - path.y) * vx
    along_a, across_a = mesh.ax * vx + mesh.ay * vy, mesh.ax * vy - mesh.ay * vx
    along_b, across_b = mesh.bx * vx + mesh.by * vy, mesh.bx * vy - mesh.by * vx
    width = square * (radius * radius)
    first = _entry(along + upper * (along_a + along_b), across + upper * (across_a + across_b), width)
    second, third = _entry(along + along_a, across + across_a, width), _entry(along + along_b, across + across_b, width)
    early, late, scale = min(second, third), max(second, third), 1.0 / square
    i = upper if first <= early else (1.0 if second <= third else 0.0)
    j = upper if first <= early else 1.0 - i
    own, others = min(span, min(first, early) * scale), min(span, min(max(first, early), late) * scale)
    return Survey(0.0, x + (i * mesh.ax + j * mesh.bx), y + (i * mesh.ay + j * mesh.by), own, others)


def survey_disks(mesh: Mesh, path: Path, radius: float) -> Survey:
    """*Compiled.* Survey equal disks on all points of a mesh. Only the corners of one triangle are in reach."""
    x, y, span = look_ahead(path, mesh.height - radius)
    a, b = x * mesh.a_per_x + y * mesh.a_per_y, x * mesh.b_per_x + y * mesh.b_per_y
    column, row = np.floor(a), np.floor(b)
    upper = 1.0 if (a - column) + (b - row) > 1.0 else 0.0
    if known_zero(path.pull):
        return _survey_line(mesh, path, column, row, upper, radius, span)
    first = _corner(mesh, path, column + upper, row + upper, radius, span)
    second = _corner(mesh, path, column + 1.0, row, radius, span)
    return sooner(sooner(first, second), _corner(mesh, path, column, row + 1.0, radius, span))


def polar_angle(x: float, y: float) -> float:
    """*Compiled.* The angle of a point from +x, in [0, 2π)."""
    angle = math.atan2(y, x)
    return min(angle + math.tau, LAST_ANGLE) if angle < 0.0 else abs(angle)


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
