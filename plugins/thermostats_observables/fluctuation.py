"""The fluctuation theorem."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Curve, InputError, Observable, Segment, System, needs
from thermostats.parts import Floats, positive
from thermostats_observables.equilibrium import mean_free_time
from thermostats_observables.limits import Limit, known, limit, replicates_of, scatter

#: The windows, each twice the one before, and the bins for each sign of a.
LEVELS, BINS = 8, 24
#: The bins reach this many standard deviations past the mean of a, as guessed from the mean free path, but no further
#: than LARGEST: beyond it, −a is never seen.
REACH, LARGEST = 4.0, 18.0
#: The windows with a < 0 that a slope needs, and those of either sign that a point of the ratio needs.
FEWEST_NEGATIVE, FEWEST_IN_BIN = 200, 10
#: The windows that each particle must finish. Slow ones finish more, which would bias the last few.
FEWEST_EACH = 4
#: The distribution is given for the longest window whose slope has at most this error.
SHARP = 0.01
#: Outside these values of a over a mean free path, the field is at fault rather than the length of the run.
FAINT, STRONG = 0.02, 1.5


@needs("one body", "positions")
@attrs.frozen
class Fluctuation(Observable):
    """The distribution of the entropy a = εΔx/T that is produced in windows of time.

    The fluctuation theorem says that ln[P(a)/P(−a)] tends to a for long windows. T is the thermostat's
    ``symmetry_temperature``, or else its ``bath_temperature``. The theorem needs a field that is neither so weak that
    the drift is noise, nor so strong that a is never negative: from 0.05 to 1 in the default lattice. In a
    magnetic field it also needs a mirror line of the lattice along ε.

    ``fluctuation_slope``
        The slope of that line, in the limit of long windows. Its inverse is extrapolated in 1/t from each pair of
        windows, and the error includes what those pairs leave open.
        It presumes three windows with enough events of either sign, whose slopes settle, and is NaN otherwise.
    ``window_slope``
        The slope for each ``window_time``, by maximum likelihood.
    ``entropy_density``, ``entropy_ratio``
        P(a) against ``entropy_produced``, and ln[P(a)/P(−a)] against ``entropy_size``, the mean abs(a) in a pair of
        bins. Both are for ``entropy_window``, the longest time whose slope is known to 0.01.

    Parameters
    ----------
    window
        The shortest window, in mean free times of equilibrium. The longest is 128 times that.

    References
    ----------
    Gallavotti and Cohen, Phys. Rev. Lett. 74, 2694 (1995).
    """

    window: float = positive(4.0)
    #: ε/T, the shortest window as a time, and the width of the bins for each.
    affinity: float = attrs.field(init=False, default=0.0)
    shortest: float = attrs.field(init=False, default=1.0)
    widths: Floats = attrs.field(init=False, factory=lambda: np.ones(LEVELS), eq=False)

    symbols: ClassVar[dict[str, str]] = {
        "fluctuation_slope": r"slope of $\ln[P(a)/P(-a)]$",
        "window_slope": r"slope of $\ln[P(a)/P(-a)]$",
        "window_time": "window $t$",
        "entropy_produced": "entropy produced $a$",
        "entropy_size": "entropy produced $a$",
        "entropy_density": "$P(a)$",
        "entropy_ratio_theory": "the fluctuation theorem",
        "entropy_ratio": r"$\ln[P(a)/P(-a)]$",
    }

    def prepare(self, system: System) -> "Fluctuation":
        thermostat, path, flights = system.thermostat, system.geometry.mean_free_path, max(self.window, 0.1)
        affinity = system.field.strength / (system.symmetry_temperature or thermostat.bath_temperature)
        shortest = flights * path / thermostat.equilibrium.moment(1)
        if "confinement" in system.supplies or ("potential" in system.supplies and system.flight.has_gradient):
            raise InputError(f"fluctuation needs room to drift at one temperature, which {system.geometry.name} lacks.")
        if "potential" in system.supplies:
            model = system.flight.model
            affinity, path = system.field.strength / model.position_temperature, model.speed * model.time_scale
            shortest = flights * mean_free_time(system)
        spread = abs(affinity) * path * np.sqrt(0.75 * flights * 2.0 ** np.arange(LEVELS))
        return self.knowing(
            affinity=affinity,
            shortest=shortest,
            widths=np.clip(spread**2 / 2 + REACH * spread, 1e-100, LARGEST) / BINS,
        )

    def sums(self, system: System) -> dict[str, Any]:
        """A level has bins for a > 0 and a < 0, each with one more for all beyond. ``size`` adds up abs(a)."""
        histograms = dict.fromkeys(("above", "below", "size"), np.zeros(LEVELS * (BINS + 1)))
        return {"marks": 0.0, "opened": np.zeros(LEVELS)} | histograms

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        while self.affinity != 0.0 and sums.marks * self.shortest <= segment.time:
            moment = sums.marks * self.shortest - (segment.time - segment.duration)
            at, field, count = system.flight.fly(segment.start, segment.arc, moment), system.field, int(sums.marks)
            place = (segment.origin_x + at.x) * field.along_x + (segment.origin_y + at.y) * field.along_y
            sums.marks += 1.0
            for level in range(LEVELS):
                a, sums.opened[level] = self.affinity * (place - sums.opened[level]), place
                if count > 0:
                    index = level * (BINS + 1) + int(min(abs(a) / self.widths[level], BINS))
                    sums.above[index] += 1.0 if a > 0.0 else 0.0
                    sums.below[index] += 1.0 if a < 0.0 else 0.0
                    sums.size[index] += abs(a)
                if count >> level & 1:
                    break

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        """The choice of windows follows from the errors, so `describe` replaces the first of these."""
        slopes = self._slopes(_by_level(sums.above), _by_level(sums.below), _by_level(sums.size), system)
        return {"fluctuation_slope": slopes[0], "window_slope": Curve(slopes, ("window_level",))}

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        above, below, size = (_by_level(replicates_of(each)) for each in (sums.above, sums.below, sums.size))
        slopes, times = self._slopes(above, below, size, system), self.shortest * 2.0 ** np.arange(LEVELS)
        found, errors = _limit(slopes), scatter(known(slopes))
        level = max(np.flatnonzero(errors <= max(SHARP, errors.min(initial=math.inf))), default=0)
        return {
            "fluctuation_slope": found.replicates[0],
            "fluctuation_slope_error": found.error,
            "entropy_window": times[level],
            "entropy_window_error": 0.0,
            "window_time": Curve(times, ("window_level",), coordinate=True, scale="log"),
        } | _distribution(above[level], below[level], size[level, :BINS, 0], self.widths[level])

    def _slopes(self, above: Floats, below: Floats, size: Floats, system: System) -> Floats:
        """If the ratio is exp(sa), the mean sign of a, given abs(a), is tanh(s·abs(a)/2). Newton's method fits that."""
        windows = (above + below).sum(axis=1)
        enough = (below.sum(axis=1) >= FEWEST_NEGATIVE) & (windows >= FEWEST_EACH * system.particles)
        count, excess = (above + below)[:, :BINS], (above - below)[:, :BINS]
        half, slope = 0.5 * size[:, :BINS] / np.maximum(count, 1), np.zeros(enough.shape)
        for _ in range(16):
            sign = np.tanh(slope[:, None] * half)
            gradient = 1 - sign**2
            sign *= 1 - gradient * (slope * self.widths[:, None])[:, None] ** 2 / 48  # its curvature within a bin
            slope += (half * (excess - count * sign)).sum(axis=1) / (half**2 * count * gradient).sum(axis=1)
        return np.where(enough, slope, math.nan)

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        slope, slopes = values["fluctuation_slope"], values["window_slope"]
        if not system.field.strength:
            return ["There is no fluctuation_slope at zero field, where no entropy is produced."]
        strength = abs(self.affinity) * system.geometry.mean_free_path
        if math.isnan(slope):
            remedy = "Weaken the field." if strength > STRONG else "Raise the collisions."
            return [
                f"There is no fluctuation_slope: {int(np.isfinite(slopes).sum())} of the windows have enough events "
                f"with a < 0, and they have not settled. {remedy}"
            ]
        if values["fluctuation_slope_error"] > 0.25 * abs(slope):
            remedy = "Strengthen the field." if strength < FAINT else "Raise the collisions."
            return [f"The fluctuation_slope is mostly noise. {remedy}"]
        return []


