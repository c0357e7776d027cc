"""Thermostats made from equations of motion, which are integrated by Taylor series."""

from abc import abstractmethod
from typing import Any

import numpy as np

from thermostats.errors import RunError, from_plugin
from thermostats.jit.capture.symbolic import symbolic
from thermostats.jit.capture.tape import Tape
from thermostats.jit.maths.tuples import flatten, refill
from thermostats.jit.memory.table import leaves
from thermostats.kernel.space import Contact
from thermostats.kernel.thermostat import Field, Thermostat
from thermostats.parts.thermostats.taylor_flight import TaylorFlight, taylor_flight
from thermostats.support.definitions import flight_uses_rates


class FrictionLaw(Thermostat):
    """A thermostat that acts in flight. Write `rates` and `equilibrium`. Collisions are specular.

    With variables of its own, also write `initial_state`, and `reverse` if some change sign with the time. With another
    thermostat as a second parent, in either order, the flight still follows `rates`.
    """

    _dynamics = ("rates",)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if not getattr(cls.rates, "__isabstractmethod__", False) and not flight_uses_rates(cls):
            cls.flight_in = FrictionLaw.flight_in  # type: ignore[method-assign]

    @abstractmethod
    def rates(self, vx: float, vy: float, state: Any, field: Field) -> tuple[float, float, Any]:
        """The time derivatives of vx, vy and the state, the last in the form of the state.

        They must be smooth: arithmetic, powers and the functions of ``math``, but no ``if``, ``abs``, ``min`` or
        ``max`` of a variable. They may call helpers, and a parent's `rates`. A jump stops the run.

        A quadratic drag has only a kink, and can be written as ``math.sqrt(vx * vx) * vx``.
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
        return taylor_flight(tape, rates, floors)
