"""Friction that saturates."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats import Field, Law, Particle, System
from thermostats.parts import Kinetic, KineticFriction, positive, sum_rules
from thermostats_friction.nose_hoover import Friction


@attrs.frozen
class Logistic(KineticFriction):
    """Nosé-Hoover's thermostat with a bounded friction, whose variable has the logistic density.

    For f freedoms, with the whole force F and s = v²/fT::

        dv/dt = F − αv,    α = tanh(fτζ/2)/τ,    dζ/dt = (s − 1)/τ²

    It has one variable, and yet no regular orbit is found on the oscillator if τ is short, such as 0.1.

    Parameters
    ----------
    temperature, tau
        As for ``nose-hoover``. At T = 1, τ is the Q of the reference.

    References
    ----------
    Tapias, Bravetti and Sanders, arXiv:1611.05090.
    """

    tau: float = positive(1.0)

    colour = "#AA3377"

    def friction_rates(self, state: Friction, kinetic: Kinetic) -> tuple[Any, Friction]:
        friction = math.tanh(0.5 * kinetic.freedoms * self.tau * state.zeta) * (1 / self.tau)
        return friction, Friction((kinetic.ratio - 1) * self.tau**-2)

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Friction:
        return Friction(rng.logistic(0, 1 / (freedoms * self.tau), count))

    def log_density(self, state: Friction, freedoms: int) -> Any:
        return -2 * math.log(math.cosh(0.5 * freedoms * self.tau * state.zeta))

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def invariant(self, particle: Particle, field: Field) -> float:
        v2, size = particle.vx**2 + particle.vy**2, abs(self.tau * particle.state.zeta)
        return v2 / 2 + self.temperature * (2 * (size + math.log1p(math.exp(-2 * size))) - math.log(v2))

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T")
