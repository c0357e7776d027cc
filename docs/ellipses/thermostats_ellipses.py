"""A lattice of ellipses."""

import math

import attrs
import numpy as np
from scipy.special import ellipe

import thermostats as th
from thermostats.parts import closing_time, mesh_of, points_near, polar_angle, positive, survey_disks


@attrs.frozen
class Ellipses(th.Geometry):
    """Ellipses with the half-axes a along x and b along y, on a triangular lattice."""

    a: float = positive(1.05)
    b: float = positive(0.97)
    spacing: float = positive(2.2361)

    def __attrs_post_init__(self):
        if min(abs(point) for point in points_near(self.round_lattice, 0) if point) <= 2:
            raise th.InputError("The ellipses overlap. Raise the spacing.")

    @property
    def lattice(self):
        return (self.spacing, 0.0), (self.spacing / 2, self.spacing * math.sqrt(3) / 2)

    @property
    def size(self):
        return min(self.a, self.b)

    @property
    def area(self):
        return math.pi * self.a * self.b

    @property
    def perimeter(self):
        return 4 * self.a * ellipe(1 - (self.b / self.a) ** 2)

    # Dividing x by a and y by b makes each ellipse a unit disk, and changes no time.
    @property
    def round_lattice(self):
        return tuple((x / self.a, y / self.b) for x, y in self.lattice)

    @property
    def mesh(self):
        return mesh_of(self.round_lattice)

    def rounded(self, p):
        a, b, size = self.a, self.b, self.size
        return th.Path(
            p.x / a, p.y / b, p.vx / a, p.vy / b, p.ax / a, p.ay / b, p.jerk / size, p.pull / size, p.horizon
        )

    def survey(self, path, scatterer):
        found = survey_disks(self.mesh, self.rounded(path), 1.0)
        return th.Survey(0.0, found.x * self.a, found.y * self.b, found.free_time, found.others_free_time)

    def free_time(self, path, scatterer):
        return closing_time(self.rounded(path), 1.0)

    def contact(self, x, y, scatterer):
        nx, ny = x / self.a**2, y / self.b**2
        length = math.sqrt(nx**2 + ny**2)
        nx, ny, gap = nx / length, ny / length, (x * nx + y * ny - 1) / (2 * length)
        return th.Contact(x - gap * nx, y - gap * ny, nx, ny, polar_angle(x / self.a, y / self.b), gap, scatterer)

    def draw(self, rng, count):
        angles = np.linspace(0, math.tau, 4097)
        lengths = np.append(0, np.abs(np.diff(self.a * np.cos(angles) + 1j * self.b * np.sin(angles))).cumsum())
        drawn = np.interp(rng.uniform(0, lengths[-1], count), lengths, angles)
        return self.a * np.cos(drawn), self.b * np.sin(drawn), np.zeros(count)


@th.hookimpl
def thermostats_register(registry):
    registry.add(Ellipses)
