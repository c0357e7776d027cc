"""The small loops through which the event loop calls plugins. Each is compiled apart, for its own system."""

import math
from typing import Any, NamedTuple

import attrs

from thermostats.engines.fluid.memory import Flown
from thermostats.jit.maths.primitives import attempt
from thermostats.jit.maths.tuples import total
from thermostats.kernel.observable import Collision, Observable, Pair
from thermostats.kernel.system import System, bounce
from thermostats.kernel.thermostat import Arc, Particle

# A thermostat's faults. They follow the numbers that `loop.advance` has for itself.
NOT_FINITE, INWARD, NOT_FREE = range(3, 6)


def scatter(system: System, event: Any) -> int:
    """Let the thermostat act."""
    contact = system.geometry.contact(event.place[0], event.place[1], event.wall)
    before = Particle(contact.x, contact.y, event.before[0], event.before[1], event.lent)
    after, normal, _ = bounce(system, before, contact, event.typical)
    event.after, event.returned = (after.vx, after.vy), after.state
    if not abs(after.vx + after.vy + total(after.state)) < math.inf:
        return NOT_FINITE
    (ax, ay), field = system.flight.acceleration(after), system.field
    if abs(ax - field.x) + abs(ay - field.y) > 1e-12 * abs(field.strength):
        return NOT_FREE
    return INWARD if normal < 0.0 else 0


def rule(system: System, event: Any, _: Any) -> int:
    return attempt(scatter, system, event)


class DiskSegment(NamedTuple):
    """A `Segment`, with the number of its disk."""

    start: Particle
    end: Particle
    duration: float
    sample: Particle
    moment: float
    arc: Arc
    time: float
    origin_x: float
    origin_y: float
    disk: int


@attrs.frozen
class Watcher:
    """An observable together with the system that it watches, and that system at the first and the last wall."""

    observable: Observable
    system: System
    bottom: System
    top: System


def _later(system: System, start: Particle, time: float) -> Particle:
    gain_x, gain_y = system.field.x * time, system.field.y * time
    x, y = start.x + time * (start.vx + 0.5 * gain_x), start.y + time * (start.vy + 0.5 * gain_y)
    return Particle(x, y, start.vx + gain_x, start.vy + gain_y, start.state)


def _segment(system: System, flight: Flown, state: Any, share: float, time: float) -> Any:
    start, moment = Particle(flight.x, flight.y, flight.vx, flight.vy, state), share * flight.duration
    end, sample = _later(system, start, flight.duration), _later(system, start, moment)
    arc = Arc(math.inf, 0.0, abs(system.field.strength), ())
    return DiskSegment(
        start, end, flight.duration, sample, moment, arc, time, flight.origin_x, flight.origin_y, int(flight.disk)
    )


def show(watcher: Watcher, event: Any, sums: Any) -> int:
    """Show an event to an observable. Whatever that does not read is never computed."""
    observable, system, time = watcher.observable, watcher.system, event.time
    first = _segment(system, event.first, event.carried[0], event.moment, time)
    observable.on_flight(sums, first, system)
    if event.flights == 2.0:
        second = _segment(system, event.second, event.carried[2], 1.0 - event.moment, time)
        observable.on_flight(sums, second, system)
        one, other, (kick_x, kick_y), (nx, ny) = first.end, second.end, event.kick, event.normal
        one_after = Particle(one.x, one.y, one.vx - kick_x, one.vy - kick_y, event.carried[1])
        other_after = Particle(other.x, other.y, other.vx + kick_x, other.vy + kick_y, other.state)
        observable.on_pair(sums, Pair(one, other, one_after, other_after, nx, ny, time), system)
    if event.ruled:
        contact = system.geometry.contact(event.place[0], event.place[1], event.wall)
        (vx, vy), (new_vx, new_vy) = event.before, event.after
        before = Particle(contact.x, contact.y, vx, vy, event.lent)
        after = Particle(contact.x, contact.y, new_vx, new_vy, event.returned)
        speed = math.sqrt(vx * vx + vy * vy)
        sin_gamma = min(max((vy * contact.normal_x - vx * contact.normal_y) / speed, -1.0), 1.0)
        x, y = first.origin_x, first.origin_y
        if event.flights == 2.0:
            x, y = x + first.end.x, y + first.end.y
        collision = Collision(before, after, contact, speed, sin_gamma, time, x, y)
        if event.wall:
            observable.on_collision(sums, collision, watcher.top)
        else:
            observable.on_collision(sums, collision, watcher.bottom)
    return 0


def observe(watcher: Watcher, event: Any, sums: Any) -> int:
    return attempt(show, watcher, event, sums)
