"""The one integrator: Taylor series of recorded equations, and the checks that say how far they can be trusted."""

import enum
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from thermostats.jit.capture.tape import WITHOUT_CUTS, Tape
from thermostats.jit.maths.elementary import rough_power
from thermostats.jit.maths.programs import INPUTS, gross_rate, results_of
from thermostats.jit.maths.taylor import TINY, defect, expand, term_sizes, with_slopes
from thermostats.kernel.thermostat import Floats

ORDER = 16
#: The size of the last term at the end of an arc, relative to the variables. There the terms fall by the factor DECAY,
#: so the one before may be that much larger, and the first that is left out is about one unit in the last place.
TOLERANCE, DECAY = 2.0**-48, 8.0
#: The error, relative to the variables, at which an arc fails its check against the equations.
MISMATCH = 2.0**-40
#: For a series that breaks off. It keeps powers of the time from overflowing.
LONGEST = 1e12
#: A higher power can hide a pulse from every term of a series.
HIGHEST_DEGREE = 5


class Kind(enum.Enum):
    """How much checking the series of some equations need."""

    #: In three variables at most. None: later terms are sums of products of two earlier ones.
    QUADRATIC = enum.auto()
    #: Of low degree. The error is a polynomial without the first powers, so the far end is worst.
    POLYNOMIAL = enum.auto()
    #: The same, with quotients and functions without cuts, whose pulses the sharpness foresees.
    SMOOTH = enum.auto()
    #: Any other, which may hide a pulse or a kink anywhere in an arc.
    GENERAL = enum.auto()


def kind_of(tape: Tape, rates: Sequence[int]) -> Kind:
    degree, others = tape.degree(rates), tape.operations(rates) - {*INPUTS, "+", "-", "*", "sum"}
    if degree > HIGHEST_DEGREE or others - {"/", *WITHOUT_CUTS}:
        return Kind.GENERAL
    if others:
        return Kind.SMOOTH
    return Kind.QUADRATIC if degree <= 2 and len(rates) <= 3 else Kind.POLYNOMIAL


@attrs.frozen
class Formulas:
    """Recorded functions of some variables."""

    program: str
    constants: tuple[float, ...]

    def at(self, variables: Any) -> Any:
        """*Compiled.* Their values."""
        return results_of(self.program, self.constants, variables)

    def along(self, variables: Floats) -> Floats:
        """The same at many points. Variables and values have a row each."""
        values = self.at(tuple(np.asarray(variables, float)[:, :, None]))
        return np.array([np.broadcast_to(each, (variables.shape[1], 1))[:, 0] for each in values]).reshape(
            -1, variables.shape[1]
        )


def formulas_of(tape: Tape, numbers: Sequence[Any]) -> Formulas:
    return Formulas(*tape.program(0, [tape.place(each) for each in numbers]))


@attrs.frozen
class Equations(Formulas):
    """Formulas for the rates of all their variables. The methods are compiled."""

    #: For each variable, the size below which its error counts as absolute and not as relative.
    floors: tuple[float, ...]

    def gross(self, variables: Any, weights: Any) -> float:
        return gross_rate(self.program, self.constants, variables, weights)

    def series(self, variables: Any, unit: float) -> Any:
        """That of each variable, in this unit of time."""
        return expand(self.program, self.constants, variables, unit)[0]

    def expanded(self, variables: Any, weights: Any, unit: float) -> tuple[Any, float, float]:
        """The series, the span in which their last terms are negligible, and the sharpness."""
        series, sharpness = expand(self.program, self.constants, variables, unit)
        sizes = term_sizes(series, weights)
        # The first terms set a limit too, in case the last ones are small by accident.
        span = 1.0 / (0.5 * sizes[1] + math.sqrt(sizes[2]) + 1.0 / LONGEST)
        span = min(span, rough_power(sizes[ORDER - 1] * (1 / (DECAY * TOLERANCE)) + TINY, -1 / (ORDER - 1)))
        span = min(span, rough_power(sizes[ORDER] * (1 / TOLERANCE) + TINY, -1 / ORDER))
        return series, span, sharpness

    def reached(self, series: Any, time: float, unit: float, weights: Any) -> tuple[Any, float]:
        """The variables at a time, and the error by which they miss the equations there, over what is allowed."""
        variables, slopes = with_slopes(series, time)
        rounding = TOLERANCE * (1.0 + unit * self.gross(variables, weights))
        return variables, time * defect(slopes, self.at(variables), unit, weights) / (MISMATCH + time * rounding)


def equations_of(tape: Tape, rates: Sequence[int], floors: Sequence[float], order: int = ORDER) -> Equations:
    return Equations(*tape.program(order, rates), tuple(floors))
