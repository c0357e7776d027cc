"""What happens when a disk meets another, or a wall. All is compiled.

Each function describes the event, has the thermostat act where it does, and returns its status: 0 if all is well.
"""

import math
from typing import Any

import numpy as np

from thermostats.engines.fluid.memory import TOP, EndedFlight, Setup
from thermostats.engines.fluid.prediction import Body, at
from thermostats.engines.fluid.sliding import in_container, strain_at
from thermostats.jit.maths.primitives import call_one, pick

#: The normal velocity is at least this share of the speeds, coming and going. Rounding then cannot change its sign,
#: which would have a grazing pair collide again and again at one instant.
LEAST_NORMAL = 2.0**-46
#: By chance, one collision in 10¹⁸ has a normal velocity below this share of the typical speed.
FAINT = 1e-9
#: A disk that leaves the floor at less than this share of `Setup.hop` lies on it. By chance one in 10¹² is so slow.
LYING = 1e-3
#: Of two images that touch a disk at once, this favours the one that approaches.
BIAS = 1e-9
HALF_ROOT = math.sqrt(0.5)
# The states in an event's tail.
STATE_BEFORE, STATE_AFTER, FIRST, FIRST_AFTER, SECOND = range(5)


def ended_flight(setup: Setup, memory: Any, number: int, now: float) -> EndedFlight:
    """A disk's flight until now, in the copy of the container that it has reached."""
    if setup.shear:
        return in_container(setup, memory, number, now)
    disk, plan = memory.disks[number], memory.plans[number]
    x, y = disk.x + disk.column * setup.cell_width, disk.y + disk.row * setup.cell_height
    origin_x, origin_y = plan.laps_x * setup.width, plan.laps_y * setup.height
    return EndedFlight(float(number), x, y, disk.vx, disk.vy, now - disk.time, origin_x, origin_y)


def copy_state(setup: Setup, target: Any, place: int, source: Any, start: int) -> None:
    """Copy one state between arrays of them."""
    word = 0
    while word < setup.words:
        target[place * setup.words + word] = source[start * setup.words + word]
        word += 1


def _depart(disk: Any, here: Body, kick_x: float, kick_y: float, now: float) -> None:
    disk.x, disk.y, disk.vx, disk.vy, disk.time = here.x, here.y, here.vx + kick_x, here.vy + kick_y, now
    disk.count = (disk.count + 1) & (2**31 - 1)


def _apart(cells: int, within: float, speed: float, length: float, count: int, inverse: float) -> float:
    """The distance along one axis to the nearest image."""
    laps = np.rint((cells * length + within + math.copysign(BIAS, speed)) * inverse)
    return (cells - laps * count) * length + within


def _image(setup: Setup, memory: Any, a: Any, b: Any, gap: Body, laps: float, now: float) -> Body:
    """Under shear, the nearest image of b that lies so many boxes lower, as a sees it. ``gap`` is within the cells."""
    level = (b.row - a.row - laps * setup.rows) * setup.cell_height
    du, within = gap.vx + level * setup.shear, gap.x + level * strain_at(setup, memory, now)
    cells = b.column - a.column - int(laps) * memory.drive.twist
    return Body(_apart(cells, within, du, setup.cell_width, setup.columns, setup.per_width), level + gap.y, du, gap.vy)


def _nearness(image: Body) -> float:
    closing = image.x * image.vx + image.y * image.vy
    return image.x * image.x + image.y * image.y + math.copysign(BIAS, closing)


def _touching_image(setup: Setup, memory: Any, a: Any, b: Any, gap: Body, now: float) -> tuple[Body, float]:
    """With its laps. In a box that is lower than two diameters, that need not be the nearest in y."""
    laps = np.rint(((b.row - a.row) * setup.cell_height + gap.y) * setup.per_height)
    image = _image(setup, memory, a, b, gap, laps, now)
    if setup.height < 2.0 + 1e-6:
        other_laps = laps + math.copysign(1.0, image.y)
        other = _image(setup, memory, a, b, gap, other_laps, now)
        if _nearness(other) < _nearness(image):
            return other, other_laps
    return image, laps


