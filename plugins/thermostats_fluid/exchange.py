"""What the walls give and take, and what that should be in equilibrium."""

from typing import Any

from thermostats import Collision, InputError, Observable, System
from thermostats.parts import Canonical


def kinetic(particle: Any) -> float:
    return 0.5 * (particle.vx**2 + particle.vy**2)


def absorbed(collision: Collision) -> float:
    """The energy that the thermostat takes, in its own frame."""
    return kinetic(collision.before) - kinetic(collision.after)


def dragged(collision: Collision) -> float:
    """The momentum that a wall gives along its own tangent."""
    return (collision.before.vx - collision.after.vx) * collision.contact.normal_y


def duration(sums: Any, system: System) -> Any:
    """The time of the run, from the sum ``time`` over all flights."""
    return sums.time / system.geometry.disks


def temperatures(system: System) -> list[float]:
    """Those of the bottom and the top, or of the grains."""
    return [each.thermostat.bath_temperature for each in system.geometry.places(system)]


def is_canonical(system: System) -> bool:
    """Whether the thermostat is an infinite reservoir, and nothing keeps the fluid from its temperature."""
    geometry, rule = system.geometry, system.thermostat
    is_calm = not (system.field.x or any(wall.speed for wall in geometry.walls)) and geometry.pair_restitution == 1
    is_bath = rule.has_equilibrium and rule.relaxes and isinstance(rule.equilibrium, Canonical)
    return is_calm and is_bath and len(set(temperatures(system))) == 1


def require_walls(observable: Observable, system: System) -> None:
    if not system.geometry.walls:
        raise InputError(f"{observable.name} is measured at walls, and {system.geometry.name} has none. Use channel.")
