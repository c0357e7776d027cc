"""The linearised dynamics of any thermostat in any geometry, from dual numbers that pass through their own code.

A tangent vector has one component for each variable: x, y, vx, vy and those of the state that ever change. The flow
carries its own direction into itself, so vectors are kept only up to a multiple of it. At a collision they slide along
the flow onto the boundary, where the rule of collision is an ordinary map.
"""

import contextlib
import functools
import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.jit.maths.linear import (
    Matrix,
    bordered,
    determinant,
    drift,
    jacobian,
    lower_block,
    slide,
    transform,
    vary,
)
from thermostats.jit.maths.linear import orthonormalise as gram_schmidt
from thermostats.jit.maths.primitives import mapped
from thermostats.jit.maths.taylor import TINY
from thermostats.jit.maths.tuples import add_multiple, flatten, refill
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.jit.runtime.loop import INTERPRETED
from thermostats.kernel.observable import Collision, Segment
from thermostats.kernel.space import Contact
from thermostats.kernel.system import System, bounce
from thermostats.kernel.thermostat import Field, Particle
from thermostats.parts.thermostats.by_scatterer import ByScatterer
from thermostats.parts.thermostats.square_map import SquareMap, acts_forward

#: A quantity that changes by less than this fraction, in flights and at collisions, is conserved.
CONSERVED = 1e-10
TRIALS = 8
#: What those trials find conserved is tried at this many more collisions, and then at every step of the run. A change
#: by the fraction BROKEN refutes it. That leaves room for the rare particle whose rounding errors are large.
MORE_TRIALS, BROKEN = 1024, 1e-7
#: A level that the starts keep may still attract. To see that, this many are moved off it, by the fraction OFFSET.
OFFSET_TRIALS, OFFSET = 32, 1e-5
#: It attracts if steps change the offset by more than the first of these shares. If one leaves less than the second,
#: the code resets the level, and means nothing off it.
ATTRACTED, RESET = 1e-4, 1e-3


@attrs.frozen
class Unconstrained:
    """Nothing is conserved."""

    def normals(self, mask: str, particle: Particle, system: System) -> Any:
        """The gradients of the conserved quantities."""
        return ()

    def level(self, particle: Particle, system: System) -> float:
        """The value of what is conserved."""
        return 0.0

    def volume(self, block: Matrix, before: Particle, after: Particle) -> float:
        """The factor on volumes in the velocity and the state, given their Jacobian."""
        return determinant(block)


class OnShell(Unconstrained):
    """`Thermostat.invariant` is conserved. Across its levels the exponent is zero, so volumes need no correction."""

    def normals(self, mask: str, particle: Particle, system: System) -> Any:
        return jacobian("1", system.thermostat.invariant(vary(mask, particle), system.field))

    def level(self, particle: Particle, system: System) -> float:
        return system.thermostat.invariant(particle, system.field)


class AtFixedSpeed(Unconstrained):
    """The speed is fixed, and the code need not mean anything at other speeds."""

    def normals(self, mask: str, particle: Particle, system: System) -> Any:
        return ((0.0, 0.0, particle.vx, particle.vy),)

    def level(self, particle: Particle, system: System) -> float:
        return math.sqrt(particle.vx**2 + particle.vy**2)

    def volume(self, block: Matrix, before: Particle, after: Particle) -> float:
        return determinant(bordered(block, (before.vx, before.vy), (after.vx, after.vy))) / (after.vx**2 + after.vy**2)