def _by_level(histograms: Floats) -> Floats:
    return histograms.reshape(LEVELS, BINS + 1, -1)


def _distribution(above: Floats, below: Floats, size: Floats, width: float) -> dict[str, Curve]:
    """Of one window."""
    total, above, below = (above + below).sum(axis=0), above[:BINS], below[:BINS]
    centres = width * (np.arange(BINS) + 0.5)
    means = np.where(size > 0, size / (above + below)[:, 0], centres)
    density = np.concatenate([below[::-1], above]) / (total * width)
    ratio = np.where(np.minimum(above, below)[:, :1] >= FEWEST_IN_BIN, np.log(above / below), math.nan)
    both, positive = ("entropy_bin",), ("entropy_pair",)
    return {
        "entropy_produced": Curve(np.append(-centres[::-1], centres), both, coordinate=True),
        "entropy_density": Curve(density[:, 0], both),
        "entropy_density_error": Curve(scatter(density), both),
        "entropy_size": Curve(means, positive, coordinate=True),
        "entropy_ratio": Curve(ratio[:, 0], positive),
        "entropy_ratio_error": Curve(scatter(ratio), positive),
        "entropy_ratio_theory": Curve(np.where(np.isnan(ratio[:, 0]), math.nan, means), positive),
    }


def _limit(slopes: Floats) -> Limit:
    """The variance of a is a multiple of the time plus a constant, so the inverse of the slope is linear in 1/t."""
    slopes = known(slopes)
    shorter, longer = slopes[:-1], slopes[1:]
    # A step is at most the slope itself, which keeps the noise of a weak field from making a pole.
    pairs = longer + longer * (longer - shorter) / np.maximum(2 * shorter - longer, np.abs(longer - shorter))
    if len(pairs) >= 2 and (found := limit(pairs)).has_settled:
        return found
    return Limit(np.full(slopes.shape[-1], math.nan), math.nan, False)
