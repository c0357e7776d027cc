"""The baker thermostat with the standard map."""

import math

import attrs

from thermostats.parts import SquareMap, positive


@attrs.frozen
class Standard(SquareMap):
    """Deterministic scattering through Chirikov's standard map.

    As ``baker``, with this map and its inverse::

        y′ = y + (kick/2π) sin 2πx,    x′ = x + y′,    both mod 1

    Parameters
    ----------
    kick
        Its strength. At 100 the map is chaotic almost everywhere, and the current is near that of ``cat`` and
        ``random``. Below about 7 it has islands, and a small kick changes the speed only slowly.
    temperature, dof, sectors
        As for ``baker``.
    """

    kick: float = positive(100.0)

    colour = "#332288"

    def forward(self, x: float, y: float) -> tuple[float, float]:
        y = (y + self.kick * (1 / math.tau) * math.sin(math.tau * x)) % 1
        return (x + y) % 1, y

    def inverse(self, x: float, y: float) -> tuple[float, float]:
        x = (x - y) % 1
        return x, (y - self.kick * (1 / math.tau) * math.sin(math.tau * x)) % 1
