"""Reasons not to take a result at face value. They rest on the orbits alone, whatever is observed."""

import math

import numpy as np

from thermostats.kernel import loop
from thermostats.kernel.batch import Snapshot
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.studies.work import position

#: Standard errors by which a sign of trouble must stand out. Chance alone does it less than once in 10⁵ runs.
SIGNIFICANT = 5.0
FEWEST_PARTICLES = 30
#: The collisions that each particle needs before the two parts of its orbit can be taken as independent.
FEWEST_COLLISIONS = 128
#: A particle creeps if its flights are this short, in mean free paths.
SHORTEST_HOP = 1e-3
#: The correlation between two parts of a short orbit that a long memory of the speed can cause in an ergodic gas.
MEMORY = 0.2
NAMES = ("rate of collisions", "drift along x", "drift along y")


def diagnose(system: System, pooled: Snapshot, escaped: int) -> list[str]:
    """All warnings about the particles of one point."""
    warnings = [escape(system, escaped)] if escaped else []
    particles = pooled["particle/time"].shape[1]
    if creeping := _creeping(system, pooled):
        warnings.append(creep(creeping, particles))
    if reason := system.thermostat.unsteady(system.field):
        warnings.append(f"The averages are not stationary: {reason}. They depend on the length of the run.")
    elif not escaped:
        warnings += _compare_parts(system, pooled)
    if particles < FEWEST_PARTICLES:
        warnings.append(f"The errors come from the scatter between particles, and {particles} is too few for that.")
    return warnings


def _creeping(system: System, pooled: Snapshot) -> int:
    collisions, time, shallow = (pooled[f"particle/{name}"][0] for name in ("collisions", "time", "shallow"))
    speed = np.maximum(np.hypot(*pooled["particle/next"][2:4]), math.sqrt(system.thermostat.equilibrium.moment(2)))
    hopping = (collisions >= 16) & (speed * time < SHORTEST_HOP * system.geometry.mean_free_path * collisions)
    return int((hopping | (shallow >= 3)).sum())


def creep(creeping: int, particles: int) -> str:
    """The message for particles whose hops shrink towards rounding."""
    return (
        f"{creeping} of {particles} particles creep along a scatterer, in hops that shrink until they are unresolved. "
        "The result is unreliable, and the mean free time most of all. Use a weaker field."
    )


def escape(system: System, escaped: int) -> str:
    """The message for particles that have stopped colliding."""
    start = f"{escaped} of {system.particles} particles met no scatterer in {loop.PATIENCE:,.0f} steps and were stopped"
    if not (corridors := system.geometry.corridors):
        return f"{start}, although there is no open corridor. They are at rest, or their steps are far too short."
    angle = math.degrees(math.atan2(system.field.along_y, system.field.along_x))
    nearest = min(corridors, key=lambda direction: abs((direction - angle + 90) % 180 - 90))
    return (
        f"{start}: they escape down an open corridor, such as that along {nearest:g}°. There is no steady state among "
        "the scatterers. Narrow the gap, or turn the field off the corridor."
    )


def _compare_parts(system: System, pooled: Snapshot) -> list[str]:
    """Set the earlier part of each orbit beside the later, per collision."""
    begin, late, end = pooled["marks/begin"], pooled["marks/late"], position(pooled)
    middle = np.where(3 * late[0] <= 2 * end[0], late, pooled["marks/early"])
    long = end[0] >= FEWEST_COLLISIONS
    if long.sum() < FEWEST_PARTICLES:
        return []
    first, second = ((b - a)[1:, long] / (b - a)[0, long] for a, b in ((begin, middle), (middle, end)))
    for part in (first, second):
        part[0] = 1 / np.maximum(part[0], 1e-150)  # a rate, unlike a time, is not ruled by a few slow particles
    # Where an orbit is cut adds about one flight to a part. On a periodic orbit, that is all the scatter there is.
    flight = np.array([first[0].mean(), *[system.geometry.mean_free_path] * 2]) / middle[0, long].min()
    drifting = [name for name, *parts in zip(NAMES, first, second, flight, strict=True) if _drifts(*parts)]
    differing = [name for name, *parts in zip(NAMES, first, second, flight, strict=True) if _differ(*parts)]
    warnings = []
    if drifting:
        warnings.append(
            f"The averages are not stationary: the {drifting[0]} changes from early in the run to late. "
            "If that is a transient, raise burn_in."
        )
    if differing:
        warnings.append(
            f"The particles disagree: each keeps its own {differing[0]}. Attractors or regular orbits coexist, or "
            "mixing is slow. The mean depends on the starts, and more particles help more than longer orbits."
        )
    return warnings


def _drifts(first: Floats, second: Floats, flight: float) -> bool:
    scatter = max((second - first).std(), flight)
    return bool(abs((second - first).mean()) > SIGNIFICANT * scatter / math.sqrt(len(first)))


def _differ(first: Floats, second: Floats, flight: float) -> bool:
    shared = ((first - first.mean()) * (second - second.mean())).mean()
    least = MEMORY + SIGNIFICANT / math.sqrt(len(first))
    return bool(shared > least * first.std() * second.std() and shared > (SIGNIFICANT * flight) ** 2)
