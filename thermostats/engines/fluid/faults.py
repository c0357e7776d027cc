"""Say what a plugin did wrong, with the state that caused it."""

from typing import Any

from thermostats.engines.faults import bad_collision
from thermostats.engines.fluid import calls
from thermostats.jit.memory.table import plain
from thermostats.jit.runtime.raised import explain_raised
from thermostats.kernel.system import System


def not_free(system: System) -> str:
    """The reason why a law of flight cannot serve."""
    rule, place = system.thermostat.name, system.geometry.name
    if system.geometry.walls:
        return (
            f"{rule} changes the flight between collisions, as friction does, and the disks of {place} fly freely. Use "
            "a thermostat that acts at collisions, such as baker. Friction among disks works in box."
        )
    return (
        f"{rule} changes the flight of one particle, and the disks of {place} fly freely. Among them a friction acts "
        "on all at once, so write it as a KineticFriction, with friction_rates and draw_states in place of rates and "
        "initial_state."
    )


def _velocity(event: Any) -> str:
    velocity = event.before if event.has_rule else (event.first.vx, event.first.vy)
    return f"the velocity {plain(velocity)}"


def explain(replica: Any, status: int) -> str:
    """The message for the event at which the loop has given up."""
    loops, event = replica.loops, replica.event
    system = loops.places[int(event.wall)]
    if status == calls.NOT_FREE:
        return not_free(system)
    if status == calls.BLOWN_UP:
        return (
            f"The friction {system.thermostat.name!r} blew up or stalled in its impulse at the time {event.time:.9g}, "
            f"from Σc² = {event.square:.9g} and the state {plain(event.state_before)}."
        )
    if status < 0:
        stages: list[Any] = [(calls.scatter, system, event)] if event.has_rule and not loops.impulses else []
        for observer, sums in zip(loops.observers, replica.sums, strict=True):
            stages.append((calls.show, observer.constants, event, sums))
        stages += [(calls.show_impulse, x.constants, event, replica.sums[n]) for n, x in loops.watchers.items()]
        return explain_raised(stages, _velocity)
    before, after = (*event.before, event.state_before), (*event.after, event.state_after)
    return bad_collision(system, (*event.place, event.wall), before, after, status == calls.INWARD)
