"""The linearised flow in a potential, from dual numbers that pass through the recorded equations.

Tangent vectors are measured in the typical size of each variable. They are kept at right angles to the flow, which
carries its own direction into itself, and to the gradients of all that is conserved.
"""

import math
from typing import Any

import attrs
import numpy as np

from thermostats.engines.flow.model import Model, Recording
from thermostats.errors import InputError
from thermostats.jit.maths.linear import directed, directions, in_rows, logarithms, orthonormalise, stretched
from thermostats.jit.maths.taylor import evaluate, last_terms, values_of
from thermostats.jit.maths.tuples import add_multiple, dot, size_of, total
from thermostats.jit.runtime.loop import INTERPRETED
from thermostats.kernel.observable import Segment
from thermostats.parts.thermostats.equations import Equations, Formulas, equations_of, formulas_of

#: Within a step of the orbit, this order leaves errors of about 10⁻¹⁰, at less than half the cost.
ORDER = 10
#: A quantity is conserved if it changes by less than this share of its size in a time scale.
CONSERVED = 1e-10
#: An orbit is at rest if its variables change by less than this share in a time scale. Its direction is then noise.
RESTING = 1e-9
#: A larger last term shows that neighbouring orbits change too quickly for the steps of this one.
LARGEST_TERM = 0.05


@attrs.frozen
class FlowTangent:
    """Made by `tangent_of`. ``dimension`` is the number of exponents besides the flow's zero. Methods are compiled."""

    #: With two more variables, which add up the divergence and the heat over the temperature.
    equations: Equations
    #: The gradients of what is conserved and then the flow, one after another, in the units of tangent vectors.
    fixed: Formulas
    coordinates: Any
    sizes: tuple[float, ...]
    inverse_sizes: tuple[float, ...]
    time_scale: float
    dimension: int

    def integrals(self, segment: Segment) -> tuple[float, float]:
        """The logarithm of a step's factor on phase volume, and the entropy that the thermostat has taken."""
        start = self.coordinates.variables(segment.start)
        end = evaluate(self.equations.series(start, self.time_scale), segment.duration / self.time_scale)
        return end[-2], end[-1]

    def stepped(self, vectors: Any, segment: Segment) -> tuple[Any, Any, float]:
        """Orthonormal vectors after a step, and the logarithms of their growth and of that of phase volume.

        The last is NaN where the vectors cannot be followed.
        """
        span = segment.duration / self.time_scale
        start = self.coordinates.variables(segment.start)
        series = self.equations.series(directed(start, stretched(vectors, self.sizes)), self.time_scale)
        moved = stretched(directions(evaluate(series, span), vectors), self.inverse_sizes)
        fixed = in_rows(self.fixed.at(self.coordinates.variables(segment.end)), self.sizes)
        units, lengths = orthonormalise(fixed, moved)
        left_out = size_of(stretched(directions(last_terms(series, span), vectors), self.inverse_sizes))
        is_sound = (left_out < LARGEST_TERM) & (size_of(fixed[-1]) > RESTING)
        return units, logarithms(lengths), evaluate(values_of(series), span)[-2] if is_sound else math.nan

    def grown(self, growth: Any, logs: Any, share: float) -> Any:
        return add_multiple(growth, share, logs)

    def first_vectors(self, count: int) -> tuple[tuple[float, ...], ...]:
        """Not compiled. In no special direction."""
        return tuple(map(tuple, np.random.default_rng(0).normal(size=(count, len(self.sizes))).tolist()))


def tangent_in(model: Model, coordinates: Any) -> FlowTangent:
    if INTERPRETED:
        raise InputError("Derivatives are taken by the compiler, so they are not to be had under NUMBA_DISABLE_JIT.")
    recording, f, sizes = model.record(more_variables=2), model.dimensions, model.floors
    tape, phase, rates = recording.tape, recording.phase, recording.rates
    levels = conserved(model, recording)
    heat = dot(phase.force, rates[:f]) - dot(phase.velocity, rates[f : 2 * f])
    integrands = divergence(recording, levels, sizes), heat / phase.kinetic.temperature
    fixed = [slope * size for level in levels for slope, size in zip(tape.gradient(level), sizes, strict=False)]
    fixed += [rate * (model.time_scale / size) for rate, size in zip(rates, sizes, strict=True)]
    return FlowTangent(
        equations=equations_of(tape, [tape.place(each) for each in (*rates, *integrands)], (*sizes, 1.0, 1.0), ORDER),
        fixed=formulas_of(tape, fixed),
        coordinates=coordinates,
        sizes=sizes,
        inverse_sizes=tuple(1 / size for size in sizes),
        time_scale=model.time_scale,
        dimension=len(sizes) - len(levels) - 1,
    )


def conserved(model: Model, recording: Recording) -> list[Any]:
    """Those of the state's numbers, the speed and the energy that the starts keep, unless their level attracts.

    A level whose neighbours change only with the sign of F·v does not: such a law means nothing off it.
    """
    f, phase, sizes, starts = model.dimensions, recording.phase, model.floors, model.examples
    square, pull = phase.kinetic.square_speed, dot((model.field.x, model.field.y), phase.position)
    candidates = [*zip(recording.variables[2 * f :], sizes[2 * f :], strict=True), (square, model.speed**2)]
    candidates.append((0.5 * square + recording.energy - pull, model.speed**2))
    turned = np.vstack([starts[:f], -starts[f : 2 * f], starts[2 * f :]])
    found: list[Any] = []
    for level, size in candidates:
        formulas = formulas_of(recording.tape, [recording.change_of(level), _rate_across(recording, level, sizes)])
        (change, across), (_, across_back) = (formulas.along(each) * model.time_scale for each in (starts, turned))
        if np.abs(change).max() < CONSERVED * size and np.abs(across + across_back).max() < 1e-6:
            found.append(level)
            if level is square:
                break
    return found


def _rate_across(recording: Recording, level: Any, sizes: tuple[float, ...]) -> Any:
    """The rate at which the distance to a neighbouring level grows."""
    tape = recording.tape
    slopes, changes = tape.gradient(level), tape.gradient(recording.change_of(level))
    normal = [slope * size**2 for slope, size in zip(slopes, sizes, strict=False)]
    return dot(normal, changes) / dot(normal, slopes)


def divergence(recording: Recording, levels: list[Any], sizes: tuple[float, ...]) -> Any:
    """That of the flow within the levels."""
    return total(tuple(recording.diagonal())) - total(tuple(_rate_across(recording, each, sizes) for each in levels))
