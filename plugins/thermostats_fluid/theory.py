"""Kinetic theory of the hard-disk fluid. It is approximate, and no result rests on it."""

import math
from typing import Any

#: The packing in the theory of a fluid stops here, where the disks freeze.
FREEZING = 0.7


def contact_value(packing: Any) -> Any:
    """χ = g(1), after Henderson (1975)."""
    return (1 - 7 * packing / 16) / (1 - packing) ** 2


def free_path(packing: float) -> float:
    """The mean free path in Enskog's theory."""
    return math.pi / (8 * math.sqrt(2) * packing * contact_value(min(packing, FREEZING)))


def enskog(packing: Any, temperature: Any) -> dict[str, Any]:
    """The ``viscosity`` and the ``thermal_conductivity`` in Enskog's theory, for numbers or arrays.

    With φ the packing, y = 2φ and χ = (1 − 7φ/16)/(1 − φ)², they are::

        0.511 √(T/π) (1/χ + y + 0.8729 y²χ)
        2.058 √(T/π) (1/χ + 1.5y + 0.8718 y²χ)

    In two dimensions the true values grow slowly with the size of the system, so expect agreement to about 15%.

    References
    ----------
    Gass, J. Chem. Phys. 54, 1898 (1971).
    """
    chi, y, unit = contact_value(packing), 2 * packing, (temperature / math.pi) ** 0.5
    return {
        "viscosity": 0.511 * unit * (1 / chi + y + 0.8729 * y * y * chi),
        "thermal_conductivity": 2.058 * unit * (1 / chi + 1.5 * y + 0.8718 * y * y * chi),
    }
