"""The motion in a potential, as the loop and the observables see it."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.engines.flow.model import Model
from thermostats.engines.flow.sections import Plane, plane_of
from thermostats.engines.flow.tangent import FlowTangent, tangent_in
from thermostats.jit.capture.tape import Symbol
from thermostats.jit.maths.programs import parsed
from thermostats.jit.maths.taylor import TINY, cell_rate, evaluate, weights_of
from thermostats.jit.maths.tuples import flatten, refill, size_of
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Arc, Flight, Particle
from thermostats.parts.thermostats.equations import Equations, Formulas, Kind, equations_of, formulas_of, kind_of

#: The share of a cell that one step may cross.
CELL_SHARE = 1 / 8
#: A step lasts at most so many times of the quickest damping. Neighbouring orbits can then be followed in it too.
DAMPING_TIMES = 2.0


class ParticleInSpace(NamedTuple):
    """A `Particle` with a third coordinate."""

    x: float
    y: float
    vx: float
    vy: float
    state: Any
    z: float
    vz: float


@attrs.frozen
class OnLine:
    """Turns variables into a particle, and back. All is compiled."""

    #: Shows the form of the state.
    state: Any

    def particle(self, variables: Any) -> Any:
        return Particle(variables[0], 0.0, variables[1], 0.0, refill(self.state, variables[2:]))

    def variables(self, particle: Any) -> Any:
        return flatten((particle.x, particle.vx, particle.state))


class InPlane(OnLine):
    def particle(self, variables: Any) -> Any:
        return Particle(variables[0], variables[1], variables[2], variables[3], refill(self.state, variables[4:]))

    def variables(self, particle: Any) -> Any:
        return flatten(particle)


class InSpace(OnLine):
    def particle(self, variables: Any) -> Any:
        x, y, z, vx, vy, vz = variables[:6]
        return ParticleInSpace(x, y, vx, vy, refill(self.state, variables[6:]), z, vz)

    def variables(self, particle: Any) -> Any:
        return flatten((particle.x, particle.y, particle.z, particle.vx, particle.vy, particle.vz, particle.state))


@attrs.frozen
class Unchecked:
    """Gives the variables at the end of a step, and whether the series obey the equations so far. See `Kind`."""

    def end(self, equations: Equations, series: Any, span: float, unit: float, weights: Any) -> tuple[Any, bool]:
        return evaluate(series, span), True


class CheckedAtEnd(Unchecked):
    def end(self, equations: Equations, series: Any, span: float, unit: float, weights: Any) -> tuple[Any, bool]:
        variables, excess = equations.reached(series, span, unit, weights)
        return variables, excess <= 1.0


class CheckedThroughout(Unchecked):
    def end(self, equations: Equations, series: Any, span: float, unit: float, weights: Any) -> tuple[Any, bool]:
        variables, excess = equations.reached(series, span, unit, weights)
        excess += equations.reached(series, 0.62 * span, unit, weights)[1]
        excess += equations.reached(series, 0.27 * span, unit, weights)[1]
        excess += equations.reached(series, 0.06 * span, unit, weights)[1]
        return variables, excess <= 1.0


@attrs.frozen(eq=False)
class FlowFlight(Flight):
    """`System.flight` in a potential. Unlike any other flight, it depends on the position.

    An arc holds nothing: `fly` works out the series again, so that only those who call it pay for that.
    """

    model: Model
    equations: Equations
    coordinates: OnLine
    checks: Unchecked
    #: The unit of time in the series.
    time_scale: float
    cell: Any
    reciprocal: Any
    #: V and then ∇V, and the diagonal of the Jacobian.
    landscape: Formulas
    damping: Formulas
    #: Whether the temperature depends on the position, and whether q̇ = v.
    has_gradient: bool
    moves_with_velocity: bool

    def expanded(self, variables: Any) -> tuple[Any, float, Any]:
        """*Compiled.* The series, the span of time scales for which they can be trusted, and the weights of errors."""
        weights = weights_of(variables, self.equations.floors)
        series, span, sharpness = self.equations.expanded(variables, weights, self.time_scale)
        damping = size_of(self.damping.at(variables)) * (self.time_scale / DAMPING_TIMES)
        rate = max(sharpness + cell_rate(series, self.reciprocal, 1 / CELL_SHARE), damping)
        return series, 1.0 / (rate + TINY) if span * rate > 1.0 else span, weights

    def launch(self, start: Particle) -> Arc:
        return Arc(self.expanded(self.coordinates.variables(start))[1] * self.time_scale, math.inf, math.inf, ())

    def series_from(self, start: Particle) -> Any:
        """*Compiled.* That of each variable, in the time over the time scale."""
        return self.equations.series(self.coordinates.variables(start), self.time_scale)

    def fly(self, start: Particle, arc: Arc, time: float) -> Particle:
        return self.coordinates.particle(evaluate(self.series_from(start), time / self.time_scale))

    def acceleration(self, particle: Particle) -> tuple[float, float]:
        rates = self.coordinates.particle(self.equations.at(self.coordinates.variables(particle)))
        return rates.vx, rates.vy

    def potential_at(self, particle: Particle) -> Any:
        """*Compiled.* V and the three components of ∇V, at a particle of a `Segment`."""
        return self.landscape.at(self.coordinates.variables(particle))

    @property
    def is_in_equilibrium(self) -> bool:
        """Whether the starts should be a steady state."""
        return self.model.rule.has_equilibrium and not (self.has_gradient or self.model.field.strength)

    def linearised(self) -> FlowTangent:
        return tangent_in(self.model, self.coordinates)

    def plane_through(self, normal: Sequence[float], level: float) -> Plane:
        """The plane on which the scalar product of this normal with the variables has this level."""
        return plane_of(normal, level, self.cell, CELL_SHARE)

    @functools.cached_property
    def cost(self) -> float:
        """That of a time scale, in compiled collisions, very roughly. It is a power of two."""
        starts = tuple(self.model.examples[:, :, None])
        with np.errstate(all="ignore"):
            rate = np.nanmedian(self.equations.gross(starts, weights_of(starts, self.equations.floors)))
        nodes = parsed(self.equations.program).nodes
        width = max([node[2] for node in nodes if node[0] == "constants"], default=1)
        guess = max(4 * rate * self.time_scale, 4.0) * len(nodes) * width / 200
        return 2.0 ** round(math.log2(min(max(guess, 1.0), 1e7)))


def flight_of(system: System) -> FlowFlight:
    model = Model(system)
    recording, f = model.record(), model.dimensions
    tape, phase = recording.tape, recording.phase
    rates = [tape.place(rate) for rate in recording.rates]
    checks = {Kind.QUADRATIC: Unchecked, Kind.GENERAL: CheckedThroughout}.get(kind_of(tape, rates), CheckedAtEnd)
    return FlowFlight(
        model=model,
        equations=equations_of(tape, rates, model.floors),
        coordinates=(OnLine, InPlane, InSpace)[f - 1](model.state),
        checks=checks(),
        time_scale=model.time_scale,
        cell=system.geometry.cell_vectors,
        reciprocal=system.geometry.reciprocal_vectors,
        landscape=formulas_of(tape, [recording.energy, *phase.gradient, 0.0, 0.0][:4]),
        damping=formulas_of(tape, [each for each in recording.diagonal() if isinstance(each, Symbol) or each]),
        has_gradient=model.require_felt(recording),
        moves_with_velocity=rates[:f] == [each.index for each in phase.velocity],
    )