@attrs.frozen
class Tangent:
    """Made by `tangent_of`. All methods are compiled.

    The logarithms of factors on volume are NaN wherever something changes that was taken to be conserved.
    ``dimension`` is that of the Poincaré section, which is the number of exponents besides the flow's zero.
    """

    #: ``1`` for each number of a particle that is a variable.
    mask: str
    constraint: Unconstrained
    dimension: int
    #: Typical sizes of the numbers of a particle, and of the constraint's level.
    sizes: tuple[float, ...]
    level_size: float

    def _verified(self, result: float, before: Particle, after: Particle, system: System) -> float:
        old, new = self.constraint.level(before, system), self.constraint.level(after, system)
        broken = abs(new - old) > BROKEN * (abs(old) + self.level_size)
        return math.nan if broken | (drift(self.mask, before, after, self.sizes) > BROKEN) else result

    def along(self, segment: Segment, system: System) -> tuple[Matrix, float]:
        """The Jacobian of a piece of flight, and the logarithm of its factor on phase volume."""
        start = vary(self.mask, segment.start)
        matrix = jacobian(self.mask, system.flight.fly(start, system.flight.launch(start), segment.duration))
        factor = self.constraint.volume(lower_block(matrix), segment.start, segment.end)
        return matrix, self._verified(math.log(abs(factor)), segment.start, segment.end, system)

    def flow(self, segment: Segment, system: System) -> Any:
        """The time derivative of the variables at the end of a piece of flight."""
        return flatten(jacobian(self.mask, system.flight.fly(segment.start, segment.arc, vary("1", segment.duration))))

    def across(self, collision: Collision, system: System) -> Matrix:
        """The Jacobian of a collision, for vectors along the boundary."""
        before = vary(self.mask, collision.before)
        contact = system.geometry.contact(before.x, before.y, collision.contact.scatterer)
        return jacobian(self.mask, bounce(system, before, contact, system.typical_speed)[0])

    def expansion(self, collision: Collision, system: System) -> float:
        """The logarithm of a collision's factor on phase volume, with that on the flux through the boundary."""
        before, after, nx, ny = (
            collision.before,
            collision.after,
            collision.contact.normal_x,
            collision.contact.normal_y,
        )
        flux = (after.vx * nx + after.vy * ny) / (before.vx * nx + before.vy * ny)
        factor = flux * self.constraint.volume(lower_block(self.across(collision, system)), before, after)
        return self._verified(math.log(abs(factor)), before, after, system)

    def carry(self, matrix: Matrix, vectors: Matrix) -> Matrix:
        """Take vectors along a piece of flight."""
        return transform(matrix, vectors)

    def grown(self, growth: Any, lengths: Any) -> Any:
        """Add the logarithm of each length."""
        return add_multiple(growth, 1.0, mapped(_log, lengths))

    def turn(self, vectors: Matrix, flow: Any, collision: Collision, system: System) -> tuple[Matrix, Any]:
        """Take vectors through a collision. Returns them orthonormal, and the lengths that were divided out."""
        normal = collision.contact.normal_x, collision.contact.normal_y
        vectors = transform(self.across(collision, system), slide(vectors, flow, normal))
        return gram_schmidt((normal,) + self.constraint.normals(self.mask, collision.after, system), vectors)  # noqa: RUF005


@attrs.frozen
class TangentInPieces(Tangent):
    """For motion on a level that attracts. The level's own flight is so simple that its arcs are too long for
    neighbouring ones, which close in at up to ``rate``. So they are followed in shorter pieces.
    """

    rate: float

    def along(self, segment: Segment, system: System) -> tuple[Matrix, float]:
        pieces = int(self.rate * segment.duration) + 1
        step, now, expansion = segment.duration / pieces, segment.start, 0.0
        varied = _flown(vary(self.mask, now), 0.0, system)
        for _ in range(pieces):
            block = lower_block(jacobian(self.mask, _flown(vary(self.mask, now), step, system)))
            before, now, varied = now, _flown(now, step, system), _flown(varied, step, system)
            expansion += math.log(abs(self.constraint.volume(block, before, now)))
        return jacobian(self.mask, varied), self._verified(expansion, segment.start, segment.end, system)


def _flown(start: Particle, time: float, system: System) -> Particle:
    return system.flight.fly(start, system.flight.launch(start), time)


class TangentThroughTails(Tangent):
    """For a `SquareMap` with an infinite reservoir."""

    def expansion(self, collision: Collision, system: System) -> float:
        return _through_tails(system.thermostat, collision)


@attrs.frozen
class TangentByScatterer(Tangent):
    """For a thermostat whose part with the number ``part_number`` is such a map. ``for_others`` serves the rest."""

    part_number: float
    square_map: SquareMap
    for_others: Tangent

    def expansion(self, collision: Collision, system: System) -> float:
        if system.thermostat.rule_number(collision.contact.scatterer) == self.part_number:  # type: ignore[attr-defined]
            return _through_tails(self.square_map, collision)
        return self.for_others.expansion(collision, system)


