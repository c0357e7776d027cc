"""The diffusion coefficient."""

import cmath
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Curve, InputError, Observable, Segment, System, needs
from thermostats.parts import Floats, positive

#: The displacement is taken at this many lags, each twice the one before.
LAGS = 10
#: Orbits end after a number of collisions, so the slow ones reach a lag first. It counts once this share has.
REACHED = 0.995
#: The bias of D is at most this share of it, over the windows of one particle.
MOST_BIAS = 0.25


@needs("one body", "positions")
@attrs.frozen
class Diffusion(Observable):
    """Spreading about the drift.

    Each orbit is cut into windows of time W, and the displacement is taken at W, W/2, W/4, … from each window's start.

    ``diffusion``
        D, a quarter of the slope of the mean square displacement from W/4 to W. A slope is free of the constant that
        ballistic flight at short times adds. It is NaN until all particles have finished a window. Slow ones finish
        more, which biases D when each has only a few, and its error includes that bias.
    ``early_diffusion``
        The same from W/8 to W/4. If it differs from D, the run warns that D has not converged.
    ``mean_square_displacement``
        ⟨(Δr − ⟨Δr⟩)²⟩ against ``lag``.

    Parameters
    ----------
    window
        W, in mean free times of equilibrium. The error of D grows as its square root.
    """

    window: float = positive(128.0)
    longest: float = attrs.field(init=False, default=1.0)

    symbols: ClassVar[dict[str, str]] = {
        "diffusion": "diffusion coefficient $D$",
        "lag": "time $t$",
        "mean_square_displacement": r"$\langle |\Delta \mathbf{r} - \langle \Delta \mathbf{r} \rangle|^2 \rangle$",
    }

    def prepare(self, system: System) -> "Diffusion":
        rule = system.thermostat
        if not (system.field.strength or rule.has_equilibrium) and (reason := rule.unsteady(system.field)):
            raise InputError(f"diffusion has no meaning for {rule.name} without a field: {reason}.")
        mean_free_time = system.geometry.mean_free_path / system.thermostat.equilibrium.moment(1)
        return self.knowing(longest=max(self.window, 1e-3) * mean_free_time)

    @property
    def lags(self) -> Any:
        """A window opens at the first."""
        return np.append(0.0, self.longest * 0.5 ** np.arange(LAGS)[::-1])

    def sums(self, system: System) -> dict[str, Any]:
        clock = dict.fromkeys(("due", "stage", "opened", "start_x", "start_y"), 0.0)
        return clock | dict.fromkeys(("count", "x", "y", "square"), np.zeros(LAGS + 1))

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        while sums.due <= segment.time:
            at = system.flight.fly(segment.start, segment.arc, sums.due - (segment.time - segment.duration))
            x, y, stage = segment.origin_x + at.x, segment.origin_y + at.y, int(sums.stage)
            sums.count[stage] += 1.0
            sums.x[stage] += x - sums.start_x
            sums.y[stage] += y - sums.start_y
            sums.square[stage] += (x - sums.start_x) ** 2 + (y - sums.start_y) ** 2
            if stage % LAGS == 0:
                sums.opened, sums.start_x, sums.start_y, stage = sums.due, x, y, 0
            sums.stage = stage + 1
            sums.due = max(sums.opened + self.lags[stage + 1], sums.due * (1 + 1e-15))

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        spread = _spread(sums.count, sums.x, sums.y, sums.square)
        spread[sums.count[1:, 0] < REACHED * sums.count[0, 0]] = np.nan
        return {
            "diffusion": self._slope(spread, -3, -1),
            "early_diffusion": self._slope(spread, -4, -3),
            "mean_square_displacement": Curve(spread, ("lag_index",), scale="log"),
        }

    def _slope(self, spread: Floats, first: int, last: int) -> Floats:
        return (spread[last] - spread[first]) / (4 * (self.lags[last] - self.lags[first]))

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        lags = Curve(self.lags[1:], ("lag_index",), coordinate=True, scale="log")
        return {"lag": lags, "diffusion_error": self._error(np.array([sums.count, sums.x, sums.y, sums.square]))}

    def _error(self, each: Floats) -> float:
        """The jackknife's error, widened by the change when all particles count alike, which favours no windows."""
        whole, particles = each.sum(axis=-1, keepdims=True), each.shape[-1]
        windows = whole[0, -1, 0] / whole[0, 0, 0]
        if particles < 2 or not windows >= REACHED:
            return math.nan
        alike = (each * (each[0].mean(axis=-1, keepdims=True) / np.maximum(each[0], 1))).sum(axis=-1, keepdims=True)
        pooled, even, others = (self._slope(_spread(*rows), -3, -1) for rows in (whole, alike, whole - each))
        bias = min(abs(pooled[0] - even[0]), MOST_BIAS * abs(pooled[0]) / windows)
        return math.sqrt((particles - 1) * others.var() + bias**2)

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        late, early = values["diffusion"], values["early_diffusion"]
        if not math.isfinite(late):
            return [
                f"There is no D, since each particle must finish a window, of about {self.window:g} collisions. "
                "Raise the collisions, or use fewer particles."
            ]
        if corridors := _straight_corridors(system):
            return [
                f"D diverges in this lattice, which has an open corridor along {corridors[0]:g}°: the mean square "
                "displacement grows faster than the time. The value given holds only for this window."
            ]
        if abs(late - early) > max(
            5 * math.hypot(values["diffusion_error"], values["early_diffusion_error"]), late / 200
        ):
            return [
                f"D has not converged: it is {early:.4g} at shorter times. Raise diffusion:window, and the collisions "
                "with it."
            ]
        return []


def _spread(count: Floats, x: Floats, y: Floats, square: Floats) -> Floats:
    """The variance of the displacement at each lag."""
    return ((square - (x**2 + y**2) / count) / (count - 1))[1:]


def _straight_corridors(system: System) -> list[float]:
    """Those out of which the field does not bend a flight."""
    if system.magnetic:
        return []
    field = complex(system.field.x, system.field.y)
    across = {
        each: (field * cmath.rect(1, -math.radians(each))).imag for each in getattr(system.geometry, "corridors", ())
    }
    return [each for each, force in across.items() if abs(force) <= 2e-3 * abs(field)]
