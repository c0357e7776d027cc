"""The place where every friction is first tried."""

import math
from typing import Any

import attrs

from thermostats import InputError, Potential


@attrs.frozen
class Oscillator(Potential):
    """A well in one dimension: harmonic, anharmonic or double.

    Its energy, and the temperature that a thermostat has in s = v²/T, are::

        V = stiffness·x²/2 + quartic·x⁴/4,    T(x) = T·(1 + gradient·tanh x)

    Parameters
    ----------
    stiffness, quartic
        A negative stiffness makes a double well, whose barrier is stiffness²/(4·quartic).
    gradient
        Between −1 and 1. Unless it is 0, heat flows from the hot side to the cold. Tori and limit cycles may then
        coexist, and the run warns that the particles disagree.
    """

    stiffness: float = 1.0
    quartic: float = 0.0
    gradient: float = 0.0

    def __attrs_post_init__(self) -> None:
        if not (
            0 <= self.quartic < math.inf and abs(self.stiffness) < math.inf and (self.quartic or self.stiffness > 0)
        ):
            raise InputError(
                f"With stiffness {self.stiffness:g} and quartic {self.quartic:g} the energy neither confines the "
                "particle nor repeats. Make quartic positive, or leave it 0 and make stiffness positive."
            )
        if not -1 < self.gradient < 1:
            raise InputError(f"gradient must lie between −1 and 1, so that T stays positive, not {self.gradient:g}.")

    def energy(self, x: Any) -> Any:
        harmonic = 0.5 * self.stiffness * x**2
        return harmonic + 0.25 * self.quartic * x**4 if self.quartic else harmonic

    def temperature_ratio(self, x: Any) -> Any:
        return 1 + self.gradient * math.tanh(x) if self.gradient else 1.0