def _has_tails(rule: Any) -> bool:
    rng = np.random.default_rng(0)
    inherited = all(getattr(type(rule), name, None) is getattr(SquareMap, name) for name in ("collide", "scatter"))
    return inherited and rule.initial_state(rule.equilibrium.draw_speeds(rng, 1), rng) == ()


def _through_tails(rule: Any, collision: Collision) -> float:
    """When a fast particle drops to y ≈ ½, volume shrinks by about exp(−v²/2T), which a determinant in vx and vy loses
    to rounding. So the three steps, Y, the map and the inverse of Y, are differentiated one by one, in logarithms.
    """
    speed, after = collision.speed, collision.after
    new_speed = math.sqrt(after.vx**2 + after.vy**2)
    x, y = vary("11", (abs(collision.sin_gamma), min(rule.reservoir.level(speed, ()).y, 1.0 - 2.0**-53)))
    forward = acts_forward(collision.sin_gamma, collision.contact.beta, rule.sectors)
    area = determinant(jacobian("11", rule.forward(x, y) if forward else rule.inverse(x, y)))
    # The flux through the boundary is v² dv d(sin γ).
    return math.log(abs(area) * (new_speed / speed) ** 2) + _log_slope(rule, speed) - _log_slope(rule, new_speed)


def _log(length: float) -> float:
    return math.log(length)


def _log_slope(rule: Any, speed: float) -> float:
    """ln dY/dv."""
    level = rule.reservoir.level(vary("1", speed), ())
    (exponent_slope,), (factor_slope,) = jacobian("11", (level.exponent, level.factor))
    plain = rule.reservoir.level(speed, ())
    return math.log(exponent_slope * plain.factor - factor_slope) - plain.exponent


def is_random(system: System) -> bool:
    """Whether the thermostat's state holds a stream of random numbers."""
    return any(isinstance(leaf, np.uint64) for leaf in leaves(system.example.state))


def tangent_of(system: System) -> Any:
    """The `Tangent`, by trying what varies and what is conserved. In a potential, the flight gives one of its own."""
    if "potential" in system.supplies:
        return system.flight.linearised()
    if INTERPRETED:
        raise InputError("Derivatives are taken by the compiler, so they are not to be had under NUMBA_DISABLE_JIT.")
    rule: Any = system.thermostat
    pairs = _trials(system, TRIALS, TRIALS)
    more = functools.cache(lambda: _trials(system, MORE_TRIALS, 2 * TRIALS))

    def measured(quantity: Any, among: Any) -> tuple[Any, Any]:
        """The largest change and the largest size."""
        with np.errstate(all="ignore"):
            before, after = np.array([[quantity(particle) for particle in pair] for pair in among]).swapaxes(0, 1)
            return np.fmax.reduce(np.abs(after - before)), np.fmax.reduce(np.abs(before)) + TINY

    def conserved(quantity: Any) -> tuple[Any, Any]:
        change, size = measured(quantity, pairs)
        if not np.any(holds := change <= CONSERVED * size):
            return holds, size
        change, size = measured(quantity, pairs + more())
        return holds & (change <= BROKEN * size), size

    fixed, sizes = conserved(lambda particle: flatten(particle.state))
    sizes, rates = (1.0,) * 4 + tuple(map(float, sizes)), []

    def attracts(quantity: Any, moved: Any) -> bool:
        rate = _attraction(system, quantity, moved)
        rates.extend([] if rate is None else [rate])
        return rate is not None

    mask = "1111"
    for index, is_fixed in enumerate(fixed, 4):
        leaf, moved = functools.partial(_number, index), functools.partial(_shifted, index, sizes[index])
        mask += "0" if is_fixed and not attracts(leaf, moved) else "1"
    for constraint in (AtFixedSpeed(), OnShell()):
        holds, size = conserved(functools.partial(constraint.level, system=system))
        if holds and not attracts(constraint.level, _faster):
            found = mask, constraint, mask.count("1") - 2, sizes, float(size)
            return TangentInPieces(*found, max(rates)) if any(rates) else Tangent(*found)
    common = mask, Unconstrained(), mask.count("1") - 1, sizes, 1.0
    if any(rates):
        return TangentInPieces(*common, max(rates))
    tangent = TangentThroughTails(*common) if _has_tails(rule) else Tangent(*common)
    for number, part in enumerate(rule.rules.members) if type(rule).collide is ByScatterer.collide else ():
        tangent = TangentByScatterer(*common, float(number), part, tangent) if _has_tails(part) else tangent
    return tangent