def meet_disk(setup: Setup, memory: Any, event: Any, rules: Any, one: int, other: int, now: float) -> int:
    """The disk that lies lower comes first, and lends its state."""
    a, b = memory.disks[one], memory.disks[other]
    at_a, at_b = at(setup, a, now), at(setup, b, now)
    du, dv = at_b.vx - at_a.vx, at_b.vy - at_a.vy
    if setup.shear:
        gap = Body(at_b.x - at_a.x, at_b.y - at_a.y, du, dv)
        (dx, dy, du, dv), laps = _touching_image(setup, memory, a, b, gap, now)
        event.slip = -math.copysign(1.0, dx if dy == 0.0 else dy) * laps * setup.shear * setup.height
    else:
        dx = _apart(b.column - a.column, at_b.x - at_a.x, du, setup.cell_width, setup.columns, setup.per_width)
        dy = _apart(b.row - a.row, at_b.y - at_a.y, dv, setup.cell_height, setup.rows, setup.per_height)
    sign = math.copysign(1.0, dx if dy == 0.0 else dy)
    first, second = pick(sign > 0.0, one, other), pick(sign > 0.0, other, one)
    scale = sign / math.sqrt(dx * dx + dy * dy)
    nx, ny, du, dv = dx * scale, dy * scale, sign * du, sign * dv

    least = LEAST_NORMAL * (abs(at_a.vx) + abs(at_a.vy) + abs(at_b.vx) + abs(at_b.vy) + 2.0 * abs(setup.shear))
    normal, status = du * nx + dv * ny, 0
    if -normal < FAINT * event.typical:
        memory.clock.faint += 1.0
    event.flights, event.normal = 2.0, (nx, ny)
    event.first, event.second = ended_flight(setup, memory, first, now), ended_flight(setup, memory, second, now)
    if setup.has_rule and not setup.has_walls:
        if normal > -least:
            du, dv = du - (normal + least) * nx, dv - (normal + least) * ny
        event.has_rule, event.place, event.before = 1.0, (nx, ny), (HALF_ROOT * du, HALF_ROOT * dv)
        copy_state(setup, memory.tail, STATE_BEFORE, memory.states, first)
        status = call_one(rules, 0)
        if setup.words:
            copy_state(setup, memory.states, first, memory.tail, STATE_AFTER)
            copy_state(setup, memory.tail, FIRST, memory.tail, STATE_BEFORE)
            copy_state(setup, memory.tail, FIRST_AFTER, memory.tail, STATE_AFTER)
            copy_state(setup, memory.tail, SECOND, memory.states, second)
        (ux, uy), (wx, wy) = event.before, event.after
        kick_x, kick_y = HALF_ROOT * (wx - ux), HALF_ROOT * (wy - uy)
        lack = least - (normal + 2.0 * (kick_x * nx + kick_y * ny))
        if lack > 0.0:
            kick_x, kick_y = kick_x + 0.5 * lack * nx, kick_y + 0.5 * lack * ny
    else:
        is_slow = -HALF_ROOT * normal < setup.cutoff * event.typical
        restitution, event.spared = 1.0 if is_slow else setup.restitution, float(is_slow & (setup.restitution < 1.0))
        push = 0.5 * (max(-restitution * normal, least) - normal)
        event.has_rule, kick_x, kick_y = 0.0, push * nx, push * ny
    event.kick = kick_x, kick_y
    _depart(a, at_a, -sign * kick_x, -sign * kick_y, now)
    _depart(b, at_b, sign * kick_x, sign * kick_y, now)
    return status


def meet_wall(setup: Setup, memory: Any, event: Any, rules: Any, number: int, now: float) -> int:
    """The thermostat sees the velocity in the wall's frame."""
    disk = memory.disks[number]
    here, wall, status = at(setup, disk, now), int(disk.side == TOP), 0
    inward, speed = 1.0 - 2.0 * wall, setup.wall_speeds[1] if wall else setup.wall_speeds[0]
    least = LEAST_NORMAL * (abs(here.vx) + abs(here.vy))
    arriving = max(-inward * here.vy, least, LEAST_NORMAL * setup.hop)
    vx, leaving = here.vx, arriving
    if arriving < FAINT * event.typical:
        memory.clock.faint += 1.0
    event.flights, event.first, event.has_rule = 1.0, ended_flight(setup, memory, number, now), float(setup.has_rule)
    if setup.has_rule:
        event.wall, event.before = float(wall), (here.vx - speed, -inward * arriving)
        event.place = here.x + disk.column * setup.cell_width, wall * setup.height
        copy_state(setup, memory.tail, STATE_BEFORE, memory.states, wall)
        status = call_one(rules, wall)
        copy_state(setup, memory.states, wall, memory.tail, STATE_AFTER)
        leaving = max(inward * event.after[1], least)
        if event.after[0] != event.before[0] or event.typical > FAINT * abs(speed):  # or rounding would swamp vx
            vx = event.after[0] + speed
    if leaving < LYING * setup.hop and inward * setup.ay < 0.0:  # its hops would take no time, and stop the clock
        leaving = setup.hop
        if FAINT * event.typical <= arriving < 2.0 * setup.hop:
            memory.clock.faint += 1.0
    _depart(disk, Body(here.x, wall * setup.cell_height, vx, inward * leaving), 0.0, 0.0, now)
    return status
