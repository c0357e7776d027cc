"""Reasons not to take a result in a potential at face value. They rest on the orbits alone, whatever is observed."""

import numpy as np

from thermostats.engines.flow import loop
from thermostats.engines.flow.model import Model
from thermostats.errors import InputError
from thermostats.kernel.thermostat import Floats

#: A variable that is so many times its typical size has blown up.
BLOWN_UP = 1e6


def stoppages(model: Model, phases: Floats, times: Floats, variables: Floats, particles: int) -> list[str]:
    """For each reason, how many particles have stopped, and where the first did. A time of NaN is in the burn-in."""
    is_huge = (np.abs(variables) > BLOWN_UP * np.array(model.floors)[:, None])[model.dimensions :].any(axis=0)
    stopped = phases > loop.PAUSED
    reasons = {
        "blew up": stopped & is_huge,
        "stalled, in steps of less than a millionth of the time scale": (phases == loop.STALLED) & ~is_huge,
        "met a pole, a root of zero or a pulse as narrow as rounding": (phases == loop.BROKEN) & ~is_huge,
    }
    warnings = []
    for reason, which in reasons.items():
        for first in np.flatnonzero(which)[:1]:
            where = ", ".join(f"{name} = {x:.6g}" for name, x in zip(model.names, variables[:, first], strict=True))
            when = "in the burn-in" if np.isnan(times[first]) else f"at the time {times[first]:.9g}"
            if particles == 1:
                warnings.append(f"The orbit {reason}, and was stopped {when}, at {where}.")
                continue
            warnings.append(
                f"{which.sum()} of {particles} orbits {reason}, and were stopped: the first {when}, at {where}."
                + (" They are left out, so the averages are those of the others." if not stopped.all() else "")
            )
    return warnings


def runaway(model: Model) -> str | None:
    """Why there is no steady state, if the field is stronger than what confines the particles."""
    if not model.field.strength or len(model.landscape.cell) == model.dimensions:
        return None
    try:
        model.landscape.gibbs(model.position_temperature, (model.field.x, model.field.y))
    except InputError:
        return f"the field pulls particles out of {model.potential.name}"
    return None
