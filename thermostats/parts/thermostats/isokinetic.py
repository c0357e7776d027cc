"""Flight at constant speed in a field, in closed form."""

import math
from typing import ClassVar, NamedTuple

import attrs

from thermostats.jit.maths.series import economised
from thermostats.jit.maths.tuples import polynomial
from thermostats.kernel.thermostat import Arc, Field, Flight, Particle
from thermostats.parts.thermostats.magnetic import TurningFlight, drifted

#: The largest εt/2v of one arc. A larger one needs longer series, a smaller one more arcs.
REACH = 0.45
#: Within this angle of the field, a flight is straight to rounding.
ALIGNED = 2.0**-50


# tanh z = z·P(z²)/Q(z²), from seven levels of Lambert's continued fraction. Up to REACH it is exact to rounding.
TANH_TOP = (1.0, 17325 / 135135, 378 / 135135, 1 / 135135)
TANH_BOTTOM = (1.0, 62370 / 135135, 3150 / 135135, 28 / 135135)
# atanh z and atan z, each as z·P(z²).
ATANH = economised(lambda n: 1 / (2 * n + 1), 0, math.tanh(REACH) ** 2, 12)
ATAN = economised(lambda n: (-1) ** n / (2 * n + 1), 0, math.sinh(REACH) ** 2, 12)


class FixedSpeedState(NamedTuple):
    """The state for an `IsokineticFlight`.

    Attributes
    ----------
    speed, slowness
        The speed that the particle keeps, and its reciprocal.
    """

    speed: float
    slowness: float


class Bend(NamedTuple):
    """How an arc starts."""

    #: The cosine and sine of the angle θ from the field's direction to the velocity.
    cos: float
    sin: float
    #: ε/2v.
    rate: float


@attrs.frozen
class IsokineticFlight(Flight):
    """v̇ = ε − (ε·v/v²) v, which turns the velocity towards the field: tan(θ/2) decays as exp(−εt/v).

    With u = tanh(εt/2v) and c, s the cosine and sine of the first θ, the particle has moved

    - along the field by (2v²/ε) atanh[u (c + u)/(1 + cu)],
    - across it by (2v²/ε) atan[us/(1 + cu)].

    The factor 1/ε is cancelled by hand, so nothing is lost in a weak field or near θ = 0 and π.
    """

    field: Field

    holds_speed: ClassVar[bool] = True

    @property
    def is_straight(self) -> bool:
        return not self.field.strength

    def launch(self, start: Particle) -> Arc:
        field, slowness = self.field, start.state.slowness
        cos = (start.vx * field.along_x + start.vy * field.along_y) * slowness
        sin = (start.vy * field.along_x - start.vx * field.along_y) * slowness
        rate = 0.5 * field.strength * slowness
        if abs(sin) <= (ALIGNED if cos * rate > 0.0 else 0.0):
            rate = 0.0
        # The acceleration is |ε sin θ|, and the jerk ε² |sin θ|/v.
        pull = abs(field.strength) if rate else 0.0
        return Arc(REACH / abs(rate) if rate else math.inf, 2.0 * abs(rate) * pull, pull, Bend(cos, sin, rate))

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        (cos, sin, rate), speed = arc.shape, start.state.speed
        z = rate * time
        top, d = polynomial(TANH_TOP, z * z), polynomial(TANH_BOTTOM, z * z)
        n = z * top  # u = n/d
        first, second = d + cos * n, cos * d + n
        per_first, scale = top / (d * first), speed / (d * first + n * second)
        p, q = second * per_first, (sin * d) * per_first
        along = (speed * time * p) * polynomial(ATANH, (z * p) ** 2)
        across = (speed * time * q) * polynomial(ATAN, (z * q) ** 2)
        v_along, v_across = (d * second + n * first) * scale, sin * (d * d - n * n) * scale
        ex, ey = self.field.along_x, self.field.along_y
        x, y = start.x + along * ex - across * ey, start.y + along * ey + across * ex
        return Particle(x, y, v_along * ex - v_across * ey, v_along * ey + v_across * ex, start.state)

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        field = self.field
        turning = (field.y * particle.vx - field.x * particle.vy) * particle.state.slowness**2
        return -turning * particle.vy, turning * particle.vx

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        return drifted(now, self.acceleration(now), instant)

    def with_magnetic(self, magnetic: float) -> Flight:
        return TurningFlight(self.field, magnetic)
