"""Friction that controls two moments of the speed."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats import Field, Law, System
from thermostats.parts import Canonical, Floats, FrictionLaw, positive, sum_rules


class Moments(NamedTuple):
    """The coefficients that hold ⟨v²⟩ and ⟨v⁴⟩."""

    zeta: Any
    xi: Any


@attrs.frozen
class HooverHolian(FrictionLaw):
    """Friction that holds both ⟨v²⟩ = 2T and ⟨v⁴⟩ = 8T², at any field. Collisions are specular.

    In flight, with the vectors v and ε, and s = v²/2T::

        dv/dt = ε − (ζ + ξs)v,    dζ/dt = (s − 1)/τ²,    dξ/dt = (s² − 2s)/τ²

    At zero field and τ = 1 it preserves the canonical density, but does not relax to it.

    Parameters
    ----------
    temperature, tau
        As for ``nose-hoover``. Fast particles make the equations stiff, so flights cost more than there.

    References
    ----------
    Hoover and Holian, Phys. Lett. A 211, 253 (1996).
    """

    temperature: float = positive(0.5)
    tau: float = positive(1.0)

    colour = "#9ACD32"
    relaxes = False

    def rates(self, vx: float, vy: float, state: Moments, field: Field) -> tuple[float, float, Moments]:
        s, rate = (vx**2 + vy**2) * (0.5 / self.temperature), self.tau**-2
        friction = state.zeta + state.xi * s
        return field.x - friction * vx, field.y - friction * vy, Moments((s - 1) * rate, (s**2 - 2 * s) * rate)

    @property
    def equilibrium(self) -> Canonical:
        return Canonical(self.temperature)

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> Moments:
        return Moments(*rng.normal(0, math.sqrt(0.5) / self.tau, (2, len(speed))))

    def reverse(self, state: Moments) -> Moments:
        return Moments(-state.zeta, -state.xi)

    def laws(self, system: System) -> dict[str, Law]:
        laws = sum_rules(system, self.temperature, "T")
        if system.field.strength:
            laws["⟨v²⟩ = 2T"] = lambda found: (found["mean_square_speed"], 2 * self.temperature)
            laws["⟨v⁴⟩ = 8T²"] = lambda found: (found["mean_fourth_speed"], 8 * self.temperature**2)
        return laws
