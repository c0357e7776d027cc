"""Thermostats made from a map of the unit square."""

import math
from abc import abstractmethod
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.jit.maths.elementary import ONE_BITS
from thermostats.jit.maths.primitives import from_bits, to_bits
from thermostats.kernel.component import Law
from thermostats.kernel.space import Contact
from thermostats.kernel.system import System
from thermostats.parts.parameters import checked
from thermostats.parts.thermostats.laws import sum_rules
from thermostats.parts.thermostats.reservoirs import ReservoirRule
from thermostats.support.values import count

#: Half the spacing of doubles below 1. A map's 0 or 1 stands for a value about this far from the edge.
RESOLUTION = 2.0**-54
#: Within this distance of y = 1, the map's slope at the edge is used, if it is at most STEEPEST.
EDGE, STEEPEST = 2.0**-8, 64.0
#: The slope is taken between the edge and a point no nearer than this.
NEAREST_PROBE = 2.0**-30
#: Sectors as many as this are too narrow to trap particles, even in a strong field.
FINE = 10**10


def _even(name: str, value: Any) -> int:
    if count(name, value, 0, 10**12) % 2:
        raise InputError(f"{name} must be even, so that the two roles alternate all round, not {value!r}.")
    return int(value)


def sector_count() -> Any:
    """The parameter ``sectors``."""
    return checked(10**6, _even)


def acts_forward(tangential: float, beta: float, sectors: int) -> bool:
    """*Compiled.* The forward map acts if sin γ ≥ 0 in an even sector of the boundary, or sin γ < 0 in an odd one."""
    pairs = beta * (1 / math.tau) * (0.5 * sectors)
    return (tangential >= 0.0) == (pairs - np.floor(pairs) < 0.5)


def leave(speed: float, x: float, tangential: float) -> tuple[float, float]:
    """*Compiled.* The normal and tangential velocity with abs(sin γ′) = x, on the side of ``tangential``."""
    return speed * math.sqrt((1.0 - x) * (1.0 + x)), speed * (x if tangential >= 0.0 else -x)


def stirring(x: float) -> float:
    """*Compiled.* A relative change for y of up to ±15·2⁻⁵², from the last digits of x. It is zero for a round x.

    At zero field nothing but rounding feeds the last digits of y, and a map that stretches y carries them to the first
    place. Rounding favours some digits, which would put errors of 1% into the equilibrium. These favour none.
    """
    digits = to_bits(x)
    return from_bits(ONE_BITS + (digits & 15)) - from_bits(ONE_BITS + (digits >> 4 & 15))


@attrs.frozen
class SquareMap(ReservoirRule):
    """A reversible thermostat from an area-preserving map of the unit square. Write `forward` and `inverse`.

    The map acts on x = abs(sin γ) and y = Y(v), forwards for one sign of sin γ and backwards for the other. The roles
    swap between neighbouring ``sectors`` of the boundary. The parameters are ``temperature``, ``dof`` and ``sectors``.

    For a fast particle y rounds to 1. Where the map takes the edge y = 1 to itself, with a slope of at most 64, the
    distance 1 − y is multiplied by that slope in logarithms, so the particle keeps the energy that it should.
    """

    sectors: int = sector_count()

    _dynamics = ("scatter",)

    @abstractmethod
    def forward(self, x: float, y: float) -> tuple[float, float]:
        """*Compiled.* The map."""

    @abstractmethod
    def inverse(self, x: float, y: float) -> tuple[float, float]:
        """*Compiled.* Its inverse."""

    @property
    def symmetry_temperature(self) -> float | None:
        return self.temperature if self.dof == math.inf else None

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T")

    def advice_on_disagreement(self) -> str | None:
        advice = "A stable orbit can fit inside a pair of sectors, and goes as they narrow: try sectors=1e10."
        return advice if self.sectors < FINE else None

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        speed = math.sqrt(normal * normal + tangential * tangential)
        x = min(abs(tangential) / speed, 1.0)
        x, speed, state = self.scatter(x, speed, state, acts_forward(tangential, contact.beta, self.sectors))
        normal, tangential = leave(speed, x, tangential)
        return normal, tangential, state

    def scatter(self, x: float, speed: float, state: Any, forward: bool) -> tuple[float, float, Any]:
        """*Compiled.* The collision in the variables abs(sin γ) and v."""
        level = self.reservoir.level(speed, state)
        y = min(level.y, 1.0 - 2.0 * RESOLUTION)
        new_x, new_y = self.forward(x, y) if forward else self.inverse(x, y)
        new_y = RESOLUTION if new_y == 0.0 else (1.0 - 2.0 * RESOLUTION if new_y == 1.0 else new_y)

        probe = max((level.rest + 16.0) - 16.0, NEAREST_PROBE)  # with bits to spare, so that halving it is exact
        _, image = self.forward(x, 1.0 - probe) if forward else self.inverse(x, 1.0 - probe)
        slope = (1.0 - image) / probe
        on_edge = (level.rest < EDGE) & (slope > 0.0) & (slope <= STEEPEST)

        tail = (level.exponent if on_edge else 0.0) - math.log1p(slope * level.factor - 1.0 if on_edge else -new_y)
        speed, state = self.reservoir.release(tail + tail * stirring(x), speed, state)
        return new_x, speed, state
