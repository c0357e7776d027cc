"""Times for which a path is provably clear of something. All of it is compiled."""

import math

from thermostats.engines.lattice.geometry import Path
from thermostats.jit.maths.elementary import root_or_nan, rough_inverse_root, rough_reciprocal

#: Makes rounding in a discriminant err towards an earlier root.
CAUTION = 1.0 + 2.0**-50
#: The shortest flight off a boundary, as a fraction of the time span. It strays from a tangent by less than rounding.
SHORTEST = 2.0**-32
#: Stands for no bending towards the boundary. A smaller number would make subnormal products, which can be slow.
FLATTEST = 1e-200


def look_ahead(path: Path, reach: float) -> tuple[float, float, float]:
    """*Compiled.* A point and a time span, such that the path stays within ``reach`` of the point throughout the span.

    The point lies on the tangent, half the span S ahead. The path is then never further from it than vS/2 + aS²/2,
    which is below the reach for S = 2·reach/√(v² + 4a·reach).
    """
    half = min(0.5 * path.horizon, reach * rough_inverse_root(path.vx**2 + path.vy**2 + 4.0 * path.pull * reach))
    return path.x + half * path.vx, path.y + half * path.vy, 2.0 * half


def time_within(path: Path, x: float, y: float, radius: float) -> float:
    """*Compiled.* A time for which a path that starts at r = (x, y) stays in a circle round the origin.

    With a the pull, it does while |r + vt|² ≤ R² − Rat².
    """
    b, c = x * path.vx + y * path.vy, path.vx**2 + path.vy**2 + (radius * path.pull + 1e-300)
    return min(path.horizon, (math.sqrt(b * b + c * (radius * radius - x * x - y * y)) - b) / c)


def first_root(f: float, b: float, c: float, span: float) -> float:
    """The time at which f + 2bt + ct² turns negative, or ``span`` if that is sooner. Here f ≥ 0."""
    root, inward = root_or_nan(CAUTION * b * b - c * f), max(-c, FLATTEST)
    top, bottom = (f, root - b) if b < 0.0 else (b + root + inward * (SHORTEST * span), inward)
    return min(span, top / bottom)  # in this order, NaN gives the span


def disk_free_time(path: Path, x: float, y: float, radius: float, span: float) -> float:
    """*Compiled.* A time, at most ``span``, for which a path that starts at (x, y) is clear of a disk at the origin.

    With q(t) the parabola and J the jerk, the path is clear while |q|² ≥ (R + Jt³/6)². That is a polynomial
    inequality f + 2bt + ct² + dt³ + … ≥ 0. Positive terms beyond the square are dropped, and negative ones are bounded
    by their share at t = span, which leaves a quadratic.
    """
    f = max(x * x + (y * y - radius * radius), 0.0)
    b = x * path.vx + y * path.vy
    d = (
        path.vx * path.ax
        + path.vy * path.ay
        - path.jerk * (radius * (1 / 3) + path.jerk * span * span * span * (1 / 36))
    )
    c = x * path.ax + (y * path.ay + (path.vx**2 + path.vy**2 + min(d, 0.0) * span))
    return first_root(f, b, c, span)


def closing_time(path: Path, radius: float) -> float:
    """*Compiled.* `Geometry.free_time` for a disk at the origin. Repeated steps converge cubically on the contact."""
    f = max(path.x * path.x + (path.y * path.y - radius * radius), 0.0)
    b = path.x * path.vx + path.y * path.vy
    span = min(path.horizon, f * rough_reciprocal(-b)) if b < 0.0 else path.horizon
    return disk_free_time(path, path.x, path.y, radius, span)
