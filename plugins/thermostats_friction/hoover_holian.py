"""Friction that controls two moments of the speed."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats import Law, System
from thermostats.parts import Kinetic, KineticFriction, positive, sum_rules
from thermostats_friction.moments import held_moments


class Moments(NamedTuple):
    """The coefficients that hold ⟨v²⟩ and ⟨v⁴⟩."""

    zeta: Any
    xi: Any


@attrs.frozen
class HooverHolian(KineticFriction):
    """Friction that holds both ⟨v²⟩ = fT and ⟨v⁴⟩ = f(f + 2)T², at any field. Collisions are specular.

    For f freedoms, which on a lattice are two, with the whole force F and s = v²/fT::

        dv/dt = F − (ζ + ξs)v,    dζ/dt = (s − 1)/τ²,    dξ/dt = s(s − (f + 2)/f)/τ²

    On the oscillator no regular orbit is found. On a lattice at zero field and τ = 1 it preserves the canonical
    density, but does not relax to it.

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

    def friction_rates(self, state: Moments, kinetic: Kinetic) -> tuple[Any, Moments]:
        s, f, rate = kinetic.ratio, kinetic.freedoms, self.tau**-2
        return state.zeta + state.xi * s, Moments((s - 1) * rate, (s**2 - (f + 2) / f * s) * rate)

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Moments:
        return Moments(*rng.normal(0, math.sqrt(1 / freedoms) / self.tau, (2, count)))

    def log_density(self, state: Moments, freedoms: int) -> Any:
        return -freedoms * self.tau**2 * (state.zeta**2 + state.xi**2) / 2

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T") | held_moments(system, self.temperature, fourth=True)
