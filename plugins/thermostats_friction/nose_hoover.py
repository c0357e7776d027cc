"""Friction with a memory."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from thermostats import Field, Law, Particle, System
from thermostats.parts import Canonical, Floats, FrictionLaw, positive, sum_rules


class Friction(NamedTuple):
    """The friction coefficient ζ."""

    zeta: float


@attrs.frozen
class NoseHoover(FrictionLaw):
    """Friction that holds the mean kinetic energy, with specular collisions.

    In flight, with the vectors v and ε::

        dv/dt = ε − ζv,    dζ/dt = (v²/2T − 1)/τ²

    At zero field it preserves the canonical density but does not relax to it, since v²/2 − 2T ln v + Tτ²ζ² is then
    conserved. A field mixes those orbits, ever more slowly as it weakens, so weak fields need many particles.

    Parameters
    ----------
    temperature
        The temperature T. At any field, ⟨v²⟩ = 2T.
    tau
        The response time τ. The cost of a flight grows as 1/τ once τ is below the mean free time.

    References
    ----------
    Proposed for this comparison by Klages, Rateitschak and Nicolis, Phys. Rev. Lett. 84, 4268 (2000).
    """

    temperature: float = positive(0.5)
    tau: float = positive(1.0)

    colour = "#009E73"
    relaxes = False

    def rates(self, vx: float, vy: float, state: Friction, field: Field) -> tuple[float, float, Friction]:
        excess = (vx**2 + vy**2) * (0.5 / self.temperature) - 1
        return field.x - state.zeta * vx, field.y - state.zeta * vy, Friction(excess * self.tau**-2)

    @property
    def equilibrium(self) -> Canonical:
        return Canonical(self.temperature)

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> Friction:
        return Friction(rng.normal(0, math.sqrt(0.5) / self.tau, len(speed)))  # type: ignore[arg-type]

    def reverse(self, state: Friction) -> Friction:
        return Friction(-state.zeta)

    def invariant(self, particle: Particle, field: Field) -> float:
        v2 = particle.vx**2 + particle.vy**2
        return v2 / 2 + self.temperature * ((self.tau * particle.state.zeta) ** 2 - math.log(v2))

    def laws(self, system: System) -> dict[str, Law]:
        laws = sum_rules(system, self.temperature, "T")
        if system.field.strength:
            laws["⟨v²⟩ = 2T"] = lambda found: (found["mean_square_speed"], 2 * self.temperature)
        return laws
