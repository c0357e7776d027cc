"""Whether the temperature at which a rule takes heat is known."""

import contextlib
import math

import numpy as np

from thermostats import System, Thermostat

#: A rule is tried with so many velocities, at no more than so many scatterers.
TRIALS, MOST_SCATTERERS = 16, 32


def lacks_temperature(rule: Thermostat) -> bool:
    """Whether its ``bath_temperature`` is only that of the starts."""
    names = "bath_temperature", "bath_temperature_at"
    return not rule.has_equilibrium and all(getattr(type(rule), name) is getattr(Thermostat, name) for name in names)


@np.errstate(all="ignore")
def tells_scatterers_apart(rule: Thermostat, system: System) -> bool:
    """Whether the energy with which a body leaves depends on the number of the scatterer, all else being equal."""
    if not system.supplies & {"scatterers", "walls"}:
        return False
    rng, state = np.random.default_rng(0), System(system.geometry, rule, system.field).example.state
    x, y, scatterers = np.broadcast_arrays(*system.geometry.draw(rng, 8 * MOST_SCATTERERS))
    numbers = np.unique(scatterers)[:MOST_SCATTERERS]
    velocities = -rule.equilibrium.draw_speeds(rng, TRIALS) * np.exp(1j * rng.uniform(-1.5, 1.5, TRIALS))
    for velocity, *place in zip(velocities, x, y, scatterers, strict=False):
        with contextlib.suppress(ArithmeticError, ValueError, TypeError):  # not all compiled code runs as Python
            contacts = [system.geometry.contact(*place)._replace(scatterer=number) for number in numbers]
            afters = [rule.collide(velocity.real, velocity.imag, contact, state) for contact in contacts]
            if np.ptp([math.hypot(*after[:2]) for after in afters]) > 1e-9 * abs(velocity):
                return True
            state = afters[0][2]
    return False
