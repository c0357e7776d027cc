"""The vectors of a particle, in any number of dimensions."""

from thermostats.jit.maths.tuples import attribute
from thermostats.kernel.thermostat import Particle


def position_of(particle: Particle) -> tuple[float, float, float]:
    """*Compiled.* x, y and z. Those that the place lacks are 0."""
    return particle.x, particle.y, attribute(particle, "z")


def velocity_of(particle: Particle) -> tuple[float, float, float]:
    """*Compiled.* vx, vy and vz. Those that the place lacks are 0."""
    return particle.vx, particle.vy, attribute(particle, "vz")
