"""Plain components to test others with, and a crowd of particles that has a limit on its time."""

import math
import time
from typing import Any

import attrs
import numpy as np

from thermostats.engines.lattice.checks.crowd import Crowd
from thermostats.engines.lattice.geometry import Geometry
from thermostats.jit.memory.table import LANES
from thermostats.jit.runtime.loop import INTERPRETED, SCALAR_CAUSES, why_no_vectors
from thermostats.kernel.observable import Collision, Observable, Segment
from thermostats.kernel.space import Contact
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field, Floats, Thermostat
from thermostats.parts import DiskLattice, FixedSpeed, FixedSpeedState, IsokineticFlight
from thermostats.support.cells import Vector
from thermostats.testing.verdict import Finding, TooSlowError, undecided_if_slow

#: The seconds of processor time that one crowd may use, and those after which it gives up if it plainly needs more.
TIME_LIMIT, TIME_TO_JUDGE = 120.0, 10.0


@attrs.frozen
class RigLattice(DiskLattice):
    """Slightly skew, so that no symmetry hides a fault, and without corridors."""

    radius: float = 1.0

    @property
    def lattice(self) -> tuple[Vector, Vector]:
        return (2.22, 0.0), (1.09, 1.95)


@attrs.frozen
class RigFriction(Thermostat):
    """Flights have a jerk, and unit speed."""

    def flight_in(self, field: Field) -> IsokineticFlight:
        return IsokineticFlight(field)

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        speed = math.sqrt(normal**2 + tangential**2)
        return -normal / speed, tangential / speed, state

    @property
    def equilibrium(self) -> FixedSpeed:
        return FixedSpeed(1.0)

    def initial_state(self, speed: Any, rng: np.random.Generator) -> FixedSpeedState:
        return FixedSpeedState(speed, 1 / speed)


@attrs.frozen
class Probe(Observable):
    """Time, ∫v² dt, and the latest and the largest of what happens at collisions."""

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "v2", "speed", "sin_gamma", "leak"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration
        sums.v2 += segment.duration * (segment.sample.vx**2 + segment.sample.vy**2)

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        after, reservoir = collision.after, system.thermostat.reservoir_speed(collision.before.state)
        energy = after.vx**2 + after.vy**2 + system.thermostat.reservoir_speed(after.state) ** 2
        sums.leak = max(sums.leak, abs(energy / (collision.speed**2 + reservoir**2) - 1.0))
        sums.speed, sums.sin_gamma = collision.speed, collision.sin_gamma


def system_of(geometry: Geometry, thermostat: Thermostat, drive: float) -> System:
    """``drive`` is the field in units of ⟨v²⟩/R. It points along no axis."""
    return System(geometry, thermostat, Field.of(drive * thermostat.equilibrium.moment(2) / geometry.size, 13.0))


class TimedCrowd(Crowd):
    """By default with a `Probe`. It raises `TooSlowError` rather than pass `TIME_LIMIT`."""

    def __init__(self, system: System, particles: int, observable: Observable | None = None) -> None:
        super().__init__(system, particles, observable or Probe())
        self._spent = 0.0

    def go(self, collisions: int) -> "TimedCrowd":
        """Clear the sums, and let each particle make this many more collisions."""
        began, left = time.thread_time(), TIME_LIMIT - self._spent
        for share in self.moving(collisions):
            spent = time.thread_time() - began
            if share < 1 and spent > min(TIME_TO_JUDGE, left) and spent > share * left:
                raise TooSlowError(
                    f"It made {share:.1%} of its collisions in {spent:.0f} s, and would pass the limit of "
                    f"{TIME_LIMIT:.0f} s. Check it at parameters that make flights cheaper."
                )
        self._spent += time.thread_time() - began
        return self


def ratio(top: Floats, bottom: Floats) -> tuple[float, float]:
    """The ratio of two sums over particles, and its standard error, which is no less than rounding."""
    mean = top.sum() / bottom.sum()
    return mean, max(math.sqrt(((top - mean * bottom) ** 2).sum()) / bottom.sum(), 1e-11 * abs(mean))


@undecided_if_slow
def speed_of(system: System, observable: Observable | None = None) -> Finding:
    """Whether the motion, or else the observable, has vectorised, and the rate."""
    if INTERPRETED:
        return "not claimed", "nothing is compiled under NUMBA_DISABLE_JIT"
    crowd = TimedCrowd(system, LANES, observable)
    loops = crowd.loops.observers if observable else (crowd.loops.rule, crowd.loops.motion)
    stages = [stage for each in loops for stage in each.scalar_stages()]
    began, made = time.perf_counter(), 0
    while time.perf_counter() - began < 0.3:
        made += LANES * 1000
        crowd.go(1000)
    rate = f"{made / (time.perf_counter() - began) / 1e6:.1f} million collisions a second on one thread"
    if reason := why_no_vectors():
        return "not claimed", f"{rate}. It is not judged here: {reason}"
    if stages:
        return "not claimed", f"{rate}, with the stage {stages[0]!r} on one particle at a time. {SCALAR_CAUSES}"
    return "passed", rate
