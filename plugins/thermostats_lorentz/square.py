"""The square lattice."""

import attrs

from thermostats.parts import DiskLattice, positive


@attrs.frozen
class Square(DiskLattice):
    """Disks on a square lattice, one at the origin and a nearest neighbour on the +x axis.

    Corridors along both axes are open at any gap. So D diverges, and in a field Gaussian particles may escape.

    Parameters
    ----------
    gap
        The distance w between the surfaces of neighbouring disks.
    radius
        The radius R of the disks.
    """

    gap: float = positive(0.2361)
    radius: float = positive(1.0)

    @property
    def lattice(self) -> tuple[tuple[float, float], tuple[float, float]]:
        spacing = 2 * self.radius + self.gap
        return (spacing, 0.0), (0.0, spacing)
