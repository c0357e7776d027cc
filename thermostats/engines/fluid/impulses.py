"""Friction among many disks. It acts at fixed times, with all positions held, for the time between two of them.

The motion in between is exact. With the first impulse at half the interval, the error is of second order in that.
"""

import math
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError, from_plugin
from thermostats.jit.capture.symbolic import symbolic
from thermostats.jit.capture.tape import Tape
from thermostats.jit.maths.duals import value
from thermostats.jit.maths.taylor import TINY, evaluate, values_of, weights_of
from thermostats.jit.maths.tuples import flatten, refill, total
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Particle, Thermostat
from thermostats.parts.thermostats.any_freedoms import (
    Friction,
    friction_for,
    is_specular,
    kinetic_of,
    knows_any_freedoms,
)
from thermostats.parts.thermostats.ensembles import Canonical, FixedSpeed
from thermostats.parts.thermostats.equations import Equations, equations_of, formulas_of
from thermostats.parts.thermostats.free_flight import FreeFlight
from thermostats.support.values import above_zero

#: The default interval is at most this many mean free times, this strain, and this angle of the law's quickest swing.
FREE_TIMES, STRAIN, ANGLE = 0.25, 0.05, 0.2
#: An impulse that takes more steps than this has stalled.
MOST_STEPS = 10_000


@attrs.frozen
class Impulses:
    """What the impulses of a system are. `applied` is compiled."""

    interval: float
    #: The longest interval that the law and the shear allow, by the rule for the default.
    safe_interval: float
    freedoms: int
    #: That of the bath, and the mean of Σc² in equilibrium.
    temperature: float
    square_speed: float
    #: Whether Σc² is held at that value, and whether the law reads the power.
    holds_speed: bool
    reads_power: bool

    def applied(self, speed: Any, power: Any, heating: float, state: Any) -> tuple[Any, Any, float]:
        """√Σc² and the state after an impulse, and the logarithm of its factor on phase volume.

        ``power`` is what the fluid has taken in since the last, and ``heating`` the mean rise of Σc² between two. To
        hold the speed, it aims lower by half of that, so that Σc² has its value in the mean over time.
        """
        target = math.sqrt(max(self.square_speed - 0.5 * heating, 0.5 * self.square_speed))
        return target + 0.0 * speed, state, self.freedoms * math.log(target / value(speed))


@attrs.frozen
class IntegratedImpulses(Impulses):
    """Of a law with equations of its own. The variables are √Σc², the power, the state and the volume."""

    equations: Equations

    def applied(self, speed: Any, power: Any, heating: float, state: Any) -> tuple[Any, Any, float]:
        now, left, limit = flatten((speed, power + 0.0 * speed, state, 0.0 * speed)), 1.0, 1.0
        for _ in range(MOST_STEPS):
            weights = weights_of(now, self.equations.floors)
            series, span, sharpness = self.equations.expanded(now, weights, self.interval)
            span = min(min(span, 1.0 / (sharpness + TINY)), min(left, limit))
            limit = 0.5 * span
            if self.equations.reached(values_of(series), span, self.interval, weights)[1] <= 1.0:
                now, left, limit = evaluate(series, span), left - span, 4.0 * span
            if not left > 0.0:
                break
        return now[0] if left == 0.0 else math.nan * now[0], refill(state, now[2:-1]), value(now[-1])


@attrs.frozen
class FlightBetweenImpulses(FreeFlight):
    """`System.flight` under friction among disks."""

    impulses: Impulses


def impulses_of(system: System) -> Impulses | None:
    return getattr(system.flight, "impulses", None)


def friction_among(rule: Thermostat, disks: int) -> Friction:
    return friction_for(rule, 2 * disks - 2, disks)


