"""What a fluid conserves and what shifts it allows, as far as trying its rule shows. Neither has an exponent to find.

The run verifies all of it, in `orthonormal`.
"""

import contextlib
import math
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.engines.fluid.impulses import IntegratedImpulses, impulses_of
from thermostats.errors import InputError
from thermostats.jit.maths.tuples import flatten
from thermostats.kernel.system import System, bounce
from thermostats.kernel.thermostat import Field, Floats, Particle
from thermostats.parts.observables.tangent import arrivals

TRIALS = 256
#: A quantity that changes by less than this share is conserved.
CONSERVED = 1e-10
#: A collision is tried again this share of the width further on. So few of those meet the edge of a sector.
NUDGE, EDGES = 1e-8, 2


@attrs.frozen
class TangentSpace:
    """A vector has δx, δy, δvx and δvy for each disk, and then the state of each wall or disk, or of the friction."""

    disks: int
    has_walls: bool
    #: For the numbers of all states: whether each ever changes, and its typical size.
    changes: Any
    sizes: Floats
    keeps_energy: bool
    #: Whether the states hold a part of that energy, and whether it is Σc² just after an impulse.
    stores_energy: bool
    holds_speed: bool
    #: Between walls: whether the momentum along them is conserved, and whether they are the same all along.
    keeps_momentum: bool
    can_shift: bool
    #: Whether a shift in time leads from one orbit to another.
    can_delay: bool

    @property
    def numbers(self) -> int:
        return 4 * self.disks + len(self.changes)

    @property
    def zeros(self) -> int:
        """The exponents that are part of the spectrum, and known to vanish."""
        return self.can_delay + self.can_shift

    @property
    def conserved(self) -> int:
        """In a box that includes the momentum and the centre of mass."""
        return int(self.keeps_momentum if self.has_walls else 4) + int(self.keeps_energy or self.holds_speed)

    @property
    def exponents(self) -> int:
        """All of the spectrum."""
        return 4 * self.disks + int(self.changes.sum()) - self.conserved


class _Found(NamedTuple):
    """What the trials of one rule have shown."""

    changes: Any
    sizes: Floats
    keeps_speed: bool
    keeps_energy: bool
    is_smooth: bool
    is_uniform: bool


def stored_energy(place: System, state: Any) -> float:
    """What a state adds to the thermostat's invariant, up to a constant."""
    return float(place.thermostat.invariant(Particle(0.0, 0.0, place.typical_speed, 0.0, state), Field.of(0.0, 0.0)))


@np.errstate(all="ignore")
def _tried(place: System, wall: int) -> _Found:
    geometry, befores, afters, felt = place.geometry, [], [], 0
    for before, contact in (each for each in arrivals(place, TRIALS) if each[1].scatterer == wall):
        with contextlib.suppress(ArithmeticError, ValueError):  # Python raises at edges where compiled code goes on
            after = bounce(place, before, contact, place.typical_speed)[0]
            further = geometry.contact(contact.x + NUDGE * geometry.width, contact.y, contact.scatterer)
            felt += flatten(bounce(place, before, further, place.typical_speed)[0])[2:] != flatten(after)[2:]
            rows = [
                (x.vx, (x.vx**2 + x.vy**2) / 2, stored_energy(place, x.state), *flatten(x.state))
                for x in (before, after)
            ]
            befores.append(rows[0])
            afters.append(rows[1])
    old, new = np.reshape([befores, afters], (2, -1, 3 + len(flatten(place.example.state))))
    sizes, steps = np.fmax.reduce(np.abs([*old, *new])), new - old
    changes = np.fmax.reduce(np.abs(steps)) > CONSERVED * sizes
    keeps_energy = np.fmax.reduce(np.abs(steps[:, 1] + steps[:, 2])) <= CONSERVED * (sizes[1] + sizes[2])
    return _Found(changes[3:], sizes[3:], not changes[1], keeps_energy or not changes[1], not changes[0], felt <= EDGES)


def tangent_space(system: System) -> TangentSpace:
    geometry, impulses = system.geometry, impulses_of(system)
    is_sheared = bool(geometry.lees_edwards_rate)
    common = {"disks": geometry.disks, "has_walls": bool(geometry.walls), "can_delay": not is_sheared}
    if impulses:
        if impulses.reads_power:
            raise InputError(
                f"There are no exponents for {system.thermostat.name} among disks: it reads the power, which there "
                "depends on the past."
            )
        sizes = np.array(impulses.equations.floors[2:-1] if isinstance(impulses, IntegratedImpulses) else ())
        lacking = dict.fromkeys(("keeps_energy", "stores_energy", "keeps_momentum", "can_shift"), False)
        return TangentSpace(
            changes=np.ones(len(sizes), bool), sizes=sizes, holds_speed=impulses.holds_speed, **common, **lacking
        )
    found = [_tried(place, wall) for wall, place in enumerate(geometry.places(system))]
    owners, speeds = found * (1 if geometry.walls else geometry.disks), [wall.speed for wall in geometry.walls]
    drags = any(speed and not each.is_smooth for speed, each in zip(speeds, found, strict=False))
    is_worked_on = is_sheared or drags or bool(system.field.x) or geometry.pair_restitution < 1
    sizes = np.concatenate([each.sizes for each in owners])
    return TangentSpace(
        changes=np.concatenate([each.changes for each in owners]),
        sizes=np.where((sizes > 0) & (sizes < math.inf), sizes, 1.0),
        keeps_energy=not is_worked_on and all(each.keeps_energy for each in found),
        stores_energy=not all(each.keeps_speed for each in found),
        holds_speed=False,
        keeps_momentum=bool(geometry.walls) and not system.field.x and all(each.is_smooth for each in found),
        can_shift=bool(geometry.walls) and all(each.is_uniform for each in found),
        **common,
    )
