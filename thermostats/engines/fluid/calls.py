"""The small loops through which the event loop calls plugins. Each is compiled apart, for its own system."""

import math
from typing import Any, NamedTuple

import attrs

from thermostats.engines.events import Observer, OfCollision, OfSegment, arrival
from thermostats.engines.fluid.events import Impulse, OfPair, Pair
from thermostats.engines.fluid.memory import EndedFlight
from thermostats.engines.fluid.prediction import parabola
from thermostats.jit.maths.primitives import attempt, extended
from thermostats.jit.maths.tuples import total
from thermostats.kernel.observable import Collision
from thermostats.kernel.system import System, bounce
from thermostats.kernel.thermostat import Arc, Particle

# A thermostat's faults. They follow the numbers that `loop.advance` has for itself.
NOT_FINITE, INWARD, NOT_FREE, BLOWN_UP = range(3, 7)


def scatter(system: System, event: Any) -> int:
    """Let the thermostat act."""
    contact = system.geometry.contact(event.place[0], event.place[1], event.wall)
    before = Particle(contact.x, contact.y, event.before[0], event.before[1], event.state_before)
    after, normal, _ = bounce(system, before, contact, event.typical)
    event.after, event.state_after = (after.vx, after.vy), after.state
    impact = -(before.vx * contact.normal_x + before.vy * contact.normal_y)
    event.spared = 1.0 if system.thermostat.spares_at(impact, event.typical, contact.scatterer) else 0.0
    if not abs(after.vx + after.vy + total(after.state)) < math.inf:
        return NOT_FINITE
    (ax, ay), field = system.flight.acceleration(after), system.field
    if abs(ax - field.x) + abs(ay - field.y) > 1e-12 * abs(field.strength):
        return NOT_FREE
    return INWARD if normal < 0.0 else 0


def rule(system: System, event: Any, _: Any) -> int:
    return attempt(scatter, system, event)


def mirror(unused: None, event: Any, _: Any) -> int:
    """The rule under friction."""
    (nx, ny), (vx, vy) = event.place, event.before
    twice = 2.0 * (vx * nx + vy * ny)
    event.after, event.state_before = (vx - twice * nx, vy - twice * ny), event.state_after
    return 0


def push(impulses: Any, event: Any) -> int:
    """Let a friction act."""
    speed, before = math.sqrt(event.square), event.state_after
    later, after, event.log_volume = impulses.applied(speed, event.power, event.heating, before)
    event.factor, event.state_before, event.state_after = later / speed, before, after
    event.disk_states = after, after, after
    return 0 if event.factor > 0.0 and abs(event.factor + total(after)) < math.inf else BLOWN_UP


def friction(impulses: Any, event: Any, _: Any) -> int:
    return attempt(push, impulses, event)


def show_impulse(observer: Observer, event: Any, sums: Any) -> int:
    factor, square = event.factor, event.square
    heat = 0.5 * square * (1.0 - factor) * (1.0 + factor)
    impulse = Impulse(factor, square, heat, event.log_volume, event.state_before, event.state_after, event.time)
    observer.observable.on_impulse(sums, impulse, observer.system)  # type: ignore[attr-defined]
    return 0


def watch(observer: Observer, event: Any, sums: Any) -> int:
    return attempt(show_impulse, observer, event, sums)


class _DiskSegment(NamedTuple):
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


class DiskSegment(_DiskSegment):
    """A `Segment` with one more item, which is its ``body``."""


@attrs.frozen
class FluidObserver(Observer):
    """It also has the system as it is at the first and the last wall."""

    bottom: System
    top: System


def _later(system: System, start: Particle, time: float) -> Particle:
    x, y, vx, vy = parabola(start.x, start.y, start.vx, start.vy, system.field.x, system.field.y, time)
    return Particle(x, y, vx, vy, start.state)


def _segment(system: System, event: Any, flight: EndedFlight, state: Any, share: float) -> Any:
    start, moment = Particle(flight.x, flight.y, flight.vx, flight.vy, state), share * flight.duration
    end, sample = _later(system, start, flight.duration), _later(system, start, moment)
    arc, disk = system.flight.launch(start), int(flight.disk)
    segment = DiskSegment(
        start, end, flight.duration, sample, moment, arc, event.time, flight.origin_x, flight.origin_y, disk
    )
    return extended(segment, OfSegment(disk, event.cut_short != 0.0))


def _pair(event: Any, first: Any, second: Any) -> Any:
    one, other, (kick_x, kick_y), (nx, ny) = first.end, second.end, event.kick, event.normal
    other = Particle(other.x, other.y, other.vx + event.slip, other.vy, other.state)
    one_after = Particle(one.x, one.y, one.vx - kick_x, one.vy - kick_y, event.disk_states[1])
    other_after = Particle(other.x, other.y, other.vx + kick_x, other.vy + kick_y, other.state)
    pair = Pair(one, other, one_after, other_after, nx, ny, event.time)
    return extended(pair, OfPair(first.body, second.body, event.spared != 0.0))


def _collision(observer: FluidObserver, event: Any, first: Any) -> Any:
    """Of two disks, the first is the scatterer."""
    contact = observer.system.geometry.contact(event.place[0], event.place[1], event.wall)
    before = Particle(contact.x, contact.y, event.before[0], event.before[1], event.state_before)
    after = Particle(contact.x, contact.y, event.after[0], event.after[1], event.state_after)
    speed, sin_gamma = arrival(before, contact)
    x, y, body, other_body = first.origin_x, first.origin_y, first.body, -1
    if event.flights == 2.0:
        x, y, body, other_body = x + first.end.x, y + first.end.y, int(event.second.disk), first.body
    bottom, top = observer.bottom.thermostat.bath_temperature_at(0.0), observer.top.thermostat.bath_temperature_at(1.0)
    more = OfCollision(body, other_body, event.spared != 0.0, top if event.wall else bottom)
    return extended(Collision(before, after, contact, speed, sin_gamma, event.time, x, y), more)


def show(observer: FluidObserver, event: Any, sums: Any) -> int:
    """Show an event to an observable. Whatever that does not read is never computed."""
    observable, system = observer.observable, observer.system
    first = _segment(system, event, event.first, event.disk_states[0], event.moment)
    observable.on_flight(sums, first, system)
    if event.flights == 2.0:
        second = _segment(system, event, event.second, event.disk_states[2], 1.0 - event.moment)
        observable.on_flight(sums, second, system)
        observable.on_pair(sums, _pair(event, first, second), system)
    if event.has_rule:
        collision = _collision(observer, event, first)
        if event.wall:
            observable.on_collision(sums, collision, observer.top)
        else:
            observable.on_collision(sums, collision, observer.bottom)
    return 0


def observe(observer: FluidObserver, event: Any, sums: Any) -> int:
    return attempt(show, observer, event, sums)
