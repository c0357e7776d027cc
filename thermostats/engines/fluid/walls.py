"""What a wall can do to a disk, as far as trying its rule shows. One that is random, or raises, may do anything."""

from collections.abc import Callable

import numpy as np

from thermostats.jit.memory.table import leaves
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field

TRIALS = 512


def unsteady(system: System) -> str | None:
    """Why a fluid has no steady state. Gravity does no work in the long run, and inelastic disks carry off any."""
    geometry, rules, along = system.geometry, system.baths.rules, system.field.x
    has_grains = geometry.pair_restitution < 1
    stated = None if has_grains else system.thermostat.unsteady(Field.of(along or geometry.lees_edwards_rate, 0.0))
    if stated and geometry.lees_edwards_rate:
        return stated.replace("the field's work", "the work of the shear")
    if stated or not geometry.walls:
        return stated
    if along:
        is_free = is_smooth(system, 0) and is_smooth(system, 1)
        return "smooth walls do not hold back the flow, so the field speeds it up for ever" if is_free else None
    is_sheared = geometry.walls[0].speed != geometry.walls[1].speed and not any(is_smooth(system, n) for n in (0, 1))
    are_finite = [rule.has_equilibrium and rule.unsteady(Field.of(1.0, 0.0)) for rule in rules]
    if is_sheared and all(are_finite) and not has_grains:
        return "nothing carries off the work of the moving walls, so the energy grows for ever"
    if is_sheared or not has_grains or any(_can_speed_up(system, n) for n in (0, 1) if not are_finite[n]):
        return None
    return "nothing makes up for what the disks lose, so they cool for ever"


def is_smooth(system: System, wall: int) -> bool:
    """Whether it leaves the velocity along it as it is."""
    return not _ever(system, wall, lambda before, after: after.imag != before.imag)


def _can_speed_up(system: System, wall: int) -> bool:
    """Whether some disks leave it faster than they came, in its frame."""
    return _ever(system, wall, lambda before, after: abs(after) > (1 + 1e-9) * abs(before))


@np.errstate(all="ignore")
def _ever(system: System, wall: int, happens: Callable[[complex, complex], bool]) -> bool:
    """A velocity is its normal part plus i times its tangential one. Speeds range from far below the thermal one."""
    geometry, rule, rng = system.geometry, system.baths.rules[wall], np.random.default_rng(0)
    speeds = geometry.initial_temperature(system) ** 0.5 * 10 ** rng.uniform(-4, 1, TRIALS)
    velocities = -speeds * np.exp(1j * rng.uniform(-1.57, 1.57, TRIALS))
    state = System(geometry, rule, system.field).example.state
    if any(isinstance(leaf, np.uint64) for leaf in leaves(state)):
        return True
    try:
        for x, before in zip(rng.uniform(0, geometry.width, TRIALS), velocities, strict=True):
            contact = geometry.contact(x, wall * geometry.height, float(wall))
            normal, tangential, state = rule.collide(before.real, before.imag, contact, state)
            if happens(before, complex(normal, tangential)):
                return True
    except Exception:  # if that is a fault, the run reports it with its cause
        return True
    return False
