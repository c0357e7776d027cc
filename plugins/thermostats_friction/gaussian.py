"""The isokinetic thermostat."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats import Contact, Field, InputError, Law, System, Thermostat
from thermostats.parts import FixedSpeed, FixedSpeedState, IsokineticFlight, Kinetic, choice, positive, sum_rules


@attrs.frozen
class Gaussian(Thermostat):
    """Friction that holds the speed constant, with specular collisions.

    For f ≥ 2 freedoms, which on a lattice are two, with the whole force F::

        dv/dt = F − ζv,    ζ = F·v/v²

    In a potential, positions have the density exp(−(f − 1)V/v²): they feel the ``entropic`` temperature.

    On a lattice, flights are in closed form.
    From about εR/v² = 2.2 the default lattice has periodic attractors, and where several
    coexist the mean depends on the starts. In very strong fields particles creep along the disks, and along an open
    corridor they align with the field and escape. A run warns of each.

    Parameters
    ----------
    speed
        The speed v, or the root mean square speed of many disks. Give either this or the temperature.
    temperature
        T, by default 0.5, from which the convention makes a speed.
    convention
        ``kinetic`` for v² = fT, by equipartition. ``entropic`` for v² = (f − 1)T, with which the Einstein relation and
        the entropy balance hold. A comparison should say which it used.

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

    def friction_rates(self, state: tuple[()], kinetic: Kinetic) -> tuple[Any, tuple[()]]:
        return kinetic.power / kinetic.square_speed, state

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> tuple[()]:
        return ()

    def equilibrium_for(self, freedoms: int, bodies: int = 1) -> tuple[FixedSpeed, float]:
        """The speed and the temperature."""
        if freedoms < 2:
            raise InputError(
                f"{self.name} needs two or more freedoms: in one dimension, a particle of fixed speed could never turn "
                "round. Use another thermostat, or a potential such as soft-lorentz."
            )
        shares = freedoms if self.convention == "kinetic" else freedoms - 1
        ensemble = FixedSpeed(
            self.speed * math.sqrt(bodies) if self.speed else math.sqrt(shares * (self.temperature or 0.5))
        )
        return ensemble, ensemble.moment(2) / shares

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
        f = system.geometry.dimensions if "potential" in system.supplies else 2
        if f == 2:
            return sum_rules(system, self.equilibrium.moment(2), "v²")
        return sum_rules(system, self.equilibrium_for(f)[0].moment(2) / (f - 1), f"(v²/{f - 1})")

    def initial_state(self, speed: Any, rng: np.random.Generator) -> FixedSpeedState:
        return FixedSpeedState(speed, 1 / speed)
