"""A wall that shears without heating."""

import math
from typing import Any

import attrs

from thermostats import Contact, Field
from thermostats.parts import Canonical, CollisionRule, positive


@attrs.frozen
class MaxwellDemon(CollisionRule):
    """The rule of Chernov and Lebowitz: it keeps the speed, and turns the velocity towards the tangent.

    The angle φ from the tangent, between 0 and π, becomes::

        φ′ = π + b − √((π + b)² − φ(φ + 2b))

    The rule is reversible. Two such walls at rest shear a fluid at constant energy. It has no equilibrium.

    Parameters
    ----------
    b
        The smaller, the stronger the turn. As b → ∞ the wall becomes elastic.
    temperature
        It only sets the starts, and with them the energy.

    References
    ----------
    Chernov and Lebowitz, J. Stat. Phys. 86, 953 (1997).
    """

    b: float = positive(20.0)
    temperature: float = positive(0.5)

    colour = "#882255"
    has_equilibrium = False

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        speed, angle = math.sqrt(normal**2 + tangential**2), math.atan2(abs(normal), tangential)
        reach, gain = math.pi + self.b, angle * (angle + 2.0 * self.b)
        root = math.sqrt(self.b**2 + (math.pi - angle) * (math.pi + angle + 2.0 * self.b))
        angle = gain / (reach + root)  # the formula above, without its differences of large numbers
        return speed * abs(math.sin(angle)), speed * math.cos(angle), state

    @property
    def equilibrium(self) -> Canonical:
        return Canonical(self.temperature)

    def unsteady(self, field: Field) -> str | None:
        return "nothing carries off the field's work, so the energy grows for ever" if field.strength else None
