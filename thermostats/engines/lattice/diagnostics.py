"""Reasons not to take a result at face value. They rest on the orbits alone, whatever is observed."""

import math

import numpy as np

from thermostats.engines.lattice import loop
from thermostats.kernel.engine import Snapshot
from thermostats.kernel.system import System

#: A particle creeps if its flights are this short, in mean free paths.
SHORTEST_HOP = 1e-3
#: A field within this many degrees of a corridor lies along it: flights are then hundreds of its widths long.
ALIGNED = 0.1


def diagnose(system: System, pooled: Snapshot, escaped: int) -> list[str]:
    """All warnings about the particles of one point."""
    warnings = [escape(system, escaped)] if escaped else _runaway(system)
    particles = pooled["particle/time"].shape[1]
    if creeping := _creeping(system, pooled):
        warnings.append(creep(creeping, particles, driven=bool(system.field.strength)))
    return warnings


def _creeping(system: System, pooled: Snapshot) -> int:
    collisions, time, shallow = (pooled[f"particle/{name}"][0] for name in ("collisions", "time", "shallow"))
    speed = np.maximum(np.hypot(*pooled["particle/next"][2:4]), math.sqrt(system.thermostat.equilibrium.moment(2)))
    hopping = (collisions >= 16) & (speed * time < SHORTEST_HOP * system.geometry.mean_free_path * collisions)
    return int((hopping | (shallow >= 3)).sum())


def creep(creeping: int, particles: int, driven: bool = True) -> str:
    """The message for particles whose hops shrink towards rounding."""
    remedy = "Use a weaker field." if driven else "See whether the thermostat sends them off along the boundary."
    return (
        f"{creeping} of {particles} particles creep along a scatterer, in hops that shrink until they are unresolved. "
        f"The result is unreliable, and the mean free time most of all. {remedy}"
    )


def escape(system: System, escaped: int) -> str:
    """The message for particles that have stopped colliding."""
    start = f"{escaped} of {system.particles} particles met no scatterer in {loop.PATIENCE:,.0f} steps and were stopped"
    if system.magnetic:
        return (
            f"{start}. In a magnetic field they circle between the scatterers, or round one, or drift too slowly to "
            "reach any. The averages miss them. Use a weaker magnetic field, a stronger field, or another start."
        )
    if not (corridors := system.geometry.corridors):
        return f"{start}, although there is no open corridor. They are at rest, or their steps are far too short."
    if (along := _driven_corridor(system)) is None:
        return (
            f"{start}. Open corridors, such as that along {corridors[0]:g}°, allow flights that are too long to "
            "follow. The averages miss them, and the mean free time most of all. Narrow the gap."
        )
    return (
        f"{start}: they escape down an open corridor, such as that along {along:g}°. There is no steady state among "
        "the scatterers. Narrow the gap, or turn the field off the corridor."
    )


def _driven_corridor(system: System) -> float | None:
    """The open corridor down which the field drives particles, unless their law of flight bends them out of it."""
    field, particle = system.field, system.example
    if not field.strength:
        return None
    angle = math.degrees(math.atan2(field.along_y, field.along_x))
    along = [each for each in system.geometry.corridors if abs((each - angle + 90) % 180 - 90) <= ALIGNED]
    if not along:
        return None
    speed = math.copysign(particle.vx, field.strength)
    ax, ay = system.flight.acceleration(particle._replace(vx=speed * field.along_x, vy=speed * field.along_y))
    bending = abs(ay * field.along_x - ax * field.along_y)
    return None if bending > math.radians(ALIGNED) * max(abs(field.strength), math.hypot(ax, ay)) else along[0]


def _runaway(system: System) -> list[str]:
    """Under a rule of collision the share of flights longer than t falls as 1/t², while their speed grows with t."""
    if (along := _driven_corridor(system)) is None:
        return []
    return [
        f"The field lies along the open corridor at {along:g}°, so rare flights of any length rule the averages. They "
        "do not settle, however small their errors look. Narrow the gap, or turn the field off the corridor."
    ]
