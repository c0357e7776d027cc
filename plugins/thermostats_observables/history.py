"""Averages against time."""

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, Observable, Particle, Segment, System, needs, optional
from thermostats.parts import Bins, Floats, bin_of, velocity_of, whole
from thermostats_observables.equilibrium import mean_free_time

DECADES = 10


@attrs.frozen
class FromCollisions:
    """Particles that start at collisions."""

    def see(self, sums: Any, segment: Segment, now: float, chance: float) -> tuple[float, float]:
        """*Compiled.* The time on the particle's own clock, and its weight."""
        starts = min(now, sums.first)
        return now - chance * starts, segment.duration * starts

    def energy(self, at: Particle) -> float:
        return 0.5 * (at.vx**2 + at.vy**2)


class FromAnywhere(FromCollisions):
    """Particles in a potential, which start from the density in time."""

    def see(self, sums: Any, segment: Segment, now: float, chance: float) -> tuple[float, float]:
        sums.end = segment.time
        return now, segment.duration

    def energy(self, at: Particle) -> float:
        vx, vy, vz = velocity_of(at)
        return 0.5 * (vx * vx + vy * vy + vz * vz)


@needs("one body", "scatterers or potential")
@attrs.frozen
class History(Observable):
    """The kinetic energy and the current against time, averaged over particles.

    ``energy_history``, ``current_history``
        ⟨v²⟩/2 and the velocity along the field, in bins of ``time`` that widen geometrically from one mean free time.
        They end at the time that every particle has reached.

    Time starts when the burn-in ends. With a burn-in of 0 it shows what happens when the field is switched on.

    On a lattice, particles start at collisions, where fast ones are too frequent. So each is weighted by the length of
    its first flight, and its clock starts anywhere in that flight. A steady state then has a flat history.
    In a potential, ``time`` is the work of the run, so this axis is called ``time_of_history``.

    Parameters
    ----------
    bins
        Their number in each decade of time.
    """

    bins: int = whole(8, most=100)
    unit: float = attrs.field(init=False, default=1.0)
    #: A position times this has random digits after the point.
    fineness: float = attrs.field(init=False, default=1.0)
    _starts: FromCollisions = attrs.field(init=False, default=FromCollisions(), repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "time": "time $t$",
        "energy_history": r"kinetic energy $\langle v^2 \rangle/2$",
        "current_history": r"current $\langle v_\parallel \rangle$",
    }

    def prepare(self, system: System) -> "History":
        if "potential" in system.supplies:
            return self.knowing(unit=mean_free_time(system), _starts=FromAnywhere())
        return self.knowing(unit=mean_free_time(system), fineness=2.0**20 / system.geometry.size)

    @property
    def logs(self) -> Bins:
        return Bins(math.log(self.unit), math.log(self.unit * 10**DECADES), DECADES * self.bins)

    def sums(self, system: System) -> dict[str, Any]:
        return {"end": 0.0, "first": math.inf} | dict.fromkeys(("time", "energy", "current"), self.logs.empty())

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        at, field, now = segment.sample, system.field, segment.time - segment.duration + segment.moment
        clock, weight = self._starts.see(sums, segment, now, (at.x + at.y) * self.fineness % 1.0)
        index = bin_of(math.log(clock), self.logs)
        sums.time[index] += weight
        sums.energy[index] += weight * self._starts.energy(at)
        sums.current[index] += weight * (at.vx * field.along_x + at.vy * field.along_y)

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.first = min(sums.first, collision.time)
        sums.end = collision.time - sums.first

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        reached = int((np.exp(self.logs.edges[1:]) <= sums.end.min()).sum())
        found = {"time": Curve(np.exp(self.logs.centres[:reached]), ("time_bin",), coordinate=True, scale="log")}
        for name in ("energy", "current"):
            mean, error = _ratio(getattr(sums, name)[:reached], sums.time[:reached])
            scale = "log" if name == "energy" else "linear"
            found[f"{name}_history"] = Curve(mean, ("time_bin",), scale=scale)
            found[f"{name}_history_error"] = Curve(error, ("time_bin",))
        return found


def _ratio(top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
    """The ratio of the sums over particles, and its standard error."""
    mean = top.sum(axis=1) / bottom.sum(axis=1)
    residuals = top - mean[:, None] * bottom
    return mean, np.sqrt((residuals**2).sum(axis=1) * np.divide(top.shape[1], top.shape[1] - 1)) / bottom.sum(axis=1)
