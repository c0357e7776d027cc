"""Friction whose coefficient has a thermostat of its own."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats import Field, Law, Particle, System
from thermostats.parts import Canonical, Floats, FrictionLaw, positive, sum_rules, whole


class Chain(NamedTuple):
    """The friction coefficients. The first acts on the particle."""

    zeta: tuple[Any, ...]


@attrs.frozen
class NoseHooverChain(FrictionLaw):
    """A chain of Nosé-Hoover thermostats, each of which acts on the one before. Collisions are specular.

    In flight, with the vectors v and ε, and s = v²/2T::

        dv/dt = ε − ζ₁v
        dζ₁/dt = (s − 1)/τ² − ζ₁ζ₂
        dζ₂/dt = 2ζ₁² − 1/τ² − ζ₂ζ₃
        dζⱼ/dt = ζⱼ₋₁² − 1/τ² − ζⱼζⱼ₊₁    from there on; the last has no product

    At zero field and τ = 1, a chain of three relaxes to the canonical density, and a shorter one only preserves it.
    In a field ⟨v²⟩ exceeds 2T, except for a chain of one, which is ``nose-hoover``.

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

    def rates(self, vx: float, vy: float, state: Chain, field: Field) -> tuple[float, float, Chain]:
        zeta, rate = state.zeta, self.tau**-2
        drives = [((vx**2 + vy**2) * (0.5 / self.temperature) - 1) * rate, 2 * zeta[0] ** 2 - rate]
        drives += [each**2 - rate for each in zeta[1:]]
        inner = [drives[j] - zeta[j] * zeta[j + 1] for j in range(self.length - 1)]
        return field.x - zeta[0] * vx, field.y - zeta[0] * vy, Chain((*inner, drives[self.length - 1]))

    @property
    def equilibrium(self) -> Canonical:
        return Canonical(self.temperature)

    @property
    def relaxes(self) -> bool:  # type: ignore[override]
        return self.length >= 3

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> Chain:
        spreads = [math.sqrt(0.5), *[1.0] * (self.length - 1)]
        return Chain(tuple(rng.normal(0, spread / self.tau, len(speed)) for spread in spreads))

    def reverse(self, state: Chain) -> Chain:
        return Chain(tuple(-each for each in state.zeta))

    def invariant(self, particle: Particle, field: Field) -> float:
        """That of a chain of one at zero field."""
        v2 = particle.vx**2 + particle.vy**2
        return v2 / 2 + self.temperature * ((self.tau * particle.state.zeta[0]) ** 2 - math.log(v2))

    def laws(self, system: System) -> dict[str, Law]:
        return sum_rules(system, self.temperature, "T")