def motion(system: System) -> tuple[FlightBetweenImpulses, Particle] | None:
    """None unless the thermostat is a friction that can act here."""
    rule, geometry = system.thermostat, system.geometry
    if geometry.walls or not knows_any_freedoms(rule):
        return None
    if not is_specular(rule):
        raise InputError(f"{rule.name} acts both by friction and at collisions. Among disks it can do only one.")
    f, friction = 2 * geometry.disks - 2, friction_among(rule, geometry.disks)
    if not isinstance(friction.ensemble, Canonical | FixedSpeed):
        raise InputError(f"Among many disks, the equilibrium of {rule.name} must be Canonical or FixedSpeed.")
    is_fixed = isinstance(friction.ensemble, FixedSpeed)
    square = friction.ensemble.moment(2) * (1 if is_fixed else f / 2)
    states = friction.draw_states(np.full(64, math.sqrt(square)), np.random.default_rng(0))
    state = rebuild(states, (float(np.ravel(leaf)[0]) for leaf in leaves(states)))

    tape, rates = _recorded(rule, friction, f, state)
    free_time = geometry.mean_free_path / math.sqrt(math.pi / 2 * square / f)
    sizes = [float(np.abs(leaf).mean()) or 1 / free_time for leaf in leaves(states)]
    floors = math.sqrt(square), square / free_time, *sizes, float(f)
    examples = np.array([np.broadcast_to(each, 64) for each in (floors[0], floors[1], *leaves(states), 0.0)], float)
    holds_speed = is_fixed and _cancels_power(tape, rates, examples)

    limits = [
        abs(geometry.lees_edwards_rate) / STRAIN,
        0.0 if holds_speed else _quickest(tape, rates, examples) / ANGLE,
    ]
    safe = 1 / max(*limits, 1 / (FREE_TIMES * free_time))
    chosen = geometry.friction_interval
    interval = safe if chosen is None else above_zero("The interval of the impulses", chosen) * free_time
    places = [tape.place(rate) for rate in rates]
    reads_power = not holds_speed and any(
        1 in tape.nodes[x][1:] for x in tape.needed(places) if tape.nodes[x][0] in "+-*/"
    )
    facts = interval, safe, f, friction.temperature, square, holds_speed, reads_power
    impulses = Impulses(*facts) if holds_speed else IntegratedImpulses(*facts, equations_of(tape, places, floors))
    return FlightBetweenImpulses(system.field, impulses), Particle(0.0, 0.0, math.sqrt(2 * square / f), 0.0, state)


def _recorded(rule: Thermostat, friction: Friction, freedoms: int, state: Any) -> tuple[Tape, list[Any]]:
    tape = Tape(3 + len(flatten(state)))
    speed, power, *own, _ = tape.variables
    kinetic = kinetic_of(speed * speed, power * 1.0, freedoms, friction.temperature)
    try:
        coefficient, *changes = flatten(symbolic(friction.rates)(refill(state, own), kinetic))
    except Exception as error:
        raise InputError(str(from_plugin(error))) from error
    if len(changes) != len(own):
        raise InputError(f"{rule.name}'s friction_rates must return α, and a rate for each of {len(own)} variables.")
    rates = [-coefficient * speed, 0.0, *changes]
    diagonal = [tape.gradient(rate)[index] for index, rate in enumerate(rates)]
    return tape, [*rates, total(tuple(diagonal)) - (freedoms - 1) * coefficient]


def _cancels_power(tape: Tape, rates: list[Any], examples: Any) -> bool:
    """Whether the friction takes out just what comes in, and does nothing else."""
    found = formulas_of(tape, rates[:-1]).along(examples)
    return bool(np.allclose(found[0] * examples[0], -examples[1], rtol=1e-9, atol=0) and not found[1:].any())


def _quickest(tape: Tape, rates: list[Any], examples: Any) -> float:
    """The typical size of the largest eigenvalue of the law's Jacobian."""
    count = len(rates) - 1
    slopes = [slope for rate in rates[:-1] for slope in tape.gradient(rate)[:count]]
    at_rest = examples * (np.arange(len(examples)) != 1)[:, None]
    matrices = np.nan_to_num(formulas_of(tape, slopes).along(at_rest)).T.reshape(-1, count, count)
    return float(f"{np.median(np.abs(np.linalg.eigvals(matrices)).max(axis=1)):.2g}")
