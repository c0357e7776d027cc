"""A periodic cell with any number of disks."""

import functools
import math
from abc import abstractmethod

import numpy as np
from numpy.typing import NDArray

from thermostats import Contact, Geometry, Path, Survey
from thermostats.parts import Floats, Mesh, closing_time, disk_contact, disk_corridors, mesh_of
from thermostats_lorentz.grid import Grid, grid_of
from thermostats_lorentz.tiles import Tiles, tiles_of
from thermostats_lorentz.tree import Tree

#: Up to this many disks, trying all of them in vectors is quicker than looking up the near ones.
FEW = 5


class Cell(Geometry):
    """Subclasses supply `lattice`, `centres` and `table`."""

    @property
    @abstractmethod
    def table(self) -> Floats:
        """For each disk, a row of x, y and the radius. The centre may be that of any image near the origin."""

    @functools.cached_property
    def mesh(self) -> Mesh:
        return mesh_of(self.lattice)

    @functools.cached_property
    def finder(self) -> Tree | Tiles | Grid:
        if len(self.table) <= FEW:
            return Tree.of(self.mesh, self.table.tolist())
        return tiles_of(self.mesh, self.table) or grid_of(self.mesh, self.table, self.mean_free_path)

    @property
    def surveys_in_a_loop(self) -> bool:
        return isinstance(self.finder, Grid)

    @functools.cached_property
    def size(self) -> float:
        return float(self.table[:, 2].min())

    @functools.cached_property
    def area(self) -> float:
        return math.pi * math.fsum(self.table[:, 2] ** 2)

    @functools.cached_property
    def perimeter(self) -> float:
        return math.tau * math.fsum(self.table[:, 2])

    @functools.cached_property
    def outlines(self) -> tuple[NDArray[np.complex128], ...]:
        corners = min(max(2**22 // len(self.table), 64), 4096)
        circle = np.exp(1j * math.tau * (np.arange(corners) + 0.5) / corners)
        return tuple(complex(*centre) + r * circle for centre, r in zip(self.centres, self.table[:, 2], strict=True))

    @functools.cached_property
    def corridors(self) -> tuple[float, ...]:
        return disk_corridors(self.lattice, self.table)

    def survey(self, path: Path, scatterer: float) -> Survey:
        return self.finder.survey(path, scatterer)

    def free_time(self, path: Path, scatterer: float) -> float:
        return closing_time(path, self.finder.radius_of(scatterer)[0])

    def contact(self, x: float, y: float, scatterer: float) -> Contact:
        radius, inverse = self.finder.radius_of(scatterer)
        return disk_contact(x, y, radius, inverse, scatterer)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, ...]:
        radii = self.table[:, 2]
        number, beta = rng.choice(len(radii), count, p=radii / radii.sum()), rng.uniform(0, math.tau, count)
        return radii[number] * np.cos(beta), radii[number] * np.sin(beta), number.astype(float)
