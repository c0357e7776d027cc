"""The one event loop. All is compiled, once for all systems: the thermostat and the observers are called by address.

Each disk has one event in the queue: its earliest collision with a neighbour, or else leaving its cell. A collision
whose partner has meanwhile been deflected is stale, and the disk then looks round again. Where the loop pauses has no
effect on any bit.
"""

import math
from typing import Any

from thermostats.engines.fluid import queue
from thermostats.engines.fluid.collisions import FIRST, copy_state, flown, meet_disk, meet_wall
from thermostats.engines.fluid.foresight import at, expect, gather_ahead, gather_all, plan_exit, plan_hit
from thermostats.engines.fluid.memory import BOTTOM, LEFT, NOBODY, RIGHT, SHIFT, SPACING, TOP, Arena
from thermostats.jit.maths.primitives import call_all, from_bits, to_bits

# Why the loop has returned. The thermostat's verdicts come after these, and an exception is negative.
DONE, BUSY, CROWDED = range(3)
# Why a replica has stopped for good.
MOVING, ADRIFT, TOO_COLD, TOO_HOT, SWEPT_AWAY = map(float, range(5))

#: The clock is set back after this many collisions for each disk, so it never exceeds a few free times.
RENEWAL_PERIOD = 4
#: The crossings of cells without any collision, after which the disks are taken to miss each other for ever.
MOST_CROSSINGS = 2.0**24
#: Between these limits on ⟨v²⟩, its square and the times stay far from underflow and overflow.
COLDEST, HOTTEST = 1e-130, 1e130
#: A field has swept the fluid away when no more than this share of its energy is thermal. Work then goes on crossings.
LEAST_THERMAL = 1e-4
#: Between walls that drag it, a fluid drifts as a whole if that holds this share of its energy.
DRIFTING = 0.9
#: Among fewer disks than this, chance can give a drift such shares.
FEWEST_DISKS = 8
#: A wind that rounding has left is taken out once it has this share of the energy.
MOST_WIND = 1e-8
#: So many disks fit the processor's second cache.
CACHED_DISKS = 2048
GOLDEN = (math.sqrt(5) - 1) / 2


def cross(arena: Arena, memory: Any, number: int) -> bool:
    """Move a disk into the next cell, unless the list there is full."""
    disk, plan, cells = memory.disks[number], memory.plans[number], memory.cells
    right, up = int(disk.side == RIGHT) - int(disk.side == LEFT), int(disk.side == TOP) - int(disk.side == BOTTOM)
    column, row = disk.column + right, disk.row + up
    old = memory.column_at[disk.column + 1] + memory.row_at[disk.row + 1]
    new = memory.column_at[column + 1] + memory.row_at[row + 1]
    if cells[new] + 1 == memory.room[0]:
        return False
    last = cells[old + cells[old]]
    cells[old + plan.slot], memory.plans[last >> SHIFT].slot = last, plan.slot
    cells[old] -= 1
    cells[new] += 1
    cells[new + cells[new]], plan.slot = SPACING * number, cells[new]

    laps_x, laps_y = int(column == arena.columns) - int(column < 0), int(row == arena.rows) - int(row < 0)
    disk.column, disk.row = column - laps_x * arena.columns, row - laps_y * arena.rows
    disk.x, disk.y = disk.x - right * arena.cell_width, disk.y - up * arena.cell_height
    plan.laps_x, plan.laps_y = plan.laps_x + laps_x, plan.laps_y + laps_y
    return True


def common_drift(arena: Arena, vx: float, vy: float, v2: float) -> tuple[float, float]:
    """The part of the mean velocity that is no thermal motion, or zero if it is lost in the rounding of ⟨v²⟩."""
    vy = 0.0 if arena.has_walls else vy
    least_share = 2.0**-53 if arena.keeps_momentum else DRIFTING if arena.disks >= FEWEST_DISKS else 2.0
    return (vx, vy) if vx * vx + vy * vy > least_share * v2 else (0.0, 0.0)


def _square_speeds(arena: Arena, memory: Any, drift_x: float, drift_y: float) -> float:
    """Their sum in the frame of a drift, just after the clock has been set back."""
    total = 0.0
    for number in range(arena.disks):
        here = at(arena, memory.disks[number], 0.0)
        total += (here.vx - drift_x) ** 2 + (here.vy - drift_y) ** 2
    return total


def _take_out_wind(arena: Arena, memory: Any, wind_x: float, wind_y: float) -> None:
    """Change to the frame of the wind at time zero. Every disk stays where it is then, and looks round again."""
    for number in range(arena.disks):
        disk, plan = memory.disks[number], memory.plans[number]
        disk.x, disk.y = disk.x - disk.time * wind_x, disk.y - disk.time * wind_y
        disk.vx, disk.vy = disk.vx - wind_x, disk.vy - wind_y
        disk.partner, plan.hit, plan.exit = NOBODY, 0.0, math.inf


