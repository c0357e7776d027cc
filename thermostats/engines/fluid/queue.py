"""The queue of events: a tournament tree with one leaf for each disk. All is compiled.

The lower number wins a tie, so the tree is a function of its leaves, whatever their history.
"""

import math
from typing import Any

from thermostats.engines.fluid.memory import Arena
from thermostats.jit.maths.primitives import pick, prefetch, to_bits


def due(plan: Any) -> int:
    return to_bits(min(plan.hit, plan.exit))


def enter(arena: Arena, memory: Any, disk: int) -> None:
    """Put a disk's next event in place of its last."""
    node, time = arena.leaves + disk, due(memory.plans[disk])
    while node > 1:
        own, other = memory.queue[node], memory.queue[node ^ 1]
        rival, rival_time = other.disk, other.time
        own.time, own.disk = time, disk
        loses = rival_time - (node & 1) < time
        time, disk = pick(loses, rival_time, time), pick(loses, rival, disk)
        node >>= 1
    first = memory.queue[1]
    first.time, first.disk = time, disk


def look_ahead(memory: Any) -> None:
    """Send for the disks that lead the quarters of the tree. Three times in four, the next event is among them."""
    for node in range(4, 8):
        prefetch(memory.disks, memory.queue[node].disk)
        prefetch(memory.plans, memory.queue[node].disk)


def sort(arena: Arena, memory: Any) -> None:
    """Make the tree anew."""
    for disk in range(arena.leaves):
        leaf = memory.queue[arena.leaves + disk]
        leaf.time, leaf.disk = due(memory.plans[disk]) if disk < arena.disks else to_bits(math.inf), disk
    for node in range(arena.leaves - 1, 0, -1):
        winner = memory.queue[2 * node + (memory.queue[2 * node + 1].time < memory.queue[2 * node].time)]
        own = memory.queue[node]
        own.time, own.disk = winner.time, winner.disk
