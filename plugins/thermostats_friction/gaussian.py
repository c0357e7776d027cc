"""The isokinetic thermostat."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats import Contact, Field, InputError, Law, System, Thermostat
from thermostats.parts import FixedSpeed, FixedSpeedState, IsokineticFlight, choice, positive, sum_rules


@attrs.frozen
class Gaussian(Thermostat):
    """Friction that holds the speed constant, with specular collisions.

    In flight, with the vectors v and ε::

        dv/dt = ε − ζv,    ζ = ε·v/v²

    Flights are in closed form. From about εR/v² = 2.2 the default lattice has periodic attractors, and where several
    coexist the mean depends on the starts. In very strong fields particles creep along the disks, and along an open
    corridor they align with the field and escape. A run warns of each.

    Parameters
    ----------
    speed
        The speed v. Give either this or the temperature.
    temperature
        T, by default 0.5, from which the convention makes a speed.
    convention
        ``kinetic`` for v² = 2T, by equipartition. ``entropic`` for v² = T, with which the Einstein relation and the
        entropy balance hold. A comparison should say which it used.

    References
    ----------
    As used for comparison by Klages, Rateitschak and Nicolis, Phys. Rev. Lett. 84, 4268 (2000).
    """

    speed: float | None = positive(None)
    temperature: float | None = positive(None)
    convention: str = choice("kinetic", "entropic")

    colour = "#D55E00"

    def __attrs_post_init__(self) -> None:
        if self.speed and self.temperature:
            raise InputError("Give either speed or temperature, not both.")

    def flight_in(self, field: Field) -> IsokineticFlight:
        return IsokineticFlight(field)

    def collide(
        self, normal: float, tangential: float, contact: Contact, state: FixedSpeedState
    ) -> tuple[float, float, FixedSpeedState]:
        restore = 1.5 - 0.5 * (normal**2 + tangential**2) * state.slowness**2  # 1, but for the drift from rounding
        return -normal * restore, tangential * restore, state

    @property
    def equilibrium(self) -> FixedSpeed:
        freedoms = 2 if self.convention == "kinetic" else 1
        return FixedSpeed(self.speed or math.sqrt(freedoms * (self.temperature or 0.5)))

    @property
    def bath_temperature(self) -> float:
        return self.equilibrium.moment(2) / (2 if self.convention == "kinetic" else 1)

    @property
    def symmetry_temperature(self) -> float:
        return self.equilibrium.moment(2)

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.equilibrium.moment(2), "v²")

    def initial_state(self, speed: Any, rng: np.random.Generator) -> FixedSpeedState:
        return FixedSpeedState(speed, 1 / speed)
