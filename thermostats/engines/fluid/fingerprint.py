"""Tell whether the plugins still do what they did, so that saved work is never continued with other physics."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermostats.engines.fluid import starts
from thermostats.engines.fluid.memory import EndedFlight
from thermostats.engines.fluid.replica import Loops
from thermostats.jit.maths.tuples import flatten
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.jit.runtime.loop import Loop

EVENTS, TOLERANCE = 32, 1e-6


def fingerprint(loops: Loops, in_python: bool = False) -> dict[str, Any]:
    """What the thermostat and the observers make of some invented events."""
    rng, system, call = np.random.default_rng(0), loops.system, Loop.interpret if in_python else Loop.__call__
    geometry, event, sums = system.geometry, loops.event.allocate(), [layout.allocate() for layout in loops.sums]
    states, speed, answers = starts.states(system, rng), geometry.initial_temperature(system) ** 0.5, []
    for x, y, wall in zip(*np.broadcast_arrays(*geometry.draw(rng, EVENTS)), strict=True):
        contact = geometry.contact(x, y, wall)
        velocity = speed * complex(contact.normal_x, contact.normal_y) * complex(-rng.rayleigh(), rng.normal())
        places, velocities = rng.random((2, 2)) * (geometry.width, geometry.height), speed * rng.normal(size=(2, 2))
        event.first, event.second = (
            EndedFlight._make([n, *places[n], *velocities[n], 0.1 / speed, 0, 0]) for n in (0, 1)
        )
        event.time, event.has_rule, event.wall = event.time + 1 / speed, 1, wall
        event.flights = 1 if geometry.walls else 2
        event.place = event.normal = x, y
        event.before, event.typical = (velocity.real, velocity.imag), speed
        event.state_before = event.state_after = state = rebuild(states, (leaf[int(wall)] for leaf in leaves(states)))
        event.disk_states = (() if geometry.walls else state,) * 3
        call(loops.rules[int(wall)], event, 0)
        answers.append(flatten((event.after, event.state_after)))
        if loops.impulses:
            event.square, event.state_after = loops.impulses.square_speed * rng.uniform(0.5, 2), state
            call(loops.rules[1], event, 0)
            answers[-1] += flatten((event.factor, event.state_after))
        for observer, own in zip(loops.observers, sums, strict=True):
            call(observer, event, own)
    found = {f"sums/{each.name}": np.asarray(own) for each, own in zip(loops.observables, sums, strict=True)}
    return found | {"rule": np.array(answers), "sides": np.array([geometry.width, geometry.height])}


def matches(loops: Loops, saved: Mapping[str, Any], sums_too: bool) -> bool:
    """Another version may have corrected the sums of its observables."""
    now = fingerprint(loops)
    names = [name for name in now.keys() | saved.keys() if sums_too or not name.startswith("sums/")]
    return agree(*({name: each[name] for name in names if name in each} for each in (now, saved)))


def agree(now: Mapping[str, Any], saved: Mapping[str, Any]) -> bool:
    return now.keys() == saved.keys() and all(
        now[name].shape == old.shape
        and np.allclose(now[name], old, TOLERANCE, TOLERANCE * np.abs(old[np.isfinite(old)]).max(initial=0), True)
        for name, old in saved.items()
    )
