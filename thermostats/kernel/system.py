"""What is simulated."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.geometry import Contact
from thermostats.kernel.thermostat import Field, Flight, Particle, Thermostat
from thermostats.kernel.values import above_zero

#: The methods that make up a thermostat's dynamics, but for a map of the square, which may be any.
DYNAMICS = ("collide", "scatter", "spares", "flight_in", "rates")
#: Those that make up a flight.
MOTION = ("launch", "fly", "acceleration", "nudge")


def _still_holds(kind: type, claim: str, methods: tuple[str, ...]) -> bool:
    """Whether a class has these methods as they were in the parent that made a claim about them."""
    author = next(base for base in kind.__mro__ if claim in vars(base))
    return all(getattr(kind, name, None) is getattr(author, name, None) for name in methods)


@attrs.frozen
class System:
    """What is simulated.

    Attributes
    ----------
    geometry, thermostat
        The two plugins, with their parameters. The first is a `Geometry` or a `Container`.
    field
        The applied `Field`.
    particles
        The number of replicas in the run.
    magnetic
        The magnetic field B.
    """

    geometry: Any
    thermostat: Thermostat
    field: Field
    particles: int = 1
    magnetic: float = 0.0

    @functools.cached_property
    def flight(self) -> Flight:
        """The thermostat's law of flight in these fields."""
        flight = self.thermostat.flight_in(self.field)
        if not self.magnetic:
            return flight
        knows = hasattr(flight, "with_magnetic") and _still_holds(type(flight), "with_magnetic", MOTION)
        if not (knows and (turned := flight.with_magnetic(self.magnetic))):
            raise InputError(
                f"{self.thermostat.name} has a flight of its own, {type(flight).__name__}, that does not know of a "
                "magnetic field. Give that class the method with_magnetic, or write the thermostat as a FrictionLaw."
            )
        return turned

    @property
    def flies_straight(self) -> bool:
        """Whether the flight says so, in a class that has not changed the motion of the parent that said it."""
        flight = self.flight
        return getattr(flight, "is_straight", False) is True and _still_holds(type(flight), "is_straight", MOTION)

    @functools.cached_property
    def example(self) -> Particle:
        """A typical particle, which shows the form of the thermostat's state."""
        rng = np.random.default_rng(0)
        speed = self.thermostat.equilibrium.draw_speeds(rng, 1)
        state = self.thermostat.initial_state(speed, rng)
        return Particle(0.0, 0.0, speed[0], 0.0, rebuild(state, (np.ravel(leaf)[0] for leaf in leaves(state))))

    @functools.cached_property
    def typical_speed(self) -> float:
        """What `Thermostat.spares` is told of a single particle. The floor keeps one that cools from underflowing."""
        floor = 1e-40 * self.thermostat.equilibrium.moment(2)
        return math.sqrt(abs(self.field.strength) * self.geometry.size + floor)

    @property
    def symmetry_temperature(self) -> float | None:
        """That of the thermostat, unless it was stated for a parent with other dynamics, or there is no equilibrium."""
        rule = self.thermostat
        claim = rule.symmetry_temperature
        if claim is None or not (rule.has_equilibrium and _still_holds(type(rule), "symmetry_temperature", DYNAMICS)):
            return None
        return above_zero(f"{self.thermostat.name}'s symmetry_temperature", claim)

    @property
    def touching_distance(self) -> float:
        """A particle this near to a boundary has reached it: sixteen units in the last place."""
        return 2.0**-48 * self.geometry.size

    @property
    def forbidden_depth(self) -> float:
        """No rounding error can take a particle this far into a scatterer."""
        return 1e-9 * self.geometry.size + 1e-14 * max(math.hypot(*vector) for vector in self.geometry.lattice)


def bounce(system: System, particle: Particle, contact: Contact, typical: float) -> tuple[Particle, float, float]:
    """*Compiled.* The particle after the thermostat's rule at a contact, and its new normal and tangential velocity."""
    nx, ny = contact.normal_x, contact.normal_y
    normal, tangential = particle.vx * nx + particle.vy * ny, particle.vy * nx - particle.vx * ny
    if system.thermostat.spares(-normal, typical):
        normal, state = -normal, particle.state
    else:
        normal, tangential, state = system.thermostat.collide(normal, tangential, contact, particle.state)
    after = Particle(contact.x, contact.y, normal * nx - tangential * ny, normal * ny + tangential * nx, state)
    return after, normal, tangential
