"""Friction with a memory."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats import Field, Law, Particle, System
from thermostats.parts import Kinetic, KineticFriction, positive, sum_rules
from thermostats_friction.moments import held_moments


class Friction(NamedTuple):
    """The friction coefficient ζ."""

    zeta: Any


@attrs.frozen
class NoseHoover(KineticFriction):
    """Friction that holds the mean kinetic energy, with specular collisions.

    For f freedoms, which on a lattice are two, with the whole force F and s = v²/fT::

        dv/dt = F − ζv,    dζ/dt = (s − 1)/τ²

    On the oscillator most of its orbits are regular. On a lattice at zero field it preserves the canonical density but
    does not relax to it, since v²/2 − 2T ln v + Tτ²ζ² is then conserved. A field mixes those orbits, ever more slowly
    as it weakens, so weak fields need many particles.

    Parameters
    ----------
    temperature
        The temperature T. At any field, ⟨v²⟩ = fT.
    tau
        The response time τ. The cost of a flight grows as 1/τ once τ is below the mean free time.

    References
    ----------
    Proposed for this comparison by Klages, Rateitschak and Nicolis, Phys. Rev. Lett. 84, 4268 (2000).
    """

    temperature: float = positive(0.5)
    tau: float = positive(1.0)

    colour = "#009E73"

    def friction_rates(self, state: Friction, kinetic: Kinetic) -> tuple[Any, Friction]:
        return state.zeta, Friction((kinetic.ratio - 1) * self.tau**-2)

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Friction:
        return Friction(rng.normal(0, math.sqrt(1 / freedoms) / self.tau, count))

    def log_density(self, state: Friction, freedoms: int) -> Any:
        return -freedoms * (self.tau * state.zeta) ** 2 / 2

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def invariant(self, particle: Particle, field: Field) -> float:
        v2 = particle.vx**2 + particle.vy**2
        return v2 / 2 + self.temperature * ((self.tau * particle.state.zeta) ** 2 - math.log(v2))

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T") | held_moments(system, self.temperature, fourth=False)
