"""The diffusion coefficient."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Curve, Observable, Segment, System
from thermostats.parts import positive

#: The displacement is taken at this many lags, each twice the one before.
LAGS = 10


@attrs.frozen
class Diffusion(Observable):
    """Spreading about the drift.

    Each orbit is cut into windows of time W, and the displacement is taken at W, W/2, W/4, … from each window's start.

    ``diffusion``
        D, a quarter of the slope of the mean square displacement from W/4 to W. A slope is free of the constant that
        ballistic flight at short times adds.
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
        n, lags = sums.count[1:], self.lags[1:]
        spread = (sums.square[1:] - (sums.x[1:] ** 2 + sums.y[1:] ** 2) / n) / (n - 1)
        return {
            "diffusion": (spread[-1] - spread[-3]) / (4 * (lags[-1] - lags[-3])),
            "early_diffusion": (spread[-3] - spread[-4]) / (4 * (lags[-3] - lags[-4])),
            "mean_square_displacement": Curve(spread, ("lag_index",), scale="log"),
        }

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        return {"lag": Curve(self.lags[1:], ("lag_index",), coordinate=True, scale="log")}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        late, early = values["diffusion"], values["early_diffusion"]
        if corridors := system.geometry.corridors:
            return [
                f"D diverges in this lattice, which has an open corridor along {corridors[0]:g}°: the mean square "
                "displacement grows faster than the time. The value given holds only for this window."
            ]
        if not math.isfinite(late):
            return [f"There is no D, since each particle needs about {self.window:g} collisions. Ask for more."]
        if abs(late - early) > max(
            5 * math.hypot(values["diffusion_error"], values["early_diffusion_error"]), late / 200
        ):
            return [f"D has not converged: it is {early:.4g} at shorter times. Raise diffusion:window."]
        return []
