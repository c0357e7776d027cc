"""The paper's lattice."""

import math

import attrs

from thermostats.parts import DiskLattice, positive


@attrs.frozen
class Triangular(DiskLattice):
    """Disks on a triangular lattice, one at the origin and a nearest neighbour on the +x axis.

    Parameters
    ----------
    gap
        The distance w between the surfaces of neighbouring disks. The default is the paper's. Above
        (4/√3 − 2)·radius ≈ 0.3094·radius, straight corridors open along 0°, 60° and 120°.
    radius
        The radius R of the disks.
    """

    gap: float = positive(0.2361)
    radius: float = positive(1.0)

    @property
    def lattice(self) -> tuple[tuple[float, float], tuple[float, float]]:
        spacing = 2 * self.radius + self.gap
        return (spacing, 0.0), (spacing / 2, spacing * math.sqrt(3) / 2)
