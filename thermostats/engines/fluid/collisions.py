"""What happens when a disk meets another, or a wall. All is compiled.

Each function describes the event, has the thermostat act where it does, and returns its verdict: 0 if all is well.
"""

import math
from typing import Any

import numpy as np

from thermostats.engines.fluid.foresight import Body, at
from thermostats.engines.fluid.memory import TOP, Arena, Flown
from thermostats.jit.maths.primitives import call_one, pick

#: The normal velocity is at least this share of the speeds, coming and going. Rounding then cannot change its sign,
#: which would have a grazing pair collide again and again at one instant.
LEAST_NORMAL = 2.0**-46
#: By chance, one collision in 10¹⁸ has a normal velocity below this share of the typical speed.
FAINT = 1e-9
#: A disk that leaves the floor at less than this share of `Arena.hop` lies on it. By chance one in 10¹² is so slow.
LYING = 1e-3
#: Of two images that touch a disk at once, this favours the one that approaches.
BIAS = 1e-9
HALF_ROOT = math.sqrt(0.5)
# The states in an event's tail.
LENT, RETURNED, FIRST, FIRST_AFTER, SECOND = range(5)


def flown(arena: Arena, memory: Any, number: int, now: float) -> Flown:
    """A disk's flight until now, in the copy of the container that it has reached."""
    disk, plan = memory.disks[number], memory.plans[number]
    x, y = disk.x + disk.column * arena.cell_width, disk.y + disk.row * arena.cell_height
    origin_x, origin_y = plan.laps_x * arena.width, plan.laps_y * arena.height
    return Flown(float(number), x, y, disk.vx, disk.vy, now - disk.time, origin_x, origin_y)


def copy_state(arena: Arena, target: Any, place: int, source: Any, start: int) -> None:
    """Copy one state between arrays of them."""
    word = 0
    while word < arena.words:
        target[place * arena.words + word] = source[start * arena.words + word]
        word += 1


def _depart(disk: Any, here: Body, kick_x: float, kick_y: float, now: float) -> None:
    disk.x, disk.y, disk.vx, disk.vy, disk.time = here.x, here.y, here.vx + kick_x, here.vy + kick_y, now
    disk.count = (disk.count + 1) & (2**31 - 1)


def _apart(cells: int, within: float, speed: float, length: float, count: int, inverse: float) -> float:
    """The distance along one axis to the nearest image."""
    laps = np.rint((cells * length + within + math.copysign(BIAS, speed)) * inverse)
    return (cells - laps * count) * length + within


def meet_disk(arena: Arena, memory: Any, event: Any, rules: Any, one: int, other: int, now: float) -> int:
    """The disk that lies lower comes first, and lends its state."""
    a, b = memory.disks[one], memory.disks[other]
    at_a, at_b = at(arena, a, now), at(arena, b, now)
    du, dv = at_b.vx - at_a.vx, at_b.vy - at_a.vy
    dx = _apart(b.column - a.column, at_b.x - at_a.x, du, arena.cell_width, arena.columns, arena.per_width)
    dy = _apart(b.row - a.row, at_b.y - at_a.y, dv, arena.cell_height, arena.rows, arena.per_height)
    sign = math.copysign(1.0, dx if dy == 0.0 else dy)
    first, second = pick(sign > 0.0, one, other), pick(sign > 0.0, other, one)
    scale = sign / math.sqrt(dx * dx + dy * dy)
    nx, ny, du, dv = dx * scale, dy * scale, sign * du, sign * dv

    least = LEAST_NORMAL * (abs(at_a.vx) + abs(at_a.vy) + abs(at_b.vx) + abs(at_b.vy))
    normal, verdict = du * nx + dv * ny, 0
    memory.clock.faint += -normal < FAINT * event.typical
    event.flights, event.normal = 2.0, (nx, ny)
    event.first, event.second = flown(arena, memory, first, now), flown(arena, memory, second, now)
    if arena.ruled and not arena.has_walls:
        if normal > -least:
            du, dv = du - (normal + least) * nx, dv - (normal + least) * ny
        event.ruled, event.place, event.before = 1.0, (nx, ny), (HALF_ROOT * du, HALF_ROOT * dv)
        copy_state(arena, memory.tail, LENT, memory.states, first)
        verdict = call_one(rules, 0)
        if arena.words:
            copy_state(arena, memory.states, first, memory.tail, RETURNED)
            copy_state(arena, memory.tail, FIRST, memory.tail, LENT)
            copy_state(arena, memory.tail, FIRST_AFTER, memory.tail, RETURNED)
            copy_state(arena, memory.tail, SECOND, memory.states, second)
        (ux, uy), (wx, wy) = event.before, event.after
        kick_x, kick_y = HALF_ROOT * (wx - ux), HALF_ROOT * (wy - uy)
        lack = least - (normal + 2.0 * (kick_x * nx + kick_y * ny))
        if lack > 0.0:
            kick_x, kick_y = kick_x + 0.5 * lack * nx, kick_y + 0.5 * lack * ny
    else:
        is_slow = -HALF_ROOT * normal < arena.cutoff * event.typical
        restitution, event.spared = 1.0 if is_slow else arena.restitution, float(is_slow & (arena.restitution < 1.0))
        push = 0.5 * (max(-restitution * normal, least) - normal)
        event.ruled, kick_x, kick_y = 0.0, push * nx, push * ny
    event.kick = kick_x, kick_y
    _depart(a, at_a, -sign * kick_x, -sign * kick_y, now)
    _depart(b, at_b, sign * kick_x, sign * kick_y, now)
    return verdict


def meet_wall(arena: Arena, memory: Any, event: Any, rules: Any, number: int, now: float) -> int:
    """The thermostat sees the velocity in the wall's frame."""
    disk = memory.disks[number]
    here, wall, verdict = at(arena, disk, now), int(disk.side == TOP), 0
    inward, speed = 1.0 - 2.0 * wall, arena.wall_speeds[1] if wall else arena.wall_speeds[0]
    least = LEAST_NORMAL * (abs(here.vx) + abs(here.vy))
    arriving = max(-inward * here.vy, least, LEAST_NORMAL * arena.hop)
    vx, leaving = here.vx, arriving
    memory.clock.faint += arriving < FAINT * event.typical
    event.flights, event.first, event.ruled = 1.0, flown(arena, memory, number, now), float(arena.ruled)
    if arena.ruled:
        event.wall, event.before = float(wall), (here.vx - speed, -inward * arriving)
        event.place = here.x + disk.column * arena.cell_width, wall * arena.height
        copy_state(arena, memory.tail, LENT, memory.states, wall)
        verdict = call_one(rules, wall)
        copy_state(arena, memory.states, wall, memory.tail, RETURNED)
        leaving = max(inward * event.after[1], least)
        if event.after[0] != event.before[0] or event.typical > FAINT * abs(speed):  # or rounding would swamp vx
            vx = event.after[0] + speed
    if leaving < LYING * arena.hop and inward * arena.ay < 0.0:  # its hops would take no time, and stop the clock
        leaving = arena.hop
        memory.clock.faint += FAINT * event.typical <= arriving < 2.0 * arena.hop
    _depart(disk, Body(here.x, wall * arena.cell_height, vx, inward * leaving), 0.0, 0.0, now)
    return verdict
