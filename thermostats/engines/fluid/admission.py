"""Refuse, before a run, what cannot work with many disks."""

import contextlib
import dis
import itertools
import os
from pathlib import Path
from typing import Any

import numpy as np

from thermostats.engines.fluid import faults, memory
from thermostats.errors import InputError
from thermostats.jit.capture.freezing import Capture
from thermostats.jit.maths.tuples import flatten
from thermostats.jit.memory.table import Layout, leaves
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field

#: Names whose meaning on a lattice does not carry over.
OF_A_PLACE = {"x", "y", "origin_x", "origin_y", "geometry", "state", "arc", "fly"}
LIMITS = Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_free_flight(system: System) -> None:
    """Try the law of flight, also in a field, where a friction that only balances the field shows itself."""
    if system.magnetic:
        raise InputError(
            f"A magnetic field works only on a lattice: among the disks of {system.geometry.name}, flights must be "
            "parabolas. Leave it out."
        )
    particle = system.example
    speed = float(particle.vx) or 1.0
    for field, share in itertools.product((system.field, Field.of(speed**2, 37.0)), (0.5, 1.0, 3.0)):
        flight, start = (
            system.thermostat.flight_in(field),
            particle._replace(vx=0.6 * share * speed, vy=-0.8 * share * speed),
        )
        with np.errstate(all="ignore"):
            time = min((arc := flight.launch(start)).duration, 1 / speed)
            end = flight.fly(start, arc, time)
        miss = abs(complex(end.vx - start.vx - field.x * time, end.vy - start.vy - field.y * time))
        is_kept = np.allclose(flatten(end.state), flatten(start.state), rtol=1e-12, atol=0)
        if not (miss <= 1e-12 * (speed + abs(field.strength) * time) and is_kept):
            raise InputError(faults.not_free(system))
    if system.field.strength and not system.geometry.walls:
        raise InputError(
            f"A field would do nothing in {system.geometry.name}, where all disks would fall together. Leave it out, "
            "or use the geometry channel."
        )


def needs_only_velocities(observable: Observable) -> bool:
    """Whether its code shows that it does no more than add up functions of the velocity along flights."""
    kind = type(observable)
    if kind.on_collision is not Observable.on_collision or kind.prepare is not Observable.prepare:
        return False
    hook: Any = kind.on_flight
    if hook is Observable.on_flight or not hasattr(hook, "__code__") or hook.__code__.co_argcount != 4:
        return False
    steps, sums = list(dis.get_instructions(hook)), hook.__code__.co_varnames[1]
    uses = sum(
        list(leaves(step.argval)).count(sums) for step in steps if "FAST" in step.opname or "DEREF" in step.opname
    )
    additions = sum(a.argrepr in ("+=", "-=") and b.opname == "SWAP" for a, b in itertools.pairwise(steps))
    return uses == additions and not Capture(hook, observable).attributes & OF_A_PLACE


def require_memory(system: System, observables: Any) -> None:
    """A run holds a snapshot of each replica, and a study packs them all to save them."""
    words = 0 if system.geometry.walls else len(list(leaves(system.example.state)))
    sums = sum(Layout(each.sums(system)).size for each in observables)
    needed = 8 * (2 * system.particles + 4) * (system.geometry.disks * (memory.NUMBERS + words) + 2 * sums)
    if needed > (there := _memory()):
        raise InputError(
            f"{system.particles} replicas of {system.geometry.disks:,} disks need about {needed / 1e9:.0f} GB of "
            f"memory, and there are {there / 1e9:.0f} GB. Use fewer disks or fewer replicas."
        )


def _memory() -> float:
    found = [np.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in LIMITS:
        with contextlib.suppress(ValueError, OSError):
            found.append(int(path.read_text("ascii")))
    return min(found)
