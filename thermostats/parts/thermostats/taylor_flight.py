"""Flights among scatterers by Taylor series. An arc is checked against the equations before it is used."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats.jit.capture.tape import Tape
from thermostats.jit.maths.duals import value
from thermostats.jit.maths.taylor import TINY, curvature_bound, evaluate, term_sizes, travelled, values_of, weights_of
from thermostats.jit.maths.tuples import add_multiple, flatten, refill
from thermostats.kernel.thermostat import Arc, Flight, Particle
from thermostats.parts.thermostats.equations import Equations, Kind, equations_of, kind_of

#: For equations that change nothing.
SLOWEST = 1e-100
#: A law is too sharp if it must be followed in arcs that change the variables by less than this fraction.
FINEST = 2.0**-36
#: The shortest fraction of an arc that is tried. That passes a kink within the allowed error, but not a jump.
SHORTEST = 2.0**-21


def _sixteenth_root(x: float) -> float:
    return math.sqrt(math.sqrt(math.sqrt(math.sqrt(x))))


@attrs.frozen
class TaylorFlight(Flight):
    """The flight under a smooth law for the velocity and the state. Each arc is one Taylor polynomial.

    The polynomial is the path, so the bound on its jerk is strict, and no collision is missed between steps. Its
    variable is the time multiplied by a *pace*, the gross rate of change at the start, so that no unit of time makes
    its terms overflow or vanish.
    """

    equations: Equations

    def launch(self, start: Particle) -> Arc:
        variables = flatten((start.vx, start.vy, start.state))
        weights = weights_of(variables, self.equations.floors)
        pace = self.equations.gross(variables, weights) + SLOWEST
        unit = 1.0 / pace
        series, span, sharpness = self.equations.expanded(variables, weights, unit)
        span, sound = self.shortened(span, values_of(series), sharpness, unit, weights)
        bend = curvature_bound(series[0], series[1], span)
        pull = math.sqrt(value(series[0][1]) ** 2 + value(series[1][1]) ** 2) + bend * span
        return Arc(span * unit, bend * pace * pace, pull * pace, (series, pace if sound else math.nan))

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        """The part of a span in which the series obeys the equations, and whether there is any."""
        return span, True

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        series, pace = arc.shape
        x, y, variables = travelled(series, time, pace)
        vx, vy, state = refill((start.vx, start.vy, start.state), variables)
        return Particle(start.x + x, start.y + y, vx, vy, state)

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        rates = self.equations.at(flatten((particle.vx, particle.vy, particle.state)))
        return rates[0], rates[1]

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        variables = now.vx, now.vy, now.state
        rates = self.equations.at(flatten(variables))
        vx, vy, state = refill(variables, add_multiple(flatten(variables), instant, rates))
        return Particle(now.x + instant * now.vx, now.y + instant * now.vy, vx, vy, state)

    def with_magnetic(self, magnetic: float) -> Flight:
        tape, rates = Tape.resumed(self.equations.program, self.equations.constants)
        vx, vy = tape.variables[:2]
        turned = rates[0] + magnetic * vy, rates[1] - magnetic * vx, *rates[2:]
        return taylor_flight(tape, [tape.place(rate) for rate in turned], self.equations.floors)

    def trouble(self, start: Particle) -> str | None:
        """Why a flight from here ends in NaN, if the equations are the cause."""
        try:
            with np.errstate(all="ignore"):
                if np.isfinite(flatten(self.launch(start))).all():
                    return None
        except (ArithmeticError, ValueError):
            pass
        return (
            "its rates are not smooth here, or too sharp to follow. Look for a jump, as at the cut of atan2, a pole, "
            "a root of zero, or a pulse or step that is nearly as narrow as rounding, and smooth it out"
        )


@attrs.frozen
class PolynomialFlight(TaylorFlight):
    """For `Kind.POLYNOMIAL`."""

    def excess(self, time: float, series: Any, unit: float, weights: Any) -> float:
        return self.equations.reached(series, time, unit, weights)[1]

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        excess = self.excess(span, series, unit, weights)
        return span / _sixteenth_root(excess if excess > 1.0 else 1.0), excess < math.inf


@attrs.frozen
class SmoothFlight(PolynomialFlight):
    """For `Kind.SMOOTH`."""

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        span, is_resolved = _within_sharpness(span, series, sharpness)
        span, sound = PolynomialFlight.shortened(self, span, series, sharpness, unit, weights)
        return span, sound & is_resolved


def _within_sharpness(span: float, series: Any, sharpness: float) -> tuple[float, bool]:
    """A span that steps over no pulse, and whether it still changes the variables."""
    sharp = span * sharpness > 1.0
    span = 1.0 / (sharpness + TINY) if sharp else span
    change = span * term_sizes(series, weights_of(evaluate(series, 0.0), ()))[1]
    return span, (change > FINEST) | (not sharp)


@attrs.frozen
class GeneralFlight(PolynomialFlight):
    """For `Kind.GENERAL`."""

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        span, is_resolved = _within_sharpness(span, series, sharpness)
        # Written out, since a loop here would keep the stage from vectorising.
        kept = self.extended((0.0, True), span * SHORTEST, series, unit, weights)
        kept = self.extended(kept, span * 2.0**-16, series, unit, weights)
        kept = self.extended(kept, span * 2.0**-11, series, unit, weights)
        kept = self.extended(kept, span * 2.0**-6, series, unit, weights)
        kept = self.extended(kept, span * 0.27, series, unit, weights)
        kept = self.extended(kept, span * 0.62, series, unit, weights)
        reach, _ = self.extended(kept, span, series, unit, weights)
        return max(reach, span * SHORTEST), (reach > 0.0) & is_resolved

    def extended(self, kept: Any, time: float, series: Any, unit: float, weights: Any) -> tuple[float, bool]:
        """The latest time up to which all checks have held, and whether they all have, after one more."""
        holds = kept[1] & (self.excess(time, series, unit, weights) <= 1.0)
        return time if holds else kept[0], holds


def taylor_flight(tape: Tape, rates: list[int], floors: tuple[float, ...]) -> TaylorFlight:
    """The cheapest flight that is safe for these equations."""
    flights = {Kind.QUADRATIC: TaylorFlight, Kind.POLYNOMIAL: PolynomialFlight, Kind.SMOOTH: SmoothFlight}
    return flights.get(kind_of(tape, rates), GeneralFlight)(equations_of(tape, rates, floors))
