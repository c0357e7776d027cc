"""The laws of a thermostat."""

import itertools
import logging
import math
import time
from typing import Any

import attrs
import numpy as np

from thermostats.engines.lattice.checks.rig import RigLattice, TimedCrowd, ratio, speed_of, system_of
from thermostats.engines.lattice.geometry import Geometry
from thermostats.errors import InputError
from thermostats.jit.maths.tuples import flatten
from thermostats.jit.memory.table import leaves, rebuild
from thermostats.kernel.thermostat import Field, Particle, Thermostat
from thermostats.parts import FixedSpeed, is_random
from thermostats.results.tables import with_error
from thermostats.studies.running.progress import duration
from thermostats.testing.verdict import SIGNIFICANT, Finding, judged, undecided_if_slow

#: The particles of a test on distributions, and √N times the largest distance between two distribution functions that
#: chance explains: by Kolmogorov's law, it is passed once in three million times.
MANY, FARTHEST = 2**15, 2.8
#: An orbit retraces itself if it misses its start by less than this share. At most the share LOST of all may fail to.
RETRACED, LOST = 1e-6, 0.002
#: A change of the velocity by this share is some tens of rounding errors.
NUDGE = 1e-14
RIG = RigLattice()
NO_EQUILIBRIUM = "not claimed", "has_equilibrium is False"


def _crowd(thermostat: Thermostat, geometry: Geometry, drive: float, particles: int) -> TimedCrowd:
    return TimedCrowd(system_of(geometry, thermostat, drive), particles)


