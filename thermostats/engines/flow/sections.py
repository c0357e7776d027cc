"""Where the polynomial of a step crosses a plane."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.jit.maths.taylor import combined, evaluate, second_derivative_bound, with_slopes

#: Two crossings that are closer than this share of a step are a touch.
FINEST = 2.0**-30


@attrs.frozen
class Plane:
    """In a periodic potential, with all its images. Methods are compiled, and times are those of the series."""

    normal: tuple[float, ...]
    level: float
    #: The difference in level between neighbouring images, and its inverse. Both are 0 if there are none.
    spacing: float
    per_spacing: float

    def height(self, series: Any) -> Any:
        """The series of the height above the nearest image."""
        found = combined(series, self.normal)
        first = found[0] - self.level
        return (first - self.spacing * np.rint(first * self.per_spacing),) + found[1:]  # noqa: RUF005

    def crossing(self, height: Any, begin: float, end: float) -> tuple[float, float, bool]:
        """The first between two times, or infinity. Then comes the time to search on from, and whether it is upwards.

        An interval is passed only if the bound on the curvature shows that it has no crossing, or just one.
        """
        bend, width = second_derivative_bound(height, end), end - begin
        while begin < end:
            stop = min(begin + width, end)
            ((first,), (slope,)), (last,) = with_slopes((height,), begin), evaluate((height,), stop)
            crosses, is_monotonic = (first < 0.0) != (last < 0.0), abs(slope) >= bend * width
            is_clear = not crosses and min(abs(first), abs(last)) > 0.125 * bend * width * width
            if not (is_monotonic or is_clear) and width > FINEST * end:
                width *= 0.5
            elif crosses:
                return _root(height, begin, stop, first < 0.0), stop, first < 0.0
            else:
                begin, width = stop, 2.0 * width
        return math.inf, end, False

    def variables_at(self, series: Any, time: float) -> Any:
        return evaluate(series, time)


def _root(height: Any, low: float, high: float, rises: bool) -> float:
    """Newton's method, which halves the bracket where it would leave it."""
    time = 0.5 * (low + high)
    for _ in range(60):
        (value,), (slope,) = with_slopes((height,), time)
        low, high = (time, high) if (value < 0.0) == rises else (low, time)
        step = value / slope
        if abs(step) <= 2.0**-51 * high:
            return time - step
        time = time - step if low < time - step < high else 0.5 * (low + high)
    return time


def plane_of(normal: Sequence[float], level: float, cell: Sequence[Sequence[float]], step_share: float) -> Plane:
    """A step crosses at most ``step_share`` of a cell, and must not reach any image but the nearest."""
    shifts = np.abs([np.dot(vector, normal[: len(vector)]) for vector in cell])
    shifts = shifts[shifts > 1e-12 * shifts.max(initial=0)]
    if not len(shifts):
        return Plane(tuple(map(float, normal)), level, 0.0, 0.0)
    ratios = [Fraction(each / shifts.max()).limit_denominator(round(0.4 / step_share)) for each in shifts]
    parts = math.lcm(*(ratio.denominator for ratio in ratios))
    if parts > 0.4 / step_share or not np.allclose(np.array(ratios, float), shifts / shifts.max(), 0, 1e-9):
        raise InputError(
            "The images of that plane lie too close together. Choose one along a short vector of the cell."
        )
    return Plane(tuple(map(float, normal)), level, shifts.max() / parts, parts / shifts.max())
