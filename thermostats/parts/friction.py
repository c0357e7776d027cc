"""Thermostats made from equations of motion, which are integrated by Taylor series."""

import math
from abc import abstractmethod
from typing import Any

import attrs
import numpy as np

from thermostats.errors import RunError, from_plugin
from thermostats.jit.duals import value
from thermostats.jit.table import leaves
from thermostats.jit.tape import Tape, symbolic
from thermostats.jit.taylor import curvature_bound, evaluate, expand, integral, term_sizes
from thermostats.jit.tuples import add_multiple, flatten, refill
from thermostats.kernel.geometry import Contact
from thermostats.kernel.thermostat import Arc, Field, Flight, Particle, Thermostat

ORDER = 16
#: The size of each of the last two terms at the end of an arc, relative to the variables. The first term left out is
#: about ten times smaller.
TOLERANCE = 2.0**-48
#: For a series that breaks off. It keeps powers of the time from overflowing.
LONGEST = 1e12


@attrs.frozen
class TaylorFlight(Flight):
    """The flight under any smooth law for the velocity and the state. Each arc is one Taylor polynomial.

    The polynomial is the path, so the bound on its jerk is strict, and no collision is missed between steps.
    """

    program: str
    equations: Any
    constants: tuple[float, ...]
    #: For each variable, the size below which its error counts as absolute and not as relative.
    floors: tuple[float, ...]

    def launch(self, start: Particle) -> Arc:
        _, values = self.equations(self.constants, flatten((start.vx, start.vy, start.state)))
        series = expand(self.program, values)
        sizes = term_sizes(series, self.floors)
        # The first terms set a limit too, in case the last ones are small by accident.
        duration = min(1.0 / (0.5 * sizes[1] + math.sqrt(sizes[2])), LONGEST)
        duration = min(duration, (TOLERANCE / sizes[ORDER - 1]) ** (1 / (ORDER - 1)))
        duration = min(duration, math.sqrt(math.sqrt(math.sqrt(math.sqrt(TOLERANCE / sizes[ORDER])))))
        jerk = math.sqrt(curvature_bound(series[0], duration) ** 2 + curvature_bound(series[1], duration) ** 2)
        pull = math.sqrt(value(series[0][1]) ** 2 + value(series[1][1]) ** 2) + jerk * duration
        return Arc(duration, jerk, pull, series)

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        x, y = start.x + integral(arc.shape[0], time), start.y + integral(arc.shape[1], time)
        vx, vy, state = refill((start.vx, start.vy, start.state), evaluate(arc.shape, time))
        return Particle(x, y, vx, vy, state)

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        rates, _ = self.equations(self.constants, flatten((particle.vx, particle.vy, particle.state)))
        return rates[0], rates[1]

    def nudge(self, start: Particle, arc: Arc, time: float, now: Particle, instant: float) -> Particle:
        variables = now.vx, now.vy, now.state
        rates, _ = self.equations(self.constants, flatten(variables))
        vx, vy, state = refill(variables, add_multiple(flatten(variables), instant, rates))
        return Particle(now.x + instant * now.vx, now.y + instant * now.vy, vx, vy, state)


class FrictionLaw(Thermostat):
    """A thermostat that acts in flight. Write `rates` and `equilibrium`. Collisions are specular.

    With variables of its own, also write `initial_state`, and `reverse` if some change sign with the time.
    """

    @abstractmethod
    def rates(self, vx: float, vy: float, state: Any, field: Field) -> tuple[float, float, Any]:
        """The time derivatives of vx, vy and the state, the last in the form of the state.

        They must be smooth: arithmetic, powers and the functions of ``math``, but no ``if``, ``abs``, ``min`` or
        ``max`` of a variable.
        """

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        return -normal, tangential, state

    def flight_in(self, field: Field) -> TaylorFlight:
        rng = np.random.default_rng(0)
        speed = self.equilibrium.draw_speeds(rng, 64)
        variables = speed, speed, self.initial_state(speed, rng)
        floors = tuple(float(np.abs(leaf).mean()) or 1.0 for leaf in leaves(variables))
        tape = Tape(len(floors))
        try:
            found = flatten(symbolic(self.rates)(*refill(variables, tape.variables), field))
            rates = [tape.place(rate) for rate in found]
        except Exception as error:
            raise from_plugin(error) from error
        if len(rates) != len(floors):
            raise RunError(
                f"{self.name}'s rates must give {len(floors)} numbers, for vx, vy and the state: not {len(rates)}."
            )
        return TaylorFlight(tape.program(ORDER, rates), tape.evaluator(rates), tuple(tape.constants) or (0.0,), floors)
