"""Averages against time."""

import math
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Curve, Observable, Segment, System
from thermostats.parts import Bins, Floats, bin_of, whole

DECADES = 10


@attrs.frozen
class History(Observable):
    """The kinetic energy and the current against time, averaged over particles.

    ``energy_history``, ``current_history``
        ⟨v²⟩/2 and the velocity along the field, in bins of ``time`` that widen geometrically from one mean free time.
        They end at the time that every particle has reached.

    Time starts when the burn-in ends. With a burn-in of 0 it shows what happens when the field is switched on.

    Parameters
    ----------
    bins
        Their number in each decade of time.
    """

    bins: int = whole(8, most=100)
    unit: float = attrs.field(init=False, default=1.0)

    symbols: ClassVar[dict[str, str]] = {
        "time": "time $t$",
        "energy_history": r"kinetic energy $\langle v^2 \rangle/2$",
        "current_history": r"current $\langle v_\parallel \rangle$",
    }

    def prepare(self, system: System) -> "History":
        return self.knowing(unit=system.geometry.mean_free_path / system.thermostat.equilibrium.moment(1))

    @property
    def logs(self) -> Bins:
        return Bins(math.log(self.unit), math.log(self.unit * 10**DECADES), DECADES * self.bins)

    def sums(self, system: System) -> dict[str, Any]:
        return {"end": 0.0} | dict.fromkeys(("time", "energy", "current"), self.logs.empty())

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        at, field, weight = segment.sample, system.field, segment.duration
        index = bin_of(math.log(segment.time - segment.duration + segment.moment), self.logs)
        sums.time[index] += weight
        sums.energy[index] += weight * 0.5 * (at.vx**2 + at.vy**2)
        sums.current[index] += weight * (at.vx * field.along_x + at.vy * field.along_y)
        sums.end = segment.time

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        reached = int((np.exp(self.logs.edges[1:]) <= sums.end.min()).sum())
        found = {"time": Curve(np.exp(self.logs.centres[:reached]), ("time_bin",), coordinate=True, scale="log")}
        for name, scale in (("energy", "log"), ("current", "linear")):
            mean, error = _ratio(getattr(sums, name)[:reached], sums.time[:reached])
            found[f"{name}_history"] = Curve(mean, ("time_bin",), scale=scale)
            found[f"{name}_history_error"] = Curve(error, ("time_bin",))
        return found


def _ratio(top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
    """The ratio of the sums over particles, and its standard error."""
    mean = top.sum(axis=1) / bottom.sum(axis=1)
    residuals = top - mean[:, None] * bottom
    return mean, np.sqrt((residuals**2).sum(axis=1) * np.divide(top.shape[1], top.shape[1] - 1)) / bottom.sum(axis=1)
