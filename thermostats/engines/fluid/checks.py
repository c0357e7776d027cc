"""The laws of a plugin among many disks: of a wall, a rule between grains, a container or an observable."""

import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from thermostats.engines.events import variable_names
from thermostats.engines.fluid import fingerprint, starts
from thermostats.engines.fluid.container import Container
from thermostats.engines.fluid.frames import SHIFT, frames_of
from thermostats.engines.fluid.impulses import impulses_of
from thermostats.engines.fluid.replica import Loops
from thermostats.errors import InputError
from thermostats.jit.maths.tuples import flatten, refill
from thermostats.jit.runtime.loop import INTERPRETED
from thermostats.kernel.component import Component
from thermostats.kernel.observable import Observable
from thermostats.kernel.spec import make
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field, Floats, Thermostat
from thermostats.parts import is_random
from thermostats.results.estimates import Outcome
from thermostats.studies.planning.plan import Plan, plan
from thermostats.studies.planning.request import observables_of
from thermostats.studies.tracing import trace
from thermostats.testing.trials import TrialRule, compared, in_chunks, on_threads
from thermostats.testing.verdict import AS_WRITTEN, SIGNIFICANT, Finding, Options, judged

#: Where an observable is tried if no container is given.
USUAL = "channel:disks=32,top_temperature=1,wall_speed=0.5"
REPLICAS, COLLISIONS, REVERSALS = 64, 4 * 10**6, 20
#: A reversed fluid must regain its velocities to this share of the thermal speed.
RETRACED = 1e-5


def trial(container: Container | None) -> dict[str, Any]:
    return {"thermostat": TrialRule(), "geometry": container or make(USUAL, "geometry")}


def laws_of(component: Component, container: Container | None, options: Options) -> dict[str, Callable[[], Finding]]:
    """The checks by name. A request that can never run is refused here."""
    if options.magnetic:
        raise InputError("Only a thermostat for a single particle is checked in a magnetic field.")
    where = [] if container is component else [trial(container)["geometry"]]
    _plan(component, *where)
    own = {"thermostat": OF_A_RULE, "geometry": OF_A_CONTAINER, "observable": {}}[component.kind]
    return {text: functools.partial(law, component, *where) for text, law in (own | {AS_WRITTEN: as_written}).items()}


def _plan(component: Component, *where: Container, **settings: Any) -> Plan:
    rule = component if isinstance(component, Thermostat) else TrialRule()
    settings |= {"observe": [component]} if isinstance(component, Observable) else {}
    return plan([rule], geometry=where[0] if where else component, seed=1, **settings)


def _traced(rule: Thermostat, container: Container, **settings: Any) -> xr.Dataset:
    with warnings.catch_warnings(action="ignore"):
        return trace(rule, geometry=container, **settings)


def outgoing(rule: Thermostat, container: Container) -> Finding:
    """The engine stops at any fault."""
    made = _traced(rule, container, collisions=200_000).attrs["collisions"]
    return "passed", f"in {made:,} collisions"


def determinism(rule: Thermostat, container: Container) -> Finding:
    wanted = _plan(rule, container, replicas=2, burn_in=1, collisions=40 * container.disks)
    status, detail = compared(in_chunks(wanted), in_chunks(wanted, 1, 17))
    if status == "passed" and is_random(wanted.points[0].system):
        return "not claimed", "it draws random numbers, though one seed gives one orbit"
    return status, detail


def reversal(rule: Thermostat, container: Container) -> Finding:
    """Each disk makes about one collision, there and back."""
    if not rule.reversible:
        return "not claimed", "reversible is False"
    if any(wall.speed for wall in container.walls) or container.pair_restitution < 1:
        return "not claimed", "it is tried only with elastic disks and walls at rest"
    system = System(container, rule, Field.of(0, 0))
    impulses = impulses_of(system)
    if container.lees_edwards_rate:
        return "not claimed", "it is tried only at rest"
    speed, example = container.initial_temperature(system) ** 0.5, system.example.state
    time, misses, names = container.mean_free_path / speed, [], variable_names(example)
    blurred, time = 0, math.ceil(time / impulses.interval) * impulses.interval if impulses else time
    for seed in range(REVERSALS):
        there = _traced(rule, container, time=time, step=time, seed=seed)
        start, end = (np.array([there[f"path_{x}"][frame] for x in ("x", "y", "vx", "vy")]).T for frame in (0, -1))
        columns = [there.get(f"path_state_{name}", there.get(f"path_{name}")).values[-1:].ravel() for name in names]  # type: ignore[union-attr]
        turned = [flatten(rule.reverse(refill(example, row))) for row in zip(*columns, strict=True)]
        state = dict(zip(names, np.transpose(turned), strict=True))
        retrace = functools.partial(_traced, rule, container, time=time, step=time, position=end[:, :2], state=state)
        back = _last_velocities(retrace(velocity=-end[:, 2:]))
        misses.append(miss := np.abs(back + start[:, 2:]).max() / speed)
        if miss >= RETRACED:  # rounding explains it if a change in the last digits has as large an effect
            nudged = np.array([_last_velocities(retrace(velocity=-end[:, 2:] * (1 + x))) for x in (-1e-13, 1e-13)])
            if np.abs(nudged - back).max() / speed > miss / 100:
                blurred += 1
    kept = int((np.array(misses) < RETRACED).sum())
    detail = f"{kept} of {REVERSALS} fluids retrace a free time, typically to {np.median(misses):.0e}"
    if kept < REVERSALS - 2 <= kept + blurred:
        return "undecided", f"{detail}, and in {blurred} more the rule magnifies rounding too much to tell"
    return judged(kept >= REVERSALS - 2, detail, "Check the inverse map and reverse(), or set reversible = False.")


