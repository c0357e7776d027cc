"""Say what a plugin did wrong, with the state that caused it."""

from typing import Any

from thermostats.engines.fluid import calls
from thermostats.jit.memory.table import plain
from thermostats.jit.runtime.raised import DEBUG, explain_raised
from thermostats.kernel.system import System


def not_free(system: System) -> str:
    """The reason why a law of flight cannot serve."""
    return (
        f"{system.thermostat.name} changes the flight between collisions, as friction does, and the disks of "
        f"{system.geometry.name} fly freely. Use a thermostat that acts at collisions, such as baker, or use a lattice."
    )


def explain(replica: Any, status: int) -> str:
    """The message for the event at which the loop has given up."""
    loops, event = replica.loops, replica.event
    system = loops.places[int(event.wall)]
    if status == calls.NOT_FREE:
        return not_free(system)
    if status < 0:
        stages: list[Any] = [(calls.scatter, system, event)] if event.ruled else []
        stages += [(calls.show, x.constants, event, sums) for x, sums in zip(loops.watchers, replica.sums, strict=True)]
        return explain_raised(stages, lambda row: f"the velocity {plain(row.before if row.ruled else row.first[3:5])}")
    contact = plain(system.geometry.contact(*event.place, event.wall))
    old, new = (complex(*each) * complex(contact.normal_x, -contact.normal_y) for each in (event.before, event.after))
    fault = "a velocity into the scatterer" if status == calls.INWARD else "NaN or infinity"
    return (
        f"The thermostat {system.thermostat.name!r} returned {fault}: collide(normal={old.real}, "
        f"tangential={old.imag}, contact={contact}, state={plain(event.lent)}) gave normal={new.real}, "
        f"tangential={new.imag}, state={plain(event.returned)}. The new normal velocity must be finite and positive. "
        f"{DEBUG}"
    )
