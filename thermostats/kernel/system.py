"""What is simulated."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.engine import Engine
from thermostats.kernel.space import Contact, engine_of
from thermostats.kernel.thermostat import Baths, Field, Flight, Particle, Thermostat
from thermostats.support.definitions import still_holds
from thermostats.support.values import above_zero

#: The methods that make up a flight.
MOTION = ("launch", "fly", "acceleration", "nudge")


@attrs.frozen
class System:
    """What is simulated.

    Attributes
    ----------
    geometry, thermostat
        The two plugins, with their parameters. The first is a `Space`, of the kind that its engine needs.
    field
        The applied `Field`.
    particles
        The number of replicas in the run.
    magnetic, magnetic_given
        The magnetic field B, and whether the request names it, if only as 0 in a sweep.
    """

    geometry: Any
    thermostat: Thermostat
    field: Field
    particles: int = 1
    magnetic: float = 0.0
    magnetic_given: bool = False

    @property
    def engine_class(self) -> type[Engine]:
        return engine_of(type(self.geometry))

    @functools.cached_property
    def supplies(self) -> frozenset[str]:
        """The events and the facts that the engine supplies here."""
        return self.engine_class.supplies(self.geometry)

    @functools.cached_property
    def bodies(self) -> int:
        """The moving bodies in a replica."""
        return self.engine_class.count_bodies(self.geometry)

    @functools.cached_property
    def baths(self) -> Baths:
        """Its ``rules`` are the thermostats that take heat here: those of the walls, or the parts of `ByScatterer`."""
        return self.engine_class.baths(self)

    @functools.cached_property
    def _motion(self) -> tuple[Flight, Particle] | None:
        return self.engine_class.motion(self) if self.geometry else None

    @functools.cached_property
    def flight(self) -> Any:
        """The `Flight` under the thermostat in these fields."""
        if self._motion:
            return self._motion[0]
        flight = self.thermostat.flight_in(self.field)
        if not self.magnetic:
            return flight
        knows = hasattr(flight, "with_magnetic") and still_holds(type(flight), "with_magnetic", MOTION)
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
        return getattr(flight, "is_straight", False) is True and still_holds(type(flight), "is_straight", MOTION)

    @functools.cached_property
    def example(self) -> Particle:
        """A typical particle, which shows the form of the thermostat's state."""
        if self._motion:
            return self._motion[1]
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
        return symmetry_temperature_of(self.thermostat)


def symmetry_temperature_of(rule: Thermostat) -> float | None:
    claim = rule.symmetry_temperature
    dynamics = tuple(name for base in type(rule).__mro__ for name in vars(base).get("_dynamics", ()))
    if claim is None or not (rule.has_equilibrium and still_holds(type(rule), "symmetry_temperature", dynamics)):
        return None
    return above_zero(f"{rule.name}'s symmetry_temperature", claim)


def bounce(system: System, particle: Particle, contact: Contact, typical: float) -> tuple[Particle, float, float]:
    """*Compiled.* The particle after the thermostat's rule at a contact, and its new normal and tangential velocity."""
    nx, ny = contact.normal_x, contact.normal_y
    normal, tangential = particle.vx * nx + particle.vy * ny, particle.vy * nx - particle.vx * ny
    if system.thermostat.spares_at(-normal, typical, contact.scatterer):
        normal, state = -normal, particle.state
    else:
        normal, tangential, state = system.thermostat.collide(normal, tangential, contact, particle.state)
    after = Particle(contact.x, contact.y, normal * nx - tangential * ny, normal * ny + tangential * nx, state)
    return after, normal, tangential
