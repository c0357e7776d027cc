"""The Lorentz gas with soft scatterers."""

import itertools
import math
from typing import Any

import attrs
import numpy as np

from thermostats import InputError, Potential
from thermostats.parts import Floats, positive, sum_over

#: A site that is this many times the softness beyond its edge adds less than the last digit of the height.
CUT = 53 * math.log(2)
SOFTEST, HARDEST = 0.25, 1e-5
#: Rounds off the cusp at a site, by far less than rounding does anywhere else.
CORE = 1e-12


@attrs.frozen
class SoftLorentz(Potential):
    """The sites of ``triangular``, each with a smooth step of radius 1 in place of a hard disk.

    With r the distance to a site::

        V = Σ height/(1 + exp((r − 1)/softness))

    As the softness falls, at a height far above T, the current tends to that of ``triangular``. The sum is cut off
    below rounding: at 16 sites for the default softness, and at 32 for twice that. The cost grows with their number.

    Parameters
    ----------
    height
        A particle with more energy passes over the scatterers.
    softness
        The width of the step, from 10⁻⁵ to 0.25.
    gap
        Sites are 2 + gap apart.
    """

    height: float = positive(1.0)
    softness: float = positive(0.05)
    gap: float = positive(0.2361)

    def __attrs_post_init__(self) -> None:
        if not HARDEST <= self.softness <= SOFTEST:
            raise InputError(f"softness must lie between {HARDEST:g} and {SOFTEST:g}, not {self.softness:g}.")

    @property
    def cell(self) -> Floats:
        return (2 + self.gap) * np.array([[1, 0], [0.5, math.sqrt(0.75)]])

    @property
    def sites(self) -> Floats:
        """Those within the cut of the cell and of a step beyond it, and a few more to fill the processor's vectors."""
        sites = np.array(list(itertools.product(range(-9, 10), repeat=2))) @ self.cell
        edge = np.linspace(-0.625, 0.625, 65)
        region = np.array(list(itertools.product(edge, edge))) @ self.cell
        distances = np.linalg.norm(sites[:, None] - region, axis=2).min(axis=1).round(9)
        count = 8 * math.ceil((distances < 1 + CUT * self.softness).sum() / 8)
        return sites[np.argsort(distances, kind="stable")[:count]]

    def energy(self, x: Any, y: Any) -> Any:
        return 0.5 * self.height * sum_over(self.step, self.sites, x, y)

    def step(self, site_x: Any, site_y: Any, x: Any, y: Any) -> Any:
        """Twice the step of one site, in a form that cannot overflow."""
        distance = math.sqrt((x - site_x) ** 2 + (y - site_y) ** 2 + CORE**2)
        return 1 - math.tanh((distance - 1) * (0.5 / self.softness))