def _number(index: int, particle: Particle, system: System) -> float:
    return flatten(particle)[index]


def _shifted(index: int, size: float, particle: Particle) -> Particle:
    numbers = list(flatten(particle))
    numbers[index] += OFFSET * (size if size > TINY else 1.0)
    return refill(particle, numbers)


def _faster(particle: Particle) -> Particle:
    return particle._replace(vx=(1 + OFFSET) * particle.vx, vy=(1 + OFFSET) * particle.vy)


def _attraction(system: System, quantity: Any, moved: Any) -> float | None:
    """None if a quantity keeps its neighbouring levels too. Otherwise the rate at which they change in flight.

    The field is left out. A thermostat may undo its work on one level only, and need not mean anything on the others.
    """
    system = attrs.evolve(system, field=Field.of(0.0, 0.0), magnetic=0.0)
    factors, rate = [], 0.0
    for before, contact in arrivals(system, OFFSET_TRIALS):
        with np.errstate(all="ignore"), contextlib.suppress(ArithmeticError, ValueError):
            both = before, moved(before)
            # So short a flight that even a strong attraction leaves most of the offset.
            time = min(system.flight.launch(both[1]).duration, system.geometry.size / math.hypot(*before[2:4])) / 16
            flown = [_flown(each, time, system) for each in both]
            bounced = [bounce(system, each, contact, system.typical_speed)[0] for each in both]
            offset, *later = (quantity(off, system) - quantity(on, system) for on, off in (both, flown, bounced))
            factors.append(np.abs(later) / abs(offset))
            rate = np.fmax(rate, abs(np.log(factors[-1][0])) / time)
    known = np.array(factors)[np.isfinite(factors)]
    if ((known < RESET) | (known > 1 / RESET)).any() or (np.abs(known - 1) > ATTRACTED).sum() < 2:
        return None
    return float(rate)


def arrivals(system: System, count: int) -> Iterator[tuple[Particle, Contact]]:
    """Particles from equilibrium, as they reach a boundary."""
    rng, geometry = np.random.default_rng(0), system.geometry
    speeds = system.thermostat.equilibrium.draw_speeds(rng, count)
    states = system.thermostat.initial_state(speeds, rng)
    columns = [np.broadcast_to(leaf, count) for leaf in leaves(states)]
    for index, place in enumerate(zip(*np.broadcast_arrays(*geometry.draw(rng, count)), strict=True)):
        contact = geometry.contact(*place)
        v = -speeds[index] * complex(contact.normal_x, contact.normal_y) * np.exp(1j * rng.uniform(-1.5, 1.5))
        yield Particle(contact.x, contact.y, v.real, v.imag, rebuild(states, (row[index] for row in columns))), contact


def _trials(system: System, collisions: int, flights: int) -> list[tuple[Particle, Particle]]:
    """Particles before and after some collisions and some pieces of flight."""
    pairs = []
    for index, (before, contact) in enumerate(arrivals(system, collisions)):
        # Python raises at some edges where compiled code carries on. Among many trials, those are left to the run.
        lenient = (ArithmeticError, ValueError) if collisions > TRIALS else ()
        with np.errstate(all="ignore"), contextlib.suppress(*lenient):
            after = bounce(system, before, contact, system.typical_speed)[0]
            pairs.append((before, after))
            if index < flights:
                arc, crossing = system.flight.launch(after), system.geometry.size / math.hypot(before.vx, before.vy)
                pairs.append((after, system.flight.fly(after, arc, min(arc.duration, crossing))))
    return pairs
