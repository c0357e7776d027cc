"""Find a disk's next collision, and when it leaves its cell. All is compiled.

Time goes on jumps that the processor guesses wrongly. So the lists of the cells around are copied in whole blocks into
one, and every disk in that is tried without a branch.
"""

import math
from typing import Any, NamedTuple

from thermostats.engines.fluid.memory import BOTTOM, LEFT, NOBODY, RIGHT, SHIFT, SPACING, TOP, Arena
from thermostats.jit.primitives import BLOCK, copy_block, from_bits, pick, to_bits

#: The least distance to the side of a cell. With zero, a disk that runs along it would leave after the time 0/0.
TINY = 1e-150
AROUND = (0, 0), (1, 0), (2, 0), (0, 1), (2, 1), (0, 2), (1, 2), (2, 2)


class Body(NamedTuple):
    x: float
    y: float
    vx: float
    vy: float


def at(arena: Arena, disk: Any, now: float) -> Body:
    """A disk at a moment of its present flight."""
    return _at(arena, disk, now, arena.falls)


def _at(arena: Arena, disk: Any, now: float, falls: bool) -> Body:
    lag = now - disk.time
    if falls:
        gain_x, gain_y = arena.ax * lag, arena.ay * lag
        x, y = disk.x + lag * (disk.vx + 0.5 * gain_x), disk.y + lag * (disk.vy + 0.5 * gain_y)
        return Body(x, y, disk.vx + gain_x, disk.vy + gain_y)
    return Body(disk.x + lag * disk.vx, disk.y + lag * disk.vy, disk.vx, disk.vy)


def _reach(distance: float, speed: float, pull: float) -> float:
    """When a parabola first passes a line that lies ahead. Rounding may have put it a little beyond."""
    distance = max(distance, 0.0)
    square = speed * speed + 2.0 * pull * distance
    root, nears = math.sqrt(square), speed > 0.0
    time = pick(nears, 2.0 * distance, root - speed) / pick(nears, speed + root, pull)
    return pick(pick(nears, square, pull) > 0.0, time, math.inf)


def _leave(arena: Arena, place: float, length: float, speed: float, pull: float) -> tuple[float, bool]:
    """When a disk leaves its cell along one axis, and whether at the upper end."""
    if arena.falls:
        down, up = _reach(place, -speed, -pull), _reach(length - place, speed, pull)
        return min(up, down), up < down
    distance = 0.5 * length + math.copysign(1.0, speed) * (0.5 * length - place)
    return max(distance, TINY) / abs(speed), speed > 0.0


def plan_exit(arena: Arena, memory: Any, number: int, here: Body, now: float) -> None:
    time_x, right = _leave(arena, here.x, arena.cell_width, here.vx, arena.ax)
    time_y, top = _leave(arena, here.y, arena.cell_height, here.vy, arena.ay)
    memory.plans[number].exit = now + min(time_x, time_y)
    memory.disks[number].side = pick(time_x < time_y, pick(right, RIGHT, LEFT), pick(top, TOP, BOTTOM))


def _gather(memory: Any, disk: Any, column: int, row: int, found: int) -> int:
    """Add one of the nine cells to the list of neighbours. Column and row run from 0 to 2."""
    start = memory.column_at[disk.column + column] + memory.row_at[disk.row + row]
    count, copied = memory.cells[start], BLOCK
    copy_block(memory.near, found, memory.cells, start + 1, 3 * row + column)
    while copied < count:
        copy_block(memory.near, found + copied, memory.cells, start + 1 + copied, 3 * row + column)
        copied += BLOCK
    return found + count


def gather_all(memory: Any, disk: Any, slot: int) -> int:
    """List the other disks of all nine cells, and return their number."""
    found = _gather(memory, disk, 1, 1, 0) - 1
    memory.near[slot - 1] = memory.near[found]
    for column, row in AROUND:
        found = _gather(memory, disk, column, row, found)
    return found


def gather_ahead(memory: Any, disk: Any) -> int:
    """The same for the three cells that have come near, as a disk has crossed its ``side``."""
    found, across, edge = 0, disk.side < BOTTOM, 2 * (disk.side & 1)
    for along in range(3):
        found = _gather(memory, disk, pick(across, edge, along), pick(across, along, edge), found)
    return found


def _earliest(arena: Arena, memory: Any, here: Body, now: float, found: int, falls: bool) -> tuple[float, int]:
    """The time to the first collision with a listed neighbour, and its entry. The lower entry wins a tie.

    All disks have one acceleration, so a pair approaches in a straight line. One that approaches and overlaps, by
    rounding, collides at once.
    """
    never = to_bits(math.inf)
    best, partner = never, NOBODY
    for index in range(found):
        entry = memory.near[index]
        there, cell = _at(arena, memory.disks[entry >> SHIFT], now, falls), entry & (SPACING - 1)
        dx, dy = there.x + (memory.shift_x[cell] - here.x), there.y + (memory.shift_y[cell] - here.y)
        du, dv = there.vx - here.vx, there.vy - here.vy
        closing, miss = -(dx * du + dy * dv), dx * dv - dy * du
        square = du * du + dv * dv - miss * miss
        time = max(dx * dx + dy * dy - 1.0, 0.0) / (closing + math.sqrt(abs(square)))
        bits = pick(min(closing, square) > 0.0, to_bits(time), never)
        wins = bits < best + (entry < partner)
        best, partner = pick(wins, bits, best), pick(wins, entry, partner)
    return from_bits(best), partner


def plan_hit(arena: Arena, memory: Any, number: int, here: Body, now: float, found: int) -> None:
    """Keep the earliest of the collision that is planned and those with the listed neighbours."""
    if arena.falls:  # asked once, and not for each neighbour
        time, entry = _earliest(arena, memory, here, now, found, True)
    else:
        time, entry = _earliest(arena, memory, here, now, found, False)
    disk, plan, partner = memory.disks[number], memory.plans[number], entry >> SHIFT
    hit, planned, expected = now + time, plan.hit, memory.disks[max(partner, 0)].count
    plan.hit = min(hit, planned)
    disk.partner = pick(hit < planned, partner, disk.partner)
    disk.expected = pick(hit < planned, expected, disk.expected)
