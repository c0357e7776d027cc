"""Flights by Taylor series, and the checks that decide how far a series can be trusted."""

import math
from typing import Any

import attrs
import numpy as np

from thermostats.jit.capture.tape import Tape
from thermostats.jit.maths.duals import value
from thermostats.jit.maths.elementary import rough_power
from thermostats.jit.maths.taylor import (
    TINY,
    curvature_bound,
    defect,
    evaluate,
    expand,
    gross_rate,
    term_sizes,
    travelled,
    values_of,
    weights_of,
)
from thermostats.jit.maths.tuples import add_multiple, flatten, refill
from thermostats.kernel.thermostat import Arc, Flight, Particle

ORDER = 16
#: The size of the last term at the end of an arc, relative to the variables. There the terms fall by the factor DECAY,
#: so the one before may be that much larger, and the first that is left out is about one unit in the last place.
TOLERANCE, DECAY = 2.0**-48, 8.0
#: The error, relative to the variables, at which an arc fails its check against the equations.
MISMATCH = 2.0**-40
#: For a series that breaks off. It keeps powers of the time from overflowing.
LONGEST = 1e12
#: For equations that change nothing.
SLOWEST = 1e-100
#: A law is too sharp if it must be followed in arcs that change the variables by less than this fraction.
FINEST = 2.0**-36
#: The shortest fraction of an arc that is tried. That passes a kink within `MISMATCH`, but not a jump.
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

    program: str
    equations: Any
    constants: tuple[float, ...]
    #: For each variable, the size below which its error counts as absolute and not as relative.
    floors: tuple[float, ...]

    def launch(self, start: Particle) -> Arc:
        variables = flatten((start.vx, start.vy, start.state))
        _, values = self.equations(self.constants, variables)
        weights = weights_of(variables, self.floors)
        pace = gross_rate(self.program, values, weights) + SLOWEST
        unit = 1.0 / pace
        series, sharpness = expand(self.program, values, unit)
        sizes = term_sizes(series, weights)
        # The first terms set a limit too, in case the last ones are small by accident.
        span = 1.0 / (0.5 * sizes[1] + math.sqrt(sizes[2]) + 1.0 / LONGEST)
        span = min(span, rough_power(sizes[ORDER - 1] * (1 / (DECAY * TOLERANCE)) + TINY, -1 / (ORDER - 1)))
        span = min(span, rough_power(sizes[ORDER] * (1 / TOLERANCE) + TINY, -1 / ORDER))
        span, sound = self.shortened(span, values_of(series), sharpness, unit, weights)
        bend = curvature_bound(series[0], series[1], span)
        pull = math.sqrt(value(series[0][1]) ** 2 + value(series[1][1]) ** 2) + bend * span
        return Arc(span * unit, bend * pace * pace, pull * pace, (series, pace if sound else math.nan))

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        """The part of a span in which the series obeys the equations, and whether there is any.

        For a quadratic law in three variables it is all: later terms are sums of products of two earlier ones.
        """
        return span, True

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        series, pace = arc.shape
        x, y, variables = travelled(series, time, pace)
        vx, vy, state = refill((start.vx, start.vy, start.state), variables)
        return Particle(start.x + x, start.y + y, vx, vy, state)

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        rates, _ = self.equations(self.constants, flatten((particle.vx, particle.vy, particle.state)))
        return rates[0], rates[1]

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        variables = now.vx, now.vy, now.state
        rates, _ = self.equations(self.constants, flatten(variables))
        vx, vy, state = refill(variables, add_multiple(flatten(variables), instant, rates))
        return Particle(now.x + instant * now.vx, now.y + instant * now.vy, vx, vy, state)

    def with_magnetic(self, magnetic: float) -> Flight:
        tape, rates = Tape.resumed(self.program, self.constants)
        vx, vy = tape.variables[:2]
        turned = rates[0] + magnetic * vy, rates[1] - magnetic * vx, *rates[2:]
        return taylor_flight(tape, [tape.place(rate) for rate in turned], self.floors)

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
    """For a polynomial of low degree. Its error is a polynomial without the first powers, so the far end is worst."""

    def excess(self, time: float, series: Any, unit: float, weights: Any) -> float:
        """The error by which the series misses the equations at one time, over what rounding and `MISMATCH` allow."""
        rates, values = self.equations(self.constants, evaluate(series, time))
        rounding = TOLERANCE * (1.0 + unit * gross_rate(self.program, values, weights))
        return time * defect(series, time, rates, unit, weights) / (MISMATCH + time * rounding)

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        excess = self.excess(span, series, unit, weights)
        return span / _sixteenth_root(excess if excess > 1.0 else 1.0), excess < math.inf


@attrs.frozen
class GeneralFlight(PolynomialFlight):
    """For any other law, which may hide a pulse or a kink from every term of the series."""

    def shortened(self, span: float, series: Any, sharpness: float, unit: float, weights: Any) -> tuple[float, bool]:
        sharp = span * sharpness > 1.0
        span = 1.0 / (sharpness + TINY) if sharp else span
        change = span * term_sizes(series, weights_of(evaluate(series, 0.0), ()))[1]
        # Written out, since a loop here would keep the stage from vectorising.
        kept = self.extended((0.0, True), span * SHORTEST, series, unit, weights)
        kept = self.extended(kept, span * 2.0**-16, series, unit, weights)
        kept = self.extended(kept, span * 2.0**-11, series, unit, weights)
        kept = self.extended(kept, span * 2.0**-6, series, unit, weights)
        kept = self.extended(kept, span * 0.27, series, unit, weights)
        kept = self.extended(kept, span * 0.62, series, unit, weights)
        reach, _ = self.extended(kept, span, series, unit, weights)
        return max(reach, span * SHORTEST), (reach > 0.0) & ((change > FINEST) | (not sharp))

    def extended(self, kept: Any, time: float, series: Any, unit: float, weights: Any) -> tuple[float, bool]:
        """The latest time up to which all checks have held, and whether they all have, after one more."""
        holds = kept[1] & (self.excess(time, series, unit, weights) <= 1.0)
        return time if holds else kept[0], holds


def taylor_flight(tape: Tape, rates: list[int], floors: tuple[float, ...]) -> TaylorFlight:
    """The cheapest flight that is safe for these equations."""
    degree = tape.degree(rates)
    kind = TaylorFlight if degree <= 2 and len(rates) <= 3 else (PolynomialFlight if degree <= 5 else GeneralFlight)
    return kind(tape.program(ORDER, rates), tape.evaluator(rates), tuple(tape.constants) or (0.0,), floors)
