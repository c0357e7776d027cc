"""A washboard."""

import math
from typing import Any

import attrs

from thermostats import Potential
from thermostats.parts import positive


@attrs.frozen
class Staircase(Potential):
    """V = height·(1 − cos x), in one dimension. In a field it is Hoover's Galton staircase.

    Parameters
    ----------
    height
        Half the height of a barrier, and the steepest slope.
    """

    height: float = positive(1.0)

    @property
    def cell(self) -> float:
        return math.tau

    def energy(self, x: Any) -> Any:
        return self.height * (1 - math.cos(x))