@undecided_if_slow
def outgoing(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    """The kernel stops at any fault in a run. Head-on and grazing hits, which no run meets, are tried directly."""
    for drive in (0, 1):
        _crowd(thermostat, geometry, drive, 1024).go(200)
    rng = np.random.default_rng(0)
    speeds = np.sort(thermostat.equilibrium.draw_speeds(rng, 10_000))[[0, 5000, -1]]
    states = thermostat.initial_state(speeds, rng)
    contacts = list(map(geometry.contact, *np.broadcast_arrays(*geometry.draw(rng, 8))))
    for index, sine, contact in itertools.product(range(3), (0, 0.5, -0.5, 1 - 1e-12, 1e-12 - 1), contacts):
        normal, tangential = -speeds[index] * math.sqrt(1 - sine**2), speeds[index] * sine
        state = rebuild(states, (np.broadcast_to(leaf, 3)[index] for leaf in leaves(states)))
        with np.errstate(all="ignore"):
            after = thermostat.collide(normal, tangential, contact, state)
        if not (np.isfinite(flatten(after)).all() and after[0] >= 0):
            return "failed", f"normal={normal}, tangential={tangential} gives normal={after[0]}, tangential={after[1]}"
    return "passed", "in 400,000 collisions, and for head-on and grazing hits"


@undecided_if_slow
def determinism(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    whole, halves = _crowd(thermostat, geometry, 1, 128).go(40), _crowd(thermostat, geometry, 1, 128).go(17).go(23)
    same = np.array_equal(list(leaves(whole.leaving)), list(leaves(halves.leaving)))
    if same and is_random(whole.system):
        return "not claimed", "it draws random numbers, though one seed gives one orbit"
    remedy = "Keep all that changes in the state, and take random numbers from thermostats.parts.uniform."
    return judged(same, f"the same start gives {'the same bits' if same else 'different orbits'}", remedy)


@undecided_if_slow
def reversal(thermostat: Thermostat, geometry: Geometry = RIG, magnetic: float = 0.0) -> Finding:
    """A magnetic field is reversed too.

    A particle that is far too fast for a bath leaves its past in the last digits. So the way back is made twice, with a
    nudge between, and an orbit is excused if the nudge moves its end about as far as it has missed.
    """
    if not thermostat.reversible:
        return "not claimed", "reversible is False"
    misses: list[float] = []
    blurs: list[float] = []
    for drive in (0, 1):
        system = system_of(geometry, thermostat, drive)
        crowd, back = (TimedCrowd(attrs.evolve(system, magnetic=each), 2048) for each in (magnetic, -magnetic or 0.0))
        start = np.array(flatten(crowd.leaving))
        turned, ends = _reversed(thermostat, crowd.go(3).arriving), []
        for factor in (1, 1 + NUDGE):
            back.place(turned._replace(vx=factor * turned.vx), crowd.scatterers)
            ends.append(np.array(flatten(_reversed(thermostat, back.go(3).arriving))))
        scale = np.abs(start).mean(axis=1, keepdims=True)
        miss, blur = (np.abs(ends[0] - other) / np.where(scale, scale, 1) for other in (start, ends[1]))
        misses, blurs = [*misses, *miss.max(axis=0)], [*blurs, *blur.max(axis=0)]
    astray = np.array(misses) > RETRACED
    excused = astray & (np.array(misses) < 10 * np.array(blurs))
    detail = f"{1 - astray.mean():.2%} of orbits retrace three collisions, typically to {np.median(misses):.0e}"
    if astray.mean() >= LOST and excused.any():
        detail += f", and {excused.mean():.2%} are lost to rounding"
    unexplained = (astray & ~excused).mean()
    holds = unexplained < LOST
    if excused.mean() > (0.5 if holds else 10 * unexplained):  # among so many, the nudge misjudges a few
        return "undecided", detail
    suspects = ["the inverse map" if hasattr(thermostat, "inverse") else "the dynamics"]
    suspects += ["reverse()"] if flatten(system.example.state) else []
    return judged(holds, detail, f"Check {' and '.join(suspects)}, or set reversible = False.")


def _reversed(thermostat: Thermostat, particles: Particle) -> Particle:
    """`Thermostat.reverse` is written for one state at a time."""
    each = (rebuild(particles, iter(numbers)) for numbers in zip(*leaves(particles), strict=True))
    turned = [Particle(x, y, -vx, -vy, thermostat.reverse(state)) for x, y, vx, vy, state in each]
    return rebuild(turned[0], map(np.array, zip(*map(leaves, turned), strict=True)))


def _in_equilibrium(thermostat: Thermostat, crowd: TimedCrowd) -> tuple[bool, str]:
    """Compare the last collisions of independent particles with the ensemble, and their time average of v²."""
    sums, ensemble = crowd.sums, thermostat.equilibrium
    drawn, speeds = np.sort(ensemble.draw_speeds(crowd.rng, 64 * MANY)), np.sort(sums.speed)
    ranks = (np.arange(MANY) + 0.5) / MANY
    below, above = (np.searchsorted(drawn, speeds * (1 + slack)) / len(drawn) for slack in (-1e-9, 1e-9))
    in_speed = max((below - ranks).max(), (ranks - above).max(), 0)
    in_angle = np.abs((np.sort(sums.sin_gamma) + 1) / 2 - ranks).max()
    mean, error = ratio(sums.v2, sums.time)
    chance = FARTHEST / math.sqrt(MANY)
    holds = max(in_speed, in_angle) < chance and abs(mean - ensemble.moment(2)) < SIGNIFICANT * error
    off = f"the distributions of v and sin γ are off by {in_speed:.1%} and {in_angle:.1%} (chance: {chance:.1%})"
    return holds, f"{off}, and ⟨v²⟩ is {with_error(mean, error)} for {ensemble.moment(2):.4g}"


@undecided_if_slow
def preserves(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    if not thermostat.has_equilibrium:
        return NO_EQUILIBRIUM
    holds, detail = _in_equilibrium(thermostat, _crowd(thermostat, geometry, 0, MANY).go(100))
    remedy = "The dynamics does not keep the ensemble that its equilibrium names. If it has none, set has_equilibrium"
    return judged(holds, detail, f"{remedy} = False.")


@undecided_if_slow
def relaxes(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    """All particles start at one speed, nearly along the normal."""
    if not thermostat.has_equilibrium:
        return NO_EQUILIBRIUM
    crowd, ensemble = _crowd(thermostat, geometry, 0, MANY), thermostat.equilibrium
    x, y = np.array(crowd.leaving[:2])
    normal = np.array([complex(each.normal_x, each.normal_y) for each in map(geometry.contact, x, y, crowd.scatterers)])
    speed = np.full(MANY, math.sqrt(ensemble.moment(2)) * (1 if isinstance(ensemble, FixedSpeed) else 0.8))
    velocity = speed * normal * np.exp(1j * crowd.rng.uniform(0, 0.3, MANY))
    crowd.place(Particle(x, y, velocity.real, velocity.imag, thermostat.initial_state(speed, crowd.rng)))
    began, collisions = time.perf_counter(), 400
    holds, detail = _in_equilibrium(thermostat, crowd.go(collisions).go(100))
    if thermostat.relaxes and not holds:  # the baker map remembers a speed for some thousand collisions
        wait, collisions = duration(8 * (time.perf_counter() - began)), 4500
        logging.getLogger("thermostats").warning("It has not relaxed in 400 collisions. Giving it about %s more…", wait)
        holds, detail = _in_equilibrium(thermostat, crowd.go(4000).go(100))
    if not thermostat.relaxes:
        return "not claimed", f"relaxes is False, {'yet it does' if holds else 'and it does not'}: {detail}"
    remedy = "If it only preserves that density, set relaxes = False. If it is slow, check it at faster parameters."
    return judged(holds, f"after {collisions} collisions {detail}", remedy)


@undecided_if_slow
def energy(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    """A finite reservoir must account for every collision. An infinite one must take no heat in equilibrium."""
    if not thermostat.has_equilibrium:
        return NO_EQUILIBRIUM
    ensemble, crowd = thermostat.equilibrium, _crowd(thermostat, geometry, 0, 8192)
    before = _kinetic(crowd)
    leak, gain = crowd.go(50).sums.leak.max(), _kinetic(crowd) - before
    if isinstance(ensemble, FixedSpeed) or ensemble.reservoir_cdf(np.ones(1)) is not None:
        return judged(leak < 1e-10, f"a collision changes v² + k² by at most {leak:.0e} of it", "Energy leaks.")
    mean, error = ratio(gain + before, before)
    detail = f"in equilibrium, 50 collisions multiply the energy by {with_error(mean, error)}"
    return judged(abs(mean - 1) < SIGNIFICANT * error, detail, "Heat flows although there is no field.")


def _kinetic(crowd: TimedCrowd) -> Any:
    return crowd.leaving.vx**2 + crowd.leaving.vy**2


def coupling(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    """A field ε must add ε to the acceleration, across the velocity or else along it.

    Friction may take away the one part, and a force that only turns the velocity may alter the other. Each part is
    averaged over the directions of motion, which leaves the field that the particle feels.
    """
    rng, turns = np.random.default_rng(0), np.exp(1j * math.tau * (np.arange(16) + 0.37) / 16)
    speeds = thermostat.equilibrium.draw_speeds(rng, 5)
    states = thermostat.initial_state(speeds, rng)
    unit = thermostat.equilibrium.moment(2) / geometry.size
    fields = ((0.37 * unit, 13.0), (-1.7 * unit, 127.0), (0.8 * unit, 250.0))
    felt = np.empty((2, len(fields), len(speeds)), complex)  # as multiples of the field
    for row, (strength, angle) in enumerate(fields):
        field = Field.of(strength, angle)
        flights = thermostat.flight_in(field), thermostat.flight_in(Field.of(0.0, angle))
        for index, speed in enumerate(speeds):
            state = rebuild(states, (np.broadcast_to(leaf, len(speeds))[index] for leaf in leaves(states)))
            particles = [Particle(0.0, 0.0, v.real, v.imag, state) for v in speed * turns]
            with np.errstate(all="ignore"):
                driven, free = (np.array([complex(*each.acceleration(p)) for p in particles]) for each in flights)
                added = (driven - free) / turns
                parts = np.array([1j * added.imag, added.real]) * turns
                felt[:, row, index] = 2 * parts.mean(axis=1) / complex(field.x, field.y)
    misses = np.abs(felt - 1).max(axis=(1, 2))
    if (misses < 1e-6).any():
        return "passed", "the acceleration follows the field's size, sign and angle"
    across = felt[0]
    if np.allclose(across, across[0].real, 0, 1e-6) and np.ptp(across.real) > 1e-6:
        return "not claimed", "the force is along the field, but its size depends on the speed or the state"
    row, index = np.unravel_index(np.abs(across - 1).argmax(), across.shape)
    (strength, angle), factor = fields[row], across[row, index]
    detail = (
        f"a field of {strength:.3g} at {angle:g}° acts as {abs(factor):.7g} times that, "
        f"turned by {round(np.angle(factor, deg=True), 5) + 0:.8g}°"
    )
    return judged(False, detail, "Add field.x and field.y to the rates of vx and vy: heat and conductivity assume it.")


def lorentz(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    """A magnetic field must add its force to the acceleration, and flights must follow that."""
    plain = system_of(geometry, thermostat, 0.5)
    speed = plain.example.vx
    start, magnetic = plain.example._replace(vx=0.6 * speed, vy=-0.8 * speed), -0.7 * speed / geometry.size
    try:
        flight = attrs.evolve(plain, magnetic=magnetic).flight
    except InputError:
        return "not claimed", "its flight has no with_magnetic, so a magnetic field is refused"
    with np.errstate(all="ignore"):
        arc = flight.launch(start)
        time = 0.5 * min(arc.duration, geometry.size / speed)
        before, now, after = (flight.fly(start, arc, time * share) for share in (1 - 1e-4, 1, 1 + 1e-4))
        v = complex(now.vx, now.vy)
        force = complex(*plain.flight.acceleration(now)) - 1j * magnetic * v
        moved, gained = np.subtract(after[:4], before[:4]).view(complex) / (2e-4 * time)
        misses = np.abs([complex(*flight.acceleration(now)) - force, gained - force, (moved - v) * magnetic])
    miss = misses.max() / (abs(force) + abs(magnetic * v))
    return judged(miss < 1e-5, f"a flight follows the added force B·(vy, −vx) to {miss:.0e}", "Check with_magnetic.")


@undecided_if_slow
def steady(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    crowd = _crowd(thermostat, geometry, 0.5, 1024)
    if reason := thermostat.unsteady(crowd.system.field):
        return "not claimed", reason
    (early, early_error), (late, late_error) = (
        ratio(sums.v2, sums.time) for sums in (crowd.go(1000).go(1000).sums, crowd.go(2000).sums)
    )
    holds = abs(late - early) < SIGNIFICANT * math.hypot(early_error, late_error)
    detail = f"⟨v²⟩ is {with_error(early, early_error)}, and later {with_error(late, late_error)}"
    return judged(holds, detail, "If it has no steady state, say why in unsteady().")


@undecided_if_slow
def symmetry(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    """From equilibrium the symmetry is exact at any time: ⟨exp(−a)⟩ = 1. That is most telling near ⟨a⟩ = 0.7."""
    system = system_of(geometry, thermostat, 0.0)
    if (claimed := system.symmetry_temperature) is None:
        return "not claimed", "it has no symmetry_temperature of its own"
    field = Field.of(0.4 * min(claimed, thermostat.equilibrium.moment(2)) / geometry.mean_free_path, 13.0)
    for particles in (MANY, 8 * MANY):  # the second only for a doubtful case
        mean, error = _exponential_mean(TimedCrowd(attrs.evolve(system, field=field), particles), claimed)
        # Too low a temperature lets a few particles rule the mean. Their scatter is then no excuse.
        miss = abs(mean - 1) / min(error, math.sqrt(8 / particles))
        if not 2 < miss < SIGNIFICANT:
            break
    detail = f"the work W of the field has ⟨exp(−W/T)⟩ = {with_error(mean, error)} at T = {claimed:.4g}"
    return judged(miss < SIGNIFICANT, detail, "It must be 1. Correct symmetry_temperature, or make it None.")


@np.errstate(all="ignore")
def _exponential_mean(crowd: TimedCrowd, temperature: float) -> tuple[float, float]:
    start, field = crowd.places, crowd.system.field
    for _ in range(50):
        work = ((crowd.go(6).places - start) * complex(field.x, -field.y)).real
        if work.mean() > 0.55 * temperature:
            break
    return ratio(np.exp(-work / temperature), np.ones(len(work)))


def speed(thermostat: Thermostat, geometry: Geometry = RIG) -> Finding:
    return speed_of(system_of(geometry, thermostat, 0.5))


LAWS = {
    "finite and outgoing velocities": outgoing,
    "determinism": determinism,
    "time reversal": reversal,
    "preserves its density": preserves,
    "relaxes to its density": relaxes,
    "energy balance": energy,
    "force of the field": coupling,
    "magnetic force": lorentz,
    "steady state in a field": steady,
    "fluctuation symmetry": symmetry,
}
