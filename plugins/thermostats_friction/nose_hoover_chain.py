"""Friction whose coefficient has a thermostat of its own."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats import Field, Law, Particle, System
from thermostats.parts import Kinetic, KineticFriction, positive, sum_rules, whole


class Chain(NamedTuple):
    """The friction coefficients. The first acts on the particle."""

    zeta: tuple[Any, ...]


@attrs.frozen
class NoseHooverChain(KineticFriction):
    """A chain of Nosé-Hoover thermostats, each of which acts on the one before. Collisions are specular.

    For f freedoms, which on a lattice are two, with the whole force F and s = v²/fT::

        dv/dt = F − ζ₁v
        dζ₁/dt = (s − 1)/τ² − ζ₁ζ₂
        dζ₂/dt = fζ₁² − 1/τ² − ζ₂ζ₃
        dζⱼ/dt = ζⱼ₋₁² − 1/τ² − ζⱼζⱼ₊₁    from there on; the last has no product

    On a lattice at zero field and τ = 1, a chain of three relaxes to the canonical density, and a shorter one only
    preserves it. In a field ⟨v²⟩ exceeds fT, except for a chain of one, which is ``nose-hoover``.

    Parameters
    ----------
    temperature, tau
        As for ``nose-hoover``.
    length
        The number of coefficients. Each length is compiled apart, and a long chain takes minutes for ``lyapunov``.

    References
    ----------
    Martyna, Klein and Tuckerman, J. Chem. Phys. 97, 2635 (1992).
    """

    temperature: float = positive(0.5)
    tau: float = positive(1.0)
    length: int = whole(3, most=12)

    colour = "#6B3A0F"

    def friction_rates(self, state: Chain, kinetic: Kinetic) -> tuple[Any, Chain]:
        zeta, rate = state.zeta, self.tau**-2
        drives = [(kinetic.ratio - 1) * rate, kinetic.freedoms * zeta[0] ** 2 - rate]
        drives += [each**2 - rate for each in zeta[1:]]
        inner = [drives[j] - zeta[j] * zeta[j + 1] for j in range(self.length - 1)]
        return zeta[0], Chain((*inner, drives[self.length - 1]))

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Chain:
        spreads = [math.sqrt(1 / freedoms), *[1.0] * (self.length - 1)]
        return Chain(tuple(rng.normal(0, spread / self.tau, count) for spread in spreads))

    def log_density(self, state: Chain, freedoms: int) -> Any:
        first, *later = state.zeta
        return -(self.tau**2) * (freedoms * first**2 + sum(each**2 for each in later)) / 2

    @property
    def relaxes(self) -> bool:  # type: ignore[override]
        return self.length >= 3

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def invariant(self, particle: Particle, field: Field) -> float:
        """That of a chain of one at zero field."""
        v2 = particle.vx**2 + particle.vy**2
        return v2 / 2 + self.temperature * ((self.tau * particle.state.zeta[0]) ** 2 - math.log(v2))

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T")
