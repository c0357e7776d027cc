"""The laws that ``check`` tries in a potential. Most follow from the derivatives of the equations, with no orbit."""

import functools
import itertools
from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from thermostats.engines.flow.batch import Batch, Loops
from thermostats.engines.flow.flight import flight_of
from thermostats.engines.flow.landscape import recorded
from thermostats.engines.flow.model import Model, Recording
from thermostats.engines.flow.tangent import conserved, divergence
from thermostats.errors import InputError
from thermostats.jit.maths.tuples import dot, flatten, refill, total
from thermostats.jit.memory.table import LANES
from thermostats.jit.runtime.loop import INTERPRETED, SCALAR_CAUSES, why_no_vectors
from thermostats.kernel.spec import make
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field, Floats
from thermostats.parts.thermostats.ensembles import Canonical
from thermostats.parts.thermostats.equations import formulas_of
from thermostats.results.tables import with_error
from thermostats.studies.planning.plan import plan
from thermostats.testing.trials import on_threads
from thermostats.testing.verdict import AS_WRITTEN, SIGNIFICANT, Finding, Options, judged

#: A law of the derivatives holds if what is left of its terms is below this share of them.
ROUNDING = 1e-9
#: The starts of a statistical test.
MANY = 2**17
#: The starts that are searched for regular orbits, the time scales for each, and the most work in compiled collisions.
STARTS, DURATION, MOST_WORK = 1024, 8192, 10**8


def laws_of(component: Any, potential: Any, options: Options, usual: Any) -> dict[str, Callable[[], Finding]]:
    """The checks by name. A request that can never run is refused here."""
    rule = component if component.kind == "thermostat" else make(usual, "thermostat")
    system = System(potential, rule, Field.of(0.0, 0.0))
    flight_of(attrs.evolve(system, magnetic=options.magnetic))
    laws: dict[str, Any] = {}
    if component.kind == "thermostat":
        laws = {"keeps Gibbs' density": keeps_density, "starts from that density": stationary_starts}
        laws["time reversal"] = reversal
        laws |= (
            {"time reversal with B": functools.partial(reversal, magnetic=options.magnetic)} if options.magnetic else {}
        )
        laws["ergodicity"] = ergodicity
    elif component.kind == "geometry":
        laws = {"starts from Gibbs' density": configurational_temperature}
    if component.kind != "observable":
        laws |= {AS_WRITTEN: as_written} | ({"vectorised": vectorised} if options.speed else {})
    return {text: functools.partial(law, system) for text, law in laws.items()}


def _why_no_equilibrium(system: System) -> Finding | None:
    model = system.flight.model
    if not system.thermostat.has_equilibrium:
        return "not claimed", "has_equilibrium is False"
    if system.flight.has_gradient:
        return "not claimed", "the temperature depends on the position. Check it without the gradient"
    if not (model.has_fixed_speed or isinstance(model.ensemble, Canonical)):
        return "not claimed", "its equilibrium is neither Canonical nor FixedSpeed"
    return None


@np.errstate(all="ignore")
def keeps_density(system: System) -> Finding:
    """The divergence of density × flow must vanish.

    If the law does not state the density of its own variables, the slope of that is fitted, for each state apart.
    """
    if finding := _why_no_equilibrium(system):
        return finding
    model: Model = system.flight.model
    recording, own = model.record(), 2 * model.dimensions
    kinetic = 0.0 if model.has_fixed_speed else 0.5 * recording.phase.kinetic.square_speed
    terms = [divergence(recording, conserved(model, recording), model.floors)]
    terms += [recording.change_of(-energy / model.position_temperature) for energy in (kinetic, recording.energy)]
    stated = _stated_density(model, recording)
    formulas = formulas_of(recording.tape, [*terms, recording.change_of(stated), *recording.rates[own:]])

    rng, worst = np.random.default_rng(0), (0.0, model.examples[:, 0])
    for state in model.examples[own:, :16].T:
        points = model.draw(rng, 256)
        points[own:] = state[:, None]
        values = formulas.along(points)
        rest, size = values[:4].sum(axis=0), np.abs(values[:4]).sum(axis=0).mean()
        if not np.isfinite(values).all():
            return (
                "failed",
                f"a rate is NaN or infinite at {_point(model, points[:, np.isfinite(values).all(0).argmin()])}",
            )
        if stated is None and len(state):
            rates = (values[4:] / (np.abs(values[4:]).max(axis=1, keepdims=True) + 1e-300)).T
            rest = rest - rates @ np.linalg.lstsq(rates, rest)[0]
        miss = np.abs(rest).max() / (size + 1e-300)
        worst = (miss, points[:, np.abs(rest).argmax()]) if miss > worst[0] else worst

    how = "" if stated is not None or len(model.floors) == own else ", for the best density of its own variables"
    detail = f"the divergence of density × flow is {worst[0]:.0e} of its terms{how}"
    suspects = "the coefficients of the law" + (", and its log_density" if stated is not None else "")
    remedy = f"It is worst at {_point(model, worst[1])}. Check {suspects}. If it has none, set has_equilibrium = False."
    return judged(worst[0] < ROUNDING, detail, remedy)


