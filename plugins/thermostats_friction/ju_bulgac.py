"""Friction that controls two moments of the speed, with a cubic term."""

from typing import Any

import attrs
import numpy as np

from thermostats import Law, System
from thermostats.parts import Kinetic, KineticFriction, positive, sum_rules
from thermostats_friction.hoover_holian import Moments


@attrs.frozen
class JuBulgac(KineticFriction):
    """As ``hoover-holian``, with a friction that is cubic in ζ.

    For f freedoms, with the whole force F and s = v²/fT::

        dv/dt = F − (τ²ζ³ + ξs)v,    dζ/dt = (s − 1)/τ²,    dξ/dt = s(s − (f + 2)/f)/τ²

    Parameters
    ----------
    temperature, tau
        As for ``nose-hoover``. The equations are stiff in bursts, so flights cost more than there.

    References
    ----------
    The name is the one that these equations have in the literature on the oscillator. It was not checked against the
    papers of Ju and Bulgac.
    """

    tau: float = positive(1.0)

    colour = "#44AA99"

    def friction_rates(self, state: Moments, kinetic: Kinetic) -> tuple[Any, Moments]:
        s, f, rate = kinetic.ratio, kinetic.freedoms, self.tau**-2
        friction = self.tau**2 * state.zeta**3 + state.xi * s
        return friction, Moments((s - 1) * rate, (s**2 - (f + 2) / f * s) * rate)

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Moments:
        zeta = (4 * rng.standard_gamma(0.25, count) / freedoms) ** 0.25 * rng.choice([-1, 1], count)
        return Moments(zeta / self.tau, rng.normal(0, freedoms**-0.5 / self.tau, count))

    def log_density(self, state: Moments, freedoms: int) -> Any:
        return -freedoms * ((self.tau * state.zeta) ** 4 / 4 + (self.tau * state.xi) ** 2 / 2)

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T")
