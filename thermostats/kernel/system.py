"""What is simulated."""

import functools
import math
from typing import Any

import attrs
import numpy as np

from thermostats.jit.table import leaves, rebuild
from thermostats.kernel.geometry import Contact
from thermostats.kernel.thermostat import Field, Flight, Particle, Thermostat
from thermostats.kernel.values import above_zero

#: The methods that make up a thermostat's dynamics, but for a map of the square, which may be any.
DYNAMICS = ("collide", "scatter", "spares", "flight_in", "rates")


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
    """

    geometry: Any
    thermostat: Thermostat
    field: Field
    particles: int = 1

    @functools.cached_property
    def flight(self) -> Flight:
        """The thermostat's law of flight in this field."""
        return self.thermostat.flight_in(self.field)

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
        kind, claim = type(self.thermostat), self.thermostat.symmetry_temperature
        author = next(base for base in kind.__mro__ if "symmetry_temperature" in vars(base))
        is_kept = all(getattr(kind, name, None) is getattr(author, name, None) for name in DYNAMICS)
        if claim is None or not (is_kept and self.thermostat.has_equilibrium):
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