def _last_velocities(orbit: xr.Dataset) -> Floats:
    return np.column_stack([orbit.path_vx[-1], orbit.path_vy[-1]])


def exact_laws(component: Component, *where: Container) -> Finding:
    """Those that a run with the default observables shows, and the densities of equilibrium where it has them."""
    system = _plan(component, *where).points[0].system
    observe = [*observables_of(system.engine_class.defaults(system, {})["observe"])]
    observe += [] if "densities" in [each.name for each in observe] else ["densities"]
    sizes = {"replicas": REPLICAS, "collisions": COLLISIONS}
    outcome = on_threads(_plan(component, *where, observe=observe, **sizes), None)
    if not outcome.laws:
        return "not claimed", next(iter(outcome.warnings), "none is known for this rule here")
    deviations = {text: sides[-1] for text, sides in outcome.laws.items()} | _of_densities(outcome)
    text, deviation = max(deviations.items(), key=lambda law: abs(law[1]))
    detail = f"of {len(deviations)}, the furthest off is {text}, by {deviation:+.1f} standard errors"
    remedy = "The rule does not keep the ensemble that its equilibrium names, or has no steady state here."
    return judged(abs(deviation) < SIGNIFICANT, detail, " ".join([remedy, *outcome.warnings]))


def _of_densities(outcome: Outcome) -> dict[str, float]:
    """Each density by its worst bin that is well filled. Among so many bins, chance makes one more standard error."""
    found, variables = {}, outcome.variables
    for name in (name.removesuffix("_exact") for name in variables if name.endswith("_density_exact")):
        value, error, exact = (variables[f"{name}{suffix}"].values for suffix in ("", "_error", "_exact"))
        full = (exact > 0.05 * exact.max()) & (error > 0)
        found[f"{name} = that of equilibrium"] = max(np.abs((value - exact)[full] / error[full]).max(initial=0) - 1, 0)
    return found


def no_overlap(container: Container) -> Finding:
    frames = _traced(TrialRule(), container)
    places = np.stack([frames.path_x, frames.path_y], axis=-1)
    least = min(
        starts.nearest_pair(container, *each)[0] for each in zip(places, frames_of(frames)[SHIFT].values, strict=True)
    )
    return judged(least > 1 - 1e-9, f"the least distance in {len(places)} frames is {least:.9f}", "Check sites.")


def as_written(component: Component, *where: Container) -> Finding:
    if INTERPRETED:
        return "not claimed", "nothing is compiled under NUMBA_DISABLE_JIT"
    point = _plan(component, *where).points[0]
    loops = Loops(point.system, point.observables[:1] if isinstance(component, Observable) else ())
    if loops.unseeded:
        return "not claimed", "it calls random or np.random, which give other numbers when compiled"
    try:
        in_python = fingerprint.fingerprint(loops, in_python=True)
    except (ArithmeticError, ValueError, TypeError):
        return "not claimed", "it cannot run as plain Python, as when it needs derivatives, or NaN where math raises"
    same = fingerprint.agree(fingerprint.fingerprint(loops), in_python)
    detail = f"{fingerprint.EVENTS} events give {'the same' if same else 'other'} numbers when run as Python"
    return judged(
        same, detail, "Write that calculation in plain floats, and please report it as a fault of the compiler."
    )


OF_A_RULE: dict[str, Any] = {
    "finite and outgoing velocities": outgoing,
    "determinism": determinism,
    "time reversal": reversal,
    "exact laws": exact_laws,
}
OF_A_CONTAINER: dict[str, Any] = {"no overlap": no_overlap, "exact laws": exact_laws}
