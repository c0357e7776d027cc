"""Lees and Edwards' boundaries. All is compiled.

Each row of cells slides with the flow at its middle, so a disk crosses cells only as fast as it moves against the flow.
Its x and vx are those in the frame of its row. Neighbouring rows are offset by the *strain* times the height of a cell,
and the rows at the boundary are no exception. Cells are two diameters wide, so the nine round a disk hold all that it
can meet while that offset is at most half a cell. When it gets there, the columns are numbered anew: row r by r more.
Across the boundary they are then out of step by the ``twist``.
"""

import math
from typing import Any

import numpy as np

from thermostats.engines.fluid.memory import SPACING, EndedFlight, Setup


def strain_at(setup: Setup, memory: Any, time: float) -> float:
    return memory.drive.strain + setup.shear * time


def row_speed(setup: Setup, row: Any) -> Any:
    """In the frame of the container."""
    return setup.shear * ((row + 0.5) * setup.cell_height - 0.5 * setup.height)


def against_flow(setup: Setup, y: Any, vx: Any) -> Any:
    """The x component of c, from a disk's y and vx in its cell."""
    return vx - setup.shear * (y - 0.5 * setup.cell_height)


def wrapped(number: int, count: int) -> int:
    """``number % count``, by a quicker way than a division of integers."""
    return number - count * int(np.floor((number + 0.5) / count))


def in_container(setup: Setup, memory: Any, number: int, now: float) -> EndedFlight:
    """A disk's flight until now, which ends inside the container. Its origin is the one of that moment."""
    disk, plan, drive = memory.disks[number], memory.plans[number], memory.drive
    bottom, duration, vx = disk.row * setup.cell_height, now - disk.time, disk.vx + row_speed(setup, disk.row)
    x = disk.x + disk.column * setup.cell_width + (bottom * drive.strain + drive.slid)
    x += row_speed(setup, disk.row) * disk.time
    laps = np.floor((x + vx * duration) * setup.per_width)
    origin_y = plan.laps_y * setup.height
    origin_x = (laps + drive.slid_laps) * setup.width + plan.laps_x * setup.cell_width
    origin_x += origin_y * strain_at(setup, memory, now)
    return EndedFlight(
        float(number), x - laps * setup.width, disk.y + bottom, vx, disk.vy, duration, origin_x, origin_y
    )


def set_back(setup: Setup, drive: Any, now: float) -> None:
    """Count the times of the drive from now on."""
    slid = drive.slid + row_speed(setup, 0) * now
    laps = np.floor(slid * setup.per_width)
    drive.slid, drive.slid_laps = slid - laps * setup.width, drive.slid_laps + laps
    drive.strain, drive.impulse = drive.strain + setup.shear * now, max(drive.impulse - now, 0.0)
    plan_pause(setup, drive)


def renumbering_time(setup: Setup, drive: Any) -> float:
    limit = math.copysign(0.5 * setup.cell_width / setup.cell_height, setup.shear)
    return (limit - drive.strain) / setup.shear if setup.shear else math.inf


def plan_pause(setup: Setup, drive: Any) -> None:
    drive.due = min(max(renumbering_time(setup, drive), 0.0), drive.impulse)


def renumber(setup: Setup, memory: Any) -> None:
    """Take a cell off the offset between rows. No disk moves, and each keeps its place in its list."""
    drive, cells, step = memory.drive, memory.cells, 1 if setup.shear > 0.0 else -1
    for number in range(setup.disks):
        disk = memory.disks[number]
        cells[memory.column_at[disk.column + 1] + memory.row_at[disk.row + 1]] = 0
    for number in range(setup.disks):
        disk, plan = memory.disks[number], memory.plans[number]
        column = wrapped(disk.column + step * disk.row, setup.columns)
        plan.laps_x += step * (disk.row + plan.laps_y * setup.rows) - (column - disk.column)
        disk.column = column
        start = memory.column_at[column + 1] + memory.row_at[disk.row + 1]
        cells[start + plan.slot], cells[start] = SPACING * number, cells[start] + 1
    drive.strain, drive.turns = drive.strain - step * setup.cell_width / setup.cell_height, drive.turns + step
    drive.twist = wrapped(drive.twist + step * setup.rows, setup.columns)