def renew(arena: Arena, memory: Any) -> None:
    """Set the clock back to zero, read the gauges, and stop a gas that cannot be followed."""
    clock, now = memory.clock, memory.clock.now
    v2 = vx = vy = y = y_v2 = y_vx = 0.0
    for number in range(arena.disks):
        disk, plan = memory.disks[number], memory.plans[number]
        here = at(arena, disk, now)
        square, level = here.vx**2 + here.vy**2, here.y + disk.row * arena.cell_height - 0.5 * arena.height
        v2, vx, vy = v2 + square, vx + here.vx, vy + here.vy
        y, y_v2, y_vx = y + level, y_v2 + level * square, y_vx + level * here.vx
        disk.time, plan.hit, plan.exit = disk.time - now, plan.hit - now, plan.exit - now
    if arena.at_rest:  # or else the rounding errors of a hot gas would outlast its cooling, as a wind
        for number in range(arena.disks):
            disk = memory.disks[number]
            disk.vx, disk.vy = disk.vx - vx / arena.disks, disk.vy - vy / arena.disks
    clock.renewals += 1.0
    gauge = memory.gauges[(to_bits(clock.renewals) >> 52) - 1023]
    gauge.count, gauge.pace, gauge.v2, gauge.vx = gauge.count + 1.0, gauge.pace + now, gauge.v2 + v2, gauge.vx + vx
    gauge.y, gauge.y_v2, gauge.y_vx = gauge.y + y, gauge.y_v2 + y_v2, gauge.y_vx + y_vx
    clock.epoch, clock.until, clock.now = clock.epoch + now, clock.until - now, 0.0
    clock.renewal, clock.unsorted = clock.renewal + RENEWAL_PERIOD * arena.disks, 1
    drift_x, drift_y = common_drift(arena, vx / arena.disks, vy / arena.disks, v2 / arena.disks)
    drift = drift_x**2 + drift_y**2
    thermal = _square_speeds(arena, memory, drift_x, drift_y) if drift else v2
    clock.typical = math.sqrt(thermal / arena.disks + abs(arena.ax) + abs(arena.ay))
    if arena.keeps_momentum and not arena.ax and MOST_WIND * v2 / arena.disks < drift < clock.rounding**2:
        _take_out_wind(arena, memory, drift_x, drift_y)
    clock.stopped = TOO_COLD if v2 < COLDEST * arena.disks else TOO_HOT if v2 > HOTTEST * arena.disks else MOVING
    if arena.ax and vx * vx > (1.0 - LEAST_THERMAL) * arena.disks * v2 and arena.disks >= FEWEST_DISKS:
        clock.stopped = SWEPT_AWAY


def advance(arena: Arena, memory: Any, event: Any, rules: Any, observers: Any) -> int:
    """Go on until the clock's ``quota`` of collisions, its time ``until``, or the end of its ``steps``."""
    clock = memory.clock
    while clock.collisions < clock.quota and clock.stopped == MOVING:
        if clock.unsorted:
            queue.sort(arena, memory)
            clock.unsorted = 0
        number, now = memory.queue[1].disk, from_bits(memory.queue[1].time)
        if now > clock.until:
            break
        if clock.steps == 0:
            return BUSY
        if now == math.inf or clock.waiting > MOST_CROSSINGS:
            clock.stopped = ADRIFT
            break
        disk, plan, other = memory.disks[number], memory.plans[number], NOBODY
        clock.steps, clock.now, event.typical = clock.steps - 1, now, clock.typical
        verdict, has_collided, has_crossed = 0, False, False
        if arena.disks > CACHED_DISKS:
            queue.look_ahead(memory)
            expect(arena, memory, number)
        if plan.hit <= plan.exit:
            if disk.partner != NOBODY and memory.disks[disk.partner].count == disk.expected:
                other, has_collided = disk.partner, True
                if arena.disks > CACHED_DISKS:
                    expect(arena, memory, other)
                verdict = meet_disk(arena, memory, event, rules, number, other, now)
        elif arena.has_walls and (disk.side >= BOTTOM) & (disk.row == (disk.side & 1) * (arena.rows - 1)):
            verdict, has_collided = meet_wall(arena, memory, event, rules, number, now), True
        elif cross(arena, memory, number):
            clock.waiting, has_crossed = clock.waiting + 1.0, True
        else:
            return CROWDED

        if has_collided:
            clock.collisions, clock.waiting = clock.collisions + 1.0, 0.0
            moment = clock.moment + GOLDEN
            event.time, event.moment = clock.epoch + now, clock.moment
            clock.moment = moment - int(moment)
            verdict = verdict or call_all(observers)
            if verdict:
                return verdict
        while number != NOBODY:
            disk, plan = memory.disks[number], memory.plans[number]
            if has_crossed:
                found = gather_ahead(memory, disk)
            else:
                found, plan.hit = gather_all(memory, disk, plan.slot), math.inf
            here = at(arena, disk, now)
            plan_exit(arena, memory, number, here, now)
            plan_hit(arena, memory, number, here, now, found)
            queue.enter(arena, memory, number)
            number, other = other, NOBODY
        if clock.collisions == clock.renewal:
            renew(arena, memory)
    return DONE


def close(arena: Arena, memory: Any, event: Any, observers: Any) -> int:
    """Show the observers the flights that are under way, as far as they have come."""
    clock, verdict = memory.clock, 0
    event.time, event.flights, event.ruled, event.cut_short = clock.epoch + clock.now, 1.0, 0.0, 1.0
    for number in range(arena.disks):
        moment = clock.moment + GOLDEN * number
        event.first, event.moment = flown(arena, memory, number, clock.now), moment - int(moment)
        if not arena.has_walls:
            copy_state(arena, memory.tail, FIRST, memory.states, number)
        verdict = call_all(observers)
        if verdict:
            break
    event.cut_short = 0.0
    return verdict
