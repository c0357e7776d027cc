"""Find out whether an observable takes the events of different bodies for those of one.

Two bodies get flights that end at the same times. Which of the two is shown first must then make no difference.
"""

import math
from typing import Any

import numpy as np

from thermostats.kernel.observable import Collision, Observable, Segment
from thermostats.kernel.space import Contact
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Arc, Floats, Particle
from thermostats.results.ledger import Ledger

FLIGHTS = 12


def mixes_up_bodies(observable: Observable, system: System) -> bool:
    """False too if it cannot be told: if the hooks do not run as Python, or draw random numbers."""
    try:
        with np.errstate(all="ignore"):
            first, again, swapped = (_sums(observable, system, order) for order in ((0, 1), (0, 1), (1, 0)))
    except Exception:
        return False
    rounding = 1e-12 * np.abs(first[np.isfinite(first)]).max(initial=0)
    is_repeatable = np.array_equal(first, again, equal_nan=True)
    return is_repeatable and not np.allclose(first, swapped, rtol=1e-9, atol=rounding, equal_nan=True)


def _sums(observable: Observable, system: System, order: tuple[int, int]) -> Floats:
    ledger = Ledger(observable.sums(system))
    sums = ledger.named(rows := ledger.blank(1)[:, 0])
    for index in range(FLIGHTS):
        for body in order:
            segment, collision = _events(system, body, index)
            observable.on_flight(sums, segment, system)
            if (index + body) % 3 == 0:
                observable.on_collision(sums, collision, system)
    return rows


def _events(system: System, body: int, index: int) -> tuple[Segment, Collision]:
    """A straight flight, and a collision with a floor, in the system's own units."""
    rng, example, length = np.random.default_rng([body, index]), system.example, system.geometry.mean_free_path
    duration = length / example.vx
    (x, y), (vx, new_vx), (down, up) = (
        length * rng.random(2),
        example.vx * rng.normal(size=2),
        example.vx * rng.random(2),
    )

    def at(time: float) -> Particle:
        return Particle(x + vx * time, y + down * (duration - time), vx, -down, example.state)

    time, moment, end = (index + 1) * duration, rng.random() * duration, at(duration)
    segment: Any = Segment(at(0.0), end, duration, at(moment), moment, Arc(math.inf, 0.0, 0.0, ()), time, 0.0, 0.0)
    segment.body = segment.disk = body
    contact, speed = Contact(end.x, end.y, 0.0, 1.0, math.tau * rng.random(), 0.0, 0.0), math.hypot(vx, down)
    collision = Collision(end, end._replace(vx=new_vx, vy=up), contact, speed, -vx / speed, time, 0.0, 0.0)
    collision.body, collision.bath_temperature = body, system.thermostat.bath_temperature
    return segment, collision
