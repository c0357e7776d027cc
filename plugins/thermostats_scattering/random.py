"""The stochastic counterpart of the baker thermostat."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats import Contact
from thermostats.parts import Floats, ReservoirRule, leave, new_streams, uniform


class State(NamedTuple):
    """The reservoir's state and the particle's own random numbers."""

    reservoir: Any
    stream: np.uint64


@attrs.frozen
class Random(ReservoirRule):
    """Stochastic scattering: as ``baker``, with two fresh uniform numbers in place of the map's output.

    The new abs(sin γ) and Y(v) are independent of the old ones, and sin γ keeps its sign. The
    equilibrium is that of ``baker``, but the dynamics is neither deterministic nor reversible.

    Parameters
    ----------
    temperature
        The temperature T. In equilibrium ⟨v²⟩ = 2T. With finite d the total energy starts at dT/2.
    dof
        d, a whole number from 3 up, or ``inf``. Only ``inf`` has a steady state in a field.

    References
    ----------
    Klages, Rateitschak and Nicolis, Phys. Rev. Lett. 84, 4268 (2000), Fig. 4(b).
    """

    colour = "#CC79A7"
    reversible = False

    def collide(self, normal: float, tangential: float, contact: Contact, state: State) -> tuple[float, float, State]:
        x, stream = uniform(state.stream)
        y, stream = uniform(stream)
        speed = math.sqrt(normal**2 + tangential**2)
        speed, reservoir = self.reservoir.release(-math.log1p(-y), speed, state.reservoir)
        normal, tangential = leave(speed, x, tangential)
        return normal, tangential, State(reservoir, stream)

    @property
    def symmetry_temperature(self) -> float | None:
        return self.temperature if self.dof == math.inf else None

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> State:
        return State(super().initial_state(speed, rng), new_streams(rng, len(speed)))

    def reservoir_speed(self, state: State) -> float:
        return self.reservoir.speed(state.reservoir)
