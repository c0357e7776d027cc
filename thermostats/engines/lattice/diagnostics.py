"""Reasons not to take a result at face value. They rest on the orbits alone, whatever is observed."""

import math

import numpy as np

from thermostats.engines.lattice import loop
from thermostats.engines.lattice.marks import BEGIN, EARLY, LATE, position
from thermostats.kernel.engine import Snapshot
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats

#: Standard errors by which a sign of trouble must stand out. Chance alone does it less than once in 10⁵ runs.
SIGNIFICANT = 5.0
FEWEST_PARTICLES = 30
#: The collisions that each particle needs before the two parts of its orbit can be taken as independent.
FEWEST_COLLISIONS = 128
#: A particle creeps if its flights are this short, in mean free paths.
SHORTEST_HOP = 1e-3
#: The correlation between two parts of a short orbit that a long memory of the speed can cause in an ergodic gas.
MEMORY = 0.2
#: A field within this many degrees of a corridor lies along it: flights are then hundreds of its widths long.
ALIGNED = 0.1
NAMES = ("rate of collisions", "drift along x", "drift along y")


def diagnose(system: System, pooled: Snapshot, escaped: int, unsteady: str | None) -> list[str]:
    """All warnings about the particles of one point. ``unsteady`` is a known reason why averages do not settle."""
    warnings = [escape(system, escaped)] if escaped else _runaway(system)
    particles = pooled["particle/time"].shape[1]
    if creeping := _creeping(system, pooled):
        warnings.append(creep(creeping, particles, driven=bool(system.field.strength)))
    if unsteady:
        warnings.append(f"The averages are not stationary: {unsteady}. They depend on the length of the run.")
    elif not escaped:
        warnings += _compare_parts(system, pooled)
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


def _compare_parts(system: System, pooled: Snapshot) -> list[str]:
    """Set the earlier part of each orbit beside the later, per collision."""
    begin, late, end = pooled[BEGIN], pooled[LATE], position(pooled)
    middle = np.where(3 * late[0] <= 2 * end[0], late, pooled[EARLY])
    long = end[0] >= FEWEST_COLLISIONS
    if long.sum() < FEWEST_PARTICLES:
        return []
    early, later = (middle - begin)[:, long], (end - middle)[:, long]
    first, second = early[1:] / early[0], later[1:] / later[0]
    # Where an orbit is cut adds about one flight to a part. On a periodic orbit, that is all the scatter there is.
    cut = 1 / middle[0, long].min()
    flight = cut * np.array([first[0].mean(), *[system.geometry.mean_free_path] * 2])
    # Sums per collision have the same mean in parts of any length. Their reciprocals do not.
    drifts = [_drifts(b - a, least) for a, b, least in zip(first, second, flight, strict=True)]
    drifts[0] |= _pace_changes(first[0], second[0], (later[0] - early[0]) / end[0, long], cut)
    drifting = [name for name, found in zip(NAMES, drifts, strict=True) if found]
    typical = np.median(first[0])
    for part in (first, second):
        part[0] = 1 / np.maximum(part[0] / typical, 1e-100)  # a rate, unlike a time, is not ruled by slow particles
    flight[0] = cut * first[0].mean()
    differing = [name for name, *parts in zip(NAMES, first, second, flight, strict=True) if _differ(*parts)]
    warnings = []
    if drifting:
        warnings.append(
            f"The averages are not stationary: the {drifting[0]} changes from early in the run to late. "
            "If that is a transient, raise burn_in."
        )
    if differing:
        advice = system.thermostat.advice_on_disagreement()
        warnings.append(
            f"The particles disagree: each keeps its own {differing[0]}. Attractors or regular orbits coexist, or "
            "mixing is slow. The mean depends on the starts, and more particles help more than longer orbits."
            + (f" {advice}" if advice else "")
        )
    return warnings


def _drifts(change: Floats, flight: float, bias: float = 0.0) -> bool:
    return bool(abs(change.mean()) > bias + SIGNIFICANT * max(change.std(), flight) / math.sqrt(len(change)))


def _pace_changes(first: Floats, second: Floats, imbalance: Floats, cut: float) -> bool:
    """Compare free times by their relative change, which a few slow particles cannot drown.

    In a steady state its mean is about its mean square times the imbalance of the parts' lengths. Allow twice that.
    """
    change = np.nan_to_num((second - first) / (second + first))
    return _drifts(change, cut / 2, bias=2 * np.abs(imbalance * change**2).mean())


def _differ(first: Floats, second: Floats, flight: float) -> bool:
    shared = ((first - first.mean()) * (second - second.mean())).mean()
    least = MEMORY + SIGNIFICANT / math.sqrt(len(first))
    return bool(shared > least * first.std() * second.std() and shared > (SIGNIFICANT * flight) ** 2)
