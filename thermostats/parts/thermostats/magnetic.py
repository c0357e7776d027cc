"""Flights in closed form under the field ε and the force B·(vy, −vx) together. Vectors are complex numbers here."""

import math
from typing import ClassVar

import attrs

from thermostats.jit.maths.tuples import complex_polynomial, divided_difference, polynomial
from thermostats.kernel.thermostat import Arc, Field, Flight, Particle

#: The largest angle Bt of one arc of a cycloid, and the largest (ε/v + B)t/2 at constant speed.
TURN, REACH = 1.0, 0.45
#: For a field so weak that the time of an arc would overflow.
WEAKEST = 1e-300

# (1 − cos θ)/θ² and (θ − sin θ)/θ³ in θ². Like the next three, they are exact to rounding within an arc.
VERSINE, SINE_REST = (tuple((-1) ** n / math.factorial(2 * n + k) for n in range(9)) for k in (2, 3))
# cosh z, sinh z/z and atanh z/z in z².
COSH, SINH = (tuple(1 / math.factorial(2 * n + k) for n in range(8)) for k in (0, 1))
ATANH = tuple(1 / (2 * n + 1) for n in range(12))


def _times(ax: float, ay: float, bx: float, by: float) -> tuple[float, float]:
    return ax * bx - ay * by, ax * by + ay * bx


def drifted(now: Particle, acceleration: tuple[float, float], instant: float) -> Particle:
    """A step of first order, for a flight that leaves the state alone."""
    x, y = now.x + instant * now.vx, now.y + instant * now.vy
    return Particle(x, y, now.vx + instant * acceleration[0], now.vy + instant * acceleration[1], now.state)


@attrs.frozen
class Cycloid(Flight):
    """v̇ = ε − iBv. The acceleration keeps its size and turns at the rate B, and is integrated twice.

    Nothing is divided by B, so the flight goes over into the parabola.
    """

    field: Field
    magnetic: float

    @property
    def longest(self) -> float:
        return TURN / max(abs(self.magnetic), WEAKEST)

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        return self.field.x + self.magnetic * particle.vy, self.field.y - self.magnetic * particle.vx

    def launch(self, start: Particle) -> Arc:
        ax, ay = self.acceleration(start)
        pull = math.sqrt(ax * ax + ay * ay)
        return Arc(self.longest, abs(self.magnetic) * pull, pull, (ax, ay))

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        angle = self.magnetic * time
        straight, sideways = polynomial(VERSINE, angle * angle), -angle * polynomial(SINE_REST, angle * angle)
        gain_x, gain_y = time * arc.shape[0], time * arc.shape[1]
        bend_x, bend_y = _times(gain_x, gain_y, straight, sideways)
        x, y = start.x + time * (start.vx + bend_x), start.y + time * (start.vy + bend_y)
        return Particle(x, y, start.vx + (gain_x + angle * bend_y), start.vy + (gain_y - angle * bend_x), start.state)

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        return drifted(now, self.acceleration(now), instant)


@attrs.frozen
class TurningFlight(Flight):
    """At constant speed, the heading w = exp(iθ) obeys θ̇ = −(ε/v) sin θ − B, with θ measured from the field.

    With α = εt/2v, β = Bt/2, z² = α² − β², c = cosh z and s = sinh z/z, the heading is p/q, where::

        p = cw + s(α − iβw),    q = c + s(αw + iβ)

    Both are series in z², so one formula serves a heading that locks, one that turns, and the border between them. The
    particle has moved by (2v²/ε)(ln q − iβ). That logarithm vanishes with α, and the factor 1/ε is cancelled by hand.
    """

    field: Field
    magnetic: float

    holds_speed: ClassVar[bool] = True

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        field = self.field
        turning = (field.y * particle.vx - field.x * particle.vy) * particle.state.slowness**2 - self.magnetic
        return -turning * particle.vy, turning * particle.vx

    def launch(self, start: Particle) -> Arc:
        field, slowness = self.field, start.state.slowness
        cos, sin = _times(start.vx * slowness, start.vy * slowness, field.along_x, -field.along_y)
        fastest = abs(field.strength) * slowness + abs(self.magnetic) + WEAKEST  # that the heading can turn
        pull = fastest * start.state.speed
        return Arc(2.0 * REACH / fastest, fastest * pull, pull, (cos, sin, 0.5 * field.strength * slowness))

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        (cos, sin, rate), speed = arc.shape, start.state.speed
        alpha, beta = rate * time, 0.5 * self.magnetic * time
        bare, square = -beta * beta, (alpha - beta) * (alpha + beta)
        cos_beta, c_slope = divided_difference(COSH, bare, square)
        sinc_beta, s_slope = divided_difference(SINH, bare, square)
        c, s = cos_beta + alpha * alpha * c_slope, sinc_beta + alpha * alpha * s_slope

        # q·exp(−iβ) = 1 + αg, and its logarithm is 2 atanh(αh), with h = g/(2 + αg).
        gx, gy = _times(s * cos + alpha * c_slope, s * sin + alpha * beta * s_slope, cos_beta, -beta * sinc_beta)
        under_x, under_y = 2.0 + alpha * gx, alpha * gy
        scale = 1.0 / (under_x * under_x + under_y * under_y)
        hx, hy = _times(gx, gy, scale * under_x, -scale * under_y)
        series_x, series_y = complex_polynomial(ATANH, _times(alpha * hx, alpha * hy, alpha * hx, alpha * hy))
        along, across = _times(hx, hy, 2.0 * speed * time * series_x, 2.0 * speed * time * series_y)

        px, py = c * cos + s * (alpha + beta * sin), c * sin - s * beta * cos
        qx, qy = c + s * alpha * cos, s * (alpha * sin + beta)
        scale = speed / (qx * qx + qy * qy)
        v_along, v_across = _times(px, py, scale * qx, -scale * qy)
        dx, dy = _times(along, across, self.field.along_x, self.field.along_y)
        vx, vy = _times(v_along, v_across, self.field.along_x, self.field.along_y)
        return Particle(start.x + dx, start.y + dy, vx, vy, start.state)

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        return drifted(now, self.acceleration(now), instant)
