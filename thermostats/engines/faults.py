"""Messages about a plugin's faults that read the same on every engine."""

from typing import Any

from thermostats.jit.memory.table import plain
from thermostats.jit.runtime.raised import DEBUG
from thermostats.kernel.system import System


def bad_collision(system: System, place: Any, before: Any, after: Any, is_inward: bool) -> str:
    """``place`` holds the arguments of the geometry's ``contact``. ``before`` and ``after`` hold vx, vy and a state."""
    contact = plain(system.geometry.contact(*place))
    old, new = (complex(vx, vy) * complex(contact.normal_x, -contact.normal_y) for vx, vy, _ in (before, after))
    fault = "a velocity into the scatterer" if is_inward else "NaN or infinity"
    return (
        f"The thermostat {system.thermostat.name!r} returned {fault}: collide(normal={old.real}, "
        f"tangential={old.imag}, contact={contact}, state={plain(before[2])}) gave normal={new.real}, "
        f"tangential={new.imag}, state={plain(after[2])}. The new normal velocity must be finite and positive. {DEBUG}"
    )
