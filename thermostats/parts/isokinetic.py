"""Flight at constant speed in a field, in closed form."""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

import attrs

from thermostats.jit.series import economised
from thermostats.jit.tuples import polynomial
from thermostats.kernel.thermostat import Arc, Field, Flight, Particle

#: The largest εt/2v of one arc. A larger one needs longer series, a smaller one more arcs.
REACH = 0.45
#: Within this angle of the field, a flight is straight to rounding.
ALIGNED = 2.0**-50


@functools.cache
def _tanh_term(n: int) -> Fraction:
    """The coefficient of z²ⁿ⁺¹ in tanh z, from tanh′ = 1 − tanh²."""
    return Fraction(-sum(_tanh_term(i) * _tanh_term(n - 1 - i) for i in range(n)), 2 * n + 1) if n else Fraction(1)


# tanh z, atanh z and atan z, each as z·P(z²).
TANH = economised(lambda n: float(_tanh_term(n)), 0, REACH**2, 10)
ATANH = economised(lambda n: 1 / (2 * n + 1), 0, math.tanh(REACH) ** 2, 12)
ATAN = economised(lambda n: (-1) ** n / (2 * n + 1), 0, math.sinh(REACH) ** 2, 12)


class FixedSpeedState(NamedTuple):
    """The speed that a particle keeps, and its reciprocal."""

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
        shrink = polynomial(TANH, z * z)
        u = z * shrink
        first = 1.0 + cos * u
        second = first + u * (cos + u)
        both = 1.0 / (first * second)
        p, q = (cos + u) * (both * second), sin * (both * second)
        p2, q2, length = (u * p) ** 2, (u * q) ** 2, speed * time * shrink
        along = length * p * polynomial(ATANH, p2)
        across = length * q * polynomial(ATAN, q2)
        scale = speed * both * first
        v_along, v_across = (cos + u * (2.0 + cos * u)) * scale, sin * (1.0 - u * u) * scale
        ex, ey = self.field.along_x, self.field.along_y
        x, y = start.x + along * ex - across * ey, start.y + along * ey + across * ex
        return Particle(x, y, v_along * ex - v_across * ey, v_along * ey + v_across * ex, start.state)

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        field = self.field
        turning = (field.y * particle.vx - field.x * particle.vy) * particle.state.slowness**2
        return -turning * particle.vy, turning * particle.vx

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        ax, ay = self.acceleration(now)
        x, y = now.x + instant * now.vx, now.y + instant * now.vy
        return Particle(x, y, now.vx + instant * ax, now.vy + instant * ay, now.state)
