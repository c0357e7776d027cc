"""Maxwell's wall."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from thermostats import Contact
from thermostats.parts import Canonical, CollisionRule, Floats, new_streams, positive, uniform


class Dice(NamedTuple):
    """The random numbers of a particle, or of a wall."""

    stream: np.uint64


@attrs.frozen
class Diffuse(CollisionRule):
    """Maxwell's stochastic wall, which forgets all about the velocity that arrives.

    The particle leaves with a fresh normal velocity u from Rayleigh's density, and a tangential one w from Gauss's::

        ρ(u, w) ∝ u exp(−(u² + w²)/2T)

    Unlike ``random``, it does not keep the sign of sin γ. It is the usual standard for thermostatting walls.

    Parameters
    ----------
    temperature
        The temperature T. In equilibrium ⟨v²⟩ = 2T.

    References
    ----------
    Maxwell, Phil. Trans. R. Soc. 170, 231 (1879).
    """

    temperature: float = positive(0.5)

    colour = "#999933"
    reversible = False

    def collide(self, normal: float, tangential: float, contact: Contact, state: Dice) -> tuple[float, float, Dice]:
        first, stream = uniform(state.stream)
        second, stream = uniform(stream)
        turn, stream = uniform(stream)
        normal, radius = (
            math.sqrt(-2.0 * self.temperature * math.log(first)),
            math.sqrt(-2.0 * self.temperature * math.log(second)),
        )
        return normal, radius * math.cos(math.pi * turn), Dice(stream)

    @property
    def equilibrium(self) -> Canonical:
        return Canonical(self.temperature)

    @property
    def symmetry_temperature(self) -> float:
        return self.temperature

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> Dice:
        return Dice(new_streams(rng, len(speed)))
