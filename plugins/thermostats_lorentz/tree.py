"""Survey a cell of few disks by trying them all."""

from typing import NamedTuple

import attrs

from thermostats import Path, Survey
from thermostats.parts import Mesh, sooner, survey_disks


class Disk(NamedTuple):
    x: float
    y: float
    radius: float
    inverse_radius: float


@attrs.frozen
class Images:
    """One disk of the cell, and its images in all others."""

    number: float
    own: Disk

    def disk(self, number: float) -> Disk:
        return self.own

    def survey(self, mesh: Mesh, path: Path, origin: Disk) -> Survey:
        x, y = self.own.x - origin.x, self.own.y - origin.y
        shifted = Path(path.x - x, path.y - y, path.vx, path.vy, path.ax, path.ay, path.jerk, path.pull, path.horizon)
        found = survey_disks(mesh, shifted, self.own.radius)
        return Survey(self.number, found.x + x, found.y + y, found.free_time, found.others_free_time)


@attrs.frozen
class Both:
    """Two sets of disks. A tree of these compiles to straight code, which vectorises where a loop would not."""

    first: "Images | Both"
    second: "Images | Both"
    #: The number of the first disk in the second set.
    number: float

    def disk(self, number: float) -> Disk:
        return self.first.disk(number) if number < self.number else self.second.disk(number)

    def survey(self, mesh: Mesh, path: Path, origin: Disk) -> Survey:
        return sooner(self.first.survey(mesh, path, origin), self.second.survey(mesh, path, origin))


def _branches(leaves: list[Images]) -> Images | Both:
    half = len(leaves) // 2
    return Both(_branches(leaves[:half]), _branches(leaves[half:]), leaves[half].number) if half else leaves[0]


@attrs.frozen
class Tree:
    """All the disks. The methods are compiled."""

    mesh: Mesh
    root: Images | Both

    @classmethod
    def of(cls, mesh: Mesh, disks: list[list[float]]) -> "Tree":
        leaves = [Images(float(number), Disk(x, y, r, 1 / r)) for number, (x, y, r) in enumerate(disks)]
        return cls(mesh, _branches(leaves))

    def radius_of(self, number: float) -> tuple[float, float]:
        disk = self.root.disk(number)
        return disk.radius, disk.inverse_radius

    def survey(self, path: Path, number: float) -> Survey:
        return self.root.survey(self.mesh, path, self.root.disk(number))
