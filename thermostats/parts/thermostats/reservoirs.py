"""A scatterer as a store of energy with d − 2 degrees of freedom."""

import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.kernel.thermostat import Ensemble, Field, Floats
from thermostats.parts.parameters import checked, positive
from thermostats.parts.thermostats.ensembles import Canonical, Microcanonical
from thermostats.parts.thermostats.free_flight import CollisionRule
from thermostats.parts.thermostats.speed_map import Level, SpeedMap, speed_map
from thermostats.support.values import count

HEATS_UP = "nothing carries off the field's work, so the energy grows for ever"


class Shell(NamedTuple):
    """The state of a finite reservoir.

    Attributes
    ----------
    k
        Its speed. It holds the energy k²/2.
    """

    k: float


def shell_state(speed: Floats, ensemble: Microcanonical) -> Shell:
    """The reservoir that completes the total energy E = dT/2."""
    top = ensemble.top_speed
    if np.any(speed > top * (1 + 1e-15)):
        raise InputError(
            f"The speed {np.max(speed):g} needs more than the total energy dT/2, which allows {top:g}. "
            "Raise the temperature, or give the reservoir's speed with state={'k': ...}."
        )
    k: Any = np.sqrt(np.maximum((top - speed) * (top + speed), 0.0))
    return Shell(k)


@attrs.frozen
class InfiniteReservoir:
    """d = ∞: Y(v) = P(3/2, v²/2T)."""

    map: SpeedMap
    thermal_speed: float
    thermal_slowness: float

    def level(self, speed: float, state: Any) -> Level:
        r = speed * self.thermal_slowness
        return self.map.level(r * r, r)

    def release(self, tail: float, speed: float, state: Any) -> tuple[float, Any]:
        return self.thermal_speed * math.sqrt(self.map.exponent(tail)), state

    def speed(self, state: Any) -> float:
        return 0.0


@attrs.frozen
class FiniteReservoir:
    """Finite d: Y(v) = I(v²/2E; 3/2, b) with b = (d − 2)/2, and 2E = v² + k² taken afresh at each collision."""

    map: SpeedMap
    b: float
    inverse_b: float

    def level(self, speed: float, state: Shell) -> Level:
        v2 = speed * speed
        k2 = max(state.k * state.k, 1e-200 * v2)
        s = self.b * math.log1p(v2 / k2)
        return self.map.level(s, math.sqrt(s))

    def release(self, tail: float, speed: float, state: Shell) -> tuple[float, Shell]:
        energy, decay = speed * speed + state.k * state.k, -self.inverse_b * self.map.exponent(tail)
        return math.sqrt(-energy * math.expm1(decay)), Shell(math.sqrt(energy * math.exp(decay)))

    def speed(self, state: Shell) -> float:
        return state.k


def _freedoms(name: str, value: Any) -> float:
    if value in (math.inf, "inf"):
        return math.inf
    try:
        return count(name, value, 3)
    except InputError as error:
        raise InputError(f"{error} It counts the particle's two and the reservoir's, and may also be inf.") from None


@attrs.frozen
class ReservoirRule(CollisionRule):
    """A collision rule that trades energy with a reservoir, so that ``dof`` freedoms share it at a ``temperature``.

    In compiled code, ``self.reservoir.level(speed, state)`` gives Y, and ``self.reservoir.release(tail, speed, state)``
    gives the new speed and state for a new tail −ln(1 − y).
    """

    temperature: float = positive(0.5)
    dof: float = checked(math.inf, _freedoms)

    @property
    def reservoir(self) -> InfiniteReservoir | FiniteReservoir:
        if self.dof == math.inf:
            thermal_speed = math.sqrt(2 * self.temperature)
            return InfiniteReservoir(speed_map(self.dof), thermal_speed, 1 / thermal_speed)
        return FiniteReservoir(speed_map(self.dof), self.dof / 2 - 1, 2 / (self.dof - 2))

    @property
    def equilibrium(self) -> Ensemble:
        return Canonical(self.temperature) if self.dof == math.inf else Microcanonical(self.temperature, int(self.dof))

    def initial_state(self, speed: Floats, rng: np.random.Generator) -> Any:
        ensemble = self.equilibrium
        return shell_state(speed, ensemble) if isinstance(ensemble, Microcanonical) else ()

    def reservoir_speed(self, state: Any) -> float:
        return self.reservoir.speed(state)

    def unsteady(self, field: Field) -> str | None:
        return f"with finite dof {HEATS_UP}" if field.strength and self.dof < math.inf else None
