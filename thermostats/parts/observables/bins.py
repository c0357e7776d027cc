"""Histograms."""

from typing import Any, NamedTuple

import numpy as np

from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.support.cells import fractions


class Bins(NamedTuple):
    """Equal bins. Their memory has one more, at the end, for all that falls outside.

    Attributes
    ----------
    low, high
        The two outer edges.
    size
        The number of bins between them.
    """

    low: float
    high: float
    size: int

    @property
    def edges(self) -> Floats:
        return np.linspace(self.low, self.high, self.size + 1)

    @property
    def centres(self) -> Floats:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def empty(self) -> Floats:
        """The memory of one particle."""
        return np.zeros(self.size + 1)

    def density(self, weights: Floats) -> Floats:
        """The probability density from that memory, with what fell outside counted in the total."""
        return weights[:-1] / weights.sum(axis=0) * (self.size / (self.high - self.low))

    def slopes(self, cdf: Any) -> Floats:
        """The mean density in each bin, from the distribution function at the edges."""
        return np.diff(cdf) / np.diff(self.edges)


def bin_of(value: float, bins: Bins) -> int:
    """*Compiled.* Where a value is counted. Both ends are inside, and NaN is outside."""
    place = min((value - bins.low) * (bins.size / (bins.high - bins.low)), bins.size - 1.0)
    return int(place if (value >= bins.low) & (value <= bins.high) else bins.size)


def cell_coordinates(x: float, y: float, system: System) -> tuple[float, float]:
    """*Compiled.* An unfolded position as fractions, from 0 to 1, of the two vectors that span the cell."""
    return fractions(x, y, system.geometry.lattice)
