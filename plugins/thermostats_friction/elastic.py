"""No thermostat at all."""

import math
from typing import Any

import attrs

from thermostats import Contact, Field, InputError
from thermostats.parts import CollisionRule, FixedSpeed, positive


@attrs.frozen
class Elastic(CollisionRule):
    """The classical Lorentz gas: free flight and specular collisions.

    Nothing removes energy, so in a field the particle heats up without bound. In ``box`` it gives the plain hard-disk
    fluid, and in ``channel`` smooth walls.

    Parameters
    ----------
    speed
        The speed at which particles start; 1 unless a temperature is given.
    temperature
        Another way to give the speed, as v² = 2T.
    """

    speed: float | None = positive(None)
    temperature: float | None = positive(None)

    colour = "#000000"

    def __attrs_post_init__(self) -> None:
        if self.speed and self.temperature:
            raise InputError("Give either speed or temperature, not both.")

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        return -normal, tangential, state

    @property
    def equilibrium(self) -> FixedSpeed:
        return FixedSpeed(self.speed or math.sqrt(2 * (self.temperature or 0.5)))

    def unsteady(self, field: Field) -> str | None:
        return "nothing carries off the field's work, so the energy grows for ever" if field.strength else None
