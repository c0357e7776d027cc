"""The diffusion coefficient."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Curve, InputError, Observable, Segment, System, needs
from thermostats.parts import Floats, positive
from thermostats_observables.circles import AllCollide, circles_in
from thermostats_observables.corridors import divergence
from thermostats_observables.equilibrium import free_directions, mean_free_time
from thermostats_observables.limits import advice_on_window, work_word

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
    It is that in x and y, also where there is a z.

    ``diffusion``
        D, a quarter of the slope of the mean square displacement from W/4 to W, or half where only one direction has
        room. A slope is free of the constant that
        ballistic flight at short times adds. It is NaN until all particles have finished a window. Slow ones finish
        more, which biases D when each has only a few, and its error includes that bias.
        It presumes that the slope has settled and that no flight down a corridor rivals the window, or the run warns.
    ``early_diffusion``
        The same from W/8 to W/4. If it differs from D, the run warns that D has not converged.
    ``mean_square_displacement``
        ⟨(Δr − ⟨Δr⟩)²⟩ against ``lag``, of the particles that collide.
    ``colliding_share``
        Where a magnetic field leaves circles that meet no scatterer, and ε is too weak to matter: the share of the gas
        that is not on one. Both slopes are multiplied by it, so that D is that of the whole gas.

    Parameters
    ----------
    window
        W, in mean free times of equilibrium, or in the time scales of a potential.
        The error of D grows as its square root.
    """

    window: float = positive(128.0)
    longest: float = attrs.field(init=False, default=1.0)
    _directions: int = attrs.field(init=False, default=2, repr=False)
    circles: AllCollide = attrs.field(init=False, factory=AllCollide)

    _later = ("colliding_share",)
    symbols: ClassVar[dict[str, str]] = {
        "diffusion": "diffusion coefficient $D$",
        "lag": "time $t$",
        "mean_square_displacement": r"$\langle |\Delta \mathbf{r} - \langle \Delta \mathbf{r} \rangle|^2 \rangle$",
    }

    def prepare(self, system: System) -> "Diffusion":
        rule = system.thermostat
        if not (directions := free_directions(system)):
            raise InputError(f"diffusion has no meaning in {system.geometry.name}, where nothing drifts along x or y.")
        if not (system.field.strength or rule.has_equilibrium) and (reason := rule.unsteady(system.field)):
            raise InputError(f"diffusion has no meaning for {rule.name} without a field: {reason}.")
        longest = max(self.window, 1e-3) * mean_free_time(system)
        return self.knowing(longest=longest, circles=circles_in(system), _directions=directions)

    @property
    def lags(self) -> Any:
        """A window opens at the first."""
        return np.append(0.0, self.longest * 0.5 ** np.arange(LAGS)[::-1])

    def sums(self, system: System) -> dict[str, Any]:
        clock = dict.fromkeys(("due", "stage", "opened", "start_x", "start_y"), 0.0)
        return clock | dict.fromkeys(("count", "x", "y", "square"), np.zeros(LAGS + 1)) | self.circles.sums()

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        self.circles.see(sums, segment)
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
        found = self.circles.estimate(sums, system)
        share = found.get("colliding_share", 1.0)
        return found | {
            "diffusion": share * self._slope(spread, -3, -1),
            "early_diffusion": share * self._slope(spread, -4, -3),
            "mean_square_displacement": Curve(spread, ("lag_index",), scale="log"),
        }

    def _slope(self, spread: Floats, first: int, last: int) -> Floats:
        return (spread[last] - spread[first]) / (2 * self._directions * (self.lags[last] - self.lags[first]))

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        lags = Curve(self.lags[1:], ("lag_index",), coordinate=True, scale="log")
        error = self._error(np.array([sums.count, sums.x, sums.y, sums.square]))
        share = np.mean(self.circles.estimate(sums, system).get("colliding_share", 1.0))
        return {"lag": lags, "diffusion_error": share * error} | self.circles.describe(sums, system)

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
        late, early, spread = values["diffusion"], values["early_diffusion"], values["mean_square_displacement"]
        if not math.isfinite(late):
            return [
                "There is no D, since not every particle has finished a window. Give each about "
                f"{2 ** np.isnan(spread).sum()} times the {work_word(system)}: raise that, or use fewer particles."
            ]
        if warnings := divergence(system, self.window, "diffusion:window"):
            return warnings
        if abs(late - early) > max(
            5 * math.hypot(values["diffusion_error"], values["early_diffusion_error"]), late / 200
        ):
            slopes = np.diff(spread[-4:]) / np.diff(self.lags[-4:])
            advice = advice_on_window("diffusion:window", self.window / 4, slopes, work_word(system))
            return [f"D has not converged: it is {late:.5g}, and {early:.5g} at shorter times. {advice}"]
        return []


def _spread(count: Floats, x: Floats, y: Floats, square: Floats) -> Floats:
    """The variance of the displacement at each lag."""
    return ((square - (x**2 + y**2) / count) / (count - 1))[1:]
