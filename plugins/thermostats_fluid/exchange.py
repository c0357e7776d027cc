"""What the walls give and take."""

from typing import Any

from thermostats import Collision, System


def dragged(collision: Collision) -> float:
    """The momentum that a wall gives along its own tangent."""
    return (collision.before.vx - collision.after.vx) * collision.contact.normal_y


def duration(sums: Any, system: System) -> Any:
    """The time of the run, from the sum ``time`` over all flights."""
    return sums.time / system.geometry.disks