def _stated_density(model: Model, recording: Recording) -> Any:
    """Not that of a parent whose starts or rates a subclass has replaced by those for two freedoms."""
    rule: Any = model.rule
    if not (hasattr(rule, "log_density") and (model.friction.rates or hasattr(rule, "flow_rates"))):
        return None
    return recorded(rule.log_density, recording.state, model.dimensions)


def _point(model: Model, variables: Floats) -> str:
    return ", ".join(f"{name} = {x:.4g}" for name, x in zip(model.names, variables, strict=True))


@np.errstate(all="ignore")
def stationary_starts(system: System) -> Finding:
    """If the starts have a stationary density, no function of the variables changes in the mean."""
    if finding := _why_no_equilibrium(system):
        return finding
    model: Model = system.flight.model
    recording, own = model.record(), 2 * model.dimensions
    phase, states = recording.phase, list(zip(model.names[own:], recording.variables[own:], strict=True))
    functions = {"v²": phase.kinetic.square_speed, "V": recording.energy, "F·v": phase.kinetic.power} | dict(states)
    pairs = itertools.product(list(functions.items()), states)
    functions |= {f"{one}·{other}": a * b for (one, a), (other, b) in pairs}
    formulas = formulas_of(recording.tape, [recording.change_of(each) for each in functions.values()])
    sizes = np.abs(formulas_of(recording.tape, list(functions.values())).along(model.examples)).mean(axis=1)

    rng = np.random.default_rng(0)
    changes = np.hstack([formulas.along(model.draw(rng, MANY // 16)) for _ in range(16)])
    deviations = changes.mean(axis=1) / (
        changes.std(axis=1) / np.sqrt(MANY) + ROUNDING * sizes / model.time_scale + 1e-300
    )
    worst = int(np.abs(deviations).argmax())
    detail = (
        f"of {len(functions)} means over {MANY:,} starts, that of {list(functions)[worst]} changes most, by "
        f"{deviations[worst]:+.1f} standard errors"
    )
    method = "draw_states" if model.friction.rates or hasattr(model.rule, "flow_rates") else "initial_state"
    return judged(abs(deviations[worst]) < SIGNIFICANT, detail, f"{method} does not draw what the equations keep.")


@np.errstate(all="ignore")
def reversal(system: System, magnetic: float = 0.0) -> Finding:
    """The flow at the reversed point must be the reversed flow, run backwards. It is tried in a field."""
    if not system.thermostat.reversible:
        return "not claimed", "reversible is False"
    model: Model = system.flight.model
    field, f = Field.of(0.4 * model.speed / model.time_scale, 13.0 if model.dimensions > 1 else 0.0), model.dimensions
    there, back = (
        flight_of(attrs.evolve(system, field=field, magnetic=each)).equations for each in (magnetic, -magnetic)
    )

    def turned(points: Floats) -> Floats:
        states = [flatten(system.thermostat.reverse(refill(model.state, row))) for row in points[2 * f :].T.tolist()]
        return np.vstack([points[:f], -points[f : 2 * f], np.reshape(states, (points.shape[1], -1)).T])

    points, floors = model.examples, np.array(model.floors)[:, None]
    rates = there.along(points)
    instant = 1e-5 / np.abs(rates / floors).sum(axis=0)
    expected = (turned(points - instant * rates) - turned(points + instant * rates)) / 2
    misses = np.abs(back.along(turned(points)) * instant - expected) / floors / 1e-5
    name = model.names[int(misses.max(axis=1).argmax())]
    detail = f"the equations are their own reverse to {misses.max():.0e}"
    return judged(misses.max() < 1e-6, detail, f"See the rate of {name}, and reverse(), or set reversible = False.")


def ergodicity(system: System) -> Finding:
    """It never fails: a thermostat may be ergodic in one potential and not in the next, and claims neither."""
    if INTERPRETED:
        return "not claimed", "nothing is compiled under NUMBA_DISABLE_JIT"
    flight = system.flight
    starts = int(np.clip(MOST_WORK / (DURATION * flight.cost), 64, STARTS))
    time = min(DURATION, 4 * MOST_WORK / (starts * flight.cost)) * flight.time_scale
    sizes = {"replicas": starts, "time": starts * time, "burn_in": 0, "seed": 1}
    outcome = on_threads(plan([system.thermostat], geometry=system.geometry, observe="ergodicity", **sizes), None)
    if "regular_share_bound" not in outcome.variables:
        raise InputError("The observable ergodicity is not the built-in one.")
    share, error, bound = (float(outcome.variables[f"regular_share{x}"].values) for x in ("", "_error", "_bound"))
    if trouble := [text for text in outcome.warnings if "stopped" in text or not np.isfinite(share)]:
        return "failed" if "stopped" in trouble[0] else "undecided", trouble[0]
    orbits = f"{starts} orbits is regular for the time {time:g}"
    if share:
        return "not claimed", f"it is not ergodic: a share {with_error(share, error)} of {orbits}"
    return "passed", f"none of {orbits}, so their share is below {bound:.2g}. That is no proof"


@np.errstate(all="ignore")
def configurational_temperature(system: System) -> Finding:
    """⟨∇V·∇V⟩ = T⟨∇²V⟩, which holds the starts against the derivatives."""
    model: Model = system.flight.model
    recording = model.record()
    slope, tape = recording.phase.gradient, recording.tape
    laplacian = total(tuple(tape.gradient(each)[axis] for axis, each in enumerate(slope)))
    formulas, rng = (
        formulas_of(tape, [dot(slope, slope), model.position_temperature * laplacian]),
        np.random.default_rng(0),
    )
    left, right = np.hstack([formulas.along(model.draw(rng, MANY // 16)) for _ in range(4)])
    error = (left - right).std() / np.sqrt(len(left))
    detail = f"⟨∇V·∇V⟩ is {left.mean():.5g}, and T⟨∇²V⟩ is {with_error(right.mean(), error)}"
    remedy = "Look for a kink in the energy, or for structure too fine for the starts to resolve."
    return judged(abs((left - right).mean()) <= SIGNIFICANT * error, detail, remedy)


@np.errstate(all="ignore")
def as_written(system: System) -> Finding:
    """One compiled step against the same series in Python, and the recorded energy against the plugin's own."""
    if INTERPRETED:
        return "not claimed", "nothing is compiled under NUMBA_DISABLE_JIT"
    flight, batch = system.flight, Batch(Loops(system, []))
    batch.place(flight.model.draw(np.random.default_rng(0), LANES))
    next(batch.going(np.inf, clips=False, passes=1))
    miss, floors = 0.0, np.array(flight.model.floors)
    for lane in (batch.lanes[index] for index in np.flatnonzero(batch.lanes.duration)[:16]):
        start = flight.coordinates.particle(lane.start)
        end = flight.coordinates.variables(flight.fly(start, None, lane.duration))
        energy, own = flight.potential_at(start)[0], system.geometry.energy(*lane.start[: flight.model.dimensions])
        misses = np.abs(np.subtract(end, lane.now)) / (np.abs(end) + floors)
        miss = max(miss, misses.max(), abs(energy - own) / (abs(own) + flight.model.temperature))
    remedy = "Write that calculation in plain floats, and please report it as a fault of the compiler."
    return judged(miss < ROUNDING, f"steps differ from the same equations in Python by {miss:.0e}", remedy)


def vectorised(system: System) -> Finding:
    if INTERPRETED or why_no_vectors():
        return "not claimed", why_no_vectors() or "nothing is compiled under NUMBA_DISABLE_JIT"
    loops = Loops(system, [])
    if loops.has_sums:
        return "passed", "the terms of sum_over are worked on side by side"
    if loops.motion.scalar_stages():
        return "not claimed", f"it steps one particle at a time. {SCALAR_CAUSES}"
    return "passed", "it steps several particles at a time"
