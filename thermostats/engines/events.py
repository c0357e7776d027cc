"""What the compiled engines share to show their events to observables."""

import math
from typing import Any, NamedTuple

import attrs

from thermostats.jit.maths.tuples import state_names
from thermostats.kernel.observable import Observable
from thermostats.kernel.space import Contact
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Particle


@attrs.frozen
class Observer:
    """An observable together with the system that it watches."""

    observable: Observable
    system: System


class OfSegment(NamedTuple):
    """The attributes of a `Segment` that are no items of its tuple."""

    body: int
    cut_short: bool


class OfCollision(NamedTuple):
    """The same for a `Collision`."""

    body: int
    other_body: int
    spared: bool
    bath_temperature: float


def arrival(particle: Particle, contact: Contact) -> tuple[float, float]:
    """*Compiled.* The speed and sin γ."""
    speed = math.sqrt(particle.vx * particle.vx + particle.vy * particle.vy)
    return speed, min(max((particle.vy * contact.normal_x - particle.vx * contact.normal_y) / speed, -1.0), 1.0)


def variable_names(state: Any) -> list[str]:
    """Those that several parts of a state share are numbered: ``k_0``, ``k_1``."""
    names = state_names(state)
    return [f"{x}_{names[:index].count(x)}" if names.count(x) > 1 else x for index, x in enumerate(names)]
