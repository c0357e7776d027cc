"""What the walls and the collisions give and take."""

from typing import Any

from thermostats import Collision, Pair, System
from thermostats_observables.energy import kinetic


def dragged(collision: Collision) -> float:
    """The momentum that a wall gives along its own tangent."""
    return (collision.before.vx - collision.after.vx) * collision.contact.normal_y


def lost_in(pair: Pair) -> float:
    """The energy that two disks lose as they collide."""
    return kinetic(pair.first) + kinetic(pair.second) - kinetic(pair.first_after) - kinetic(pair.second_after)


def duration(sums: Any, system: System) -> Any:
    """The time of the run, from the sum ``time`` over all flights."""
    return sums.time / system.geometry.disks
