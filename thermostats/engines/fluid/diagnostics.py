"""Reasons not to take a fluid's result at face value. They rest on the orbits alone, whatever is observed."""

from collections.abc import Sequence

from thermostats.engines.fluid import collisions, loop
from thermostats.engines.fluid.impulses import impulses_of
from thermostats.kernel.system import System

#: A cutoff below this share of the typical speed may be too low to stop a collapse.
LEAST_CUTOFF = 1e-3
#: An interval of the impulses matters if it is this many times the default.
LONG_INTERVAL = 3.0

#: Tangent vectors need a burn-in of at least so many collisions for each disk.
ALIGNING = 50

REASONS = {
    loop.ADRIFT: "they no longer meet anything: the disks are at rest, or move side by side",
    loop.TOO_COLD: f"they have cooled below ⟨v²⟩ = {loop.COLDEST:g}, where numbers cannot follow them, or lie still",
    loop.TOO_HOT: f"they have heated up to ⟨v²⟩ = {loop.HOTTEST:g}, above which numbers cannot follow them",
    loop.SWEPT_AWAY: "the walls do not hold back the flow, which has become 100 times as fast as the thermal motion",
}


def stoppages(stopped: Sequence[float]) -> list[str]:
    """The warnings for replicas that have stopped for good."""
    return [
        f"{f'{count} of {len(stopped)} replicas' if len(stopped) > 1 else 'The disks'} were stopped, since {reason}."
        for code, reason in REASONS.items()
        if (count := list(stopped).count(code))
    ]


def collapse(faint: float, system: System) -> list[str]:
    """The warning for collisions that only rounding, or the least hop on the floor, has kept from taking no time."""
    if faint < 100 + 2 * system.bodies:  # a start on a grid may make that many grazing ones
        return []
    return [
        f"Inelastic collapse: {faint:,.0f} collisions were slower than {collisions.FAINT:g} of the typical speed, or "
        "left a disk lying on the floor. They use up the run while hardly any time passes, so the result is unreliable."
        + _remedy(system)
    ]


def long_interval(system: System) -> list[str]:
    """At rest any interval keeps the ensemble."""
    impulses = impulses_of(system)
    if not (
        impulses and system.geometry.lees_edwards_rate and impulses.interval > LONG_INTERVAL * impulses.safe_interval
    ):
        return []
    usual = system.geometry.friction_interval * impulses.safe_interval / impulses.interval
    return [
        f"The interval of the impulses, {system.geometry.friction_interval:g} mean free times, is long for this "
        f"friction and this shear, and biases the results. Leave it out, or make it {usual:.2g}."
    ]


def unaligned(burn_in: float) -> list[str]:
    if burn_in >= ALIGNING:
        return []
    return [
        "The tangent vectors have not aligned in the burn-in, which draws all exponents towards 0. Raise burn_in from "
        f"{burn_in:.0f} to {2 * ALIGNING} or more."
    ]


def _remedy(system: System) -> str:
    """There is none for collisions that are elastic already."""
    geometry = system.geometry
    if geometry.pair_restitution < 1 and geometry.pair_cutoff < LEAST_CUTOFF:
        return f" Raise the cutoff of {geometry.name} from {geometry.pair_cutoff:g}."
    for rule in system.baths.rules:
        if not (rule.has_equilibrium or rule.spares(0.99 * LEAST_CUTOFF, 1.0)):
            if "cutoff" in rule.parameters():
                return f" Raise the cutoff of {rule.name}."
            return f" If {rule.name} loses energy, make slow collisions elastic: give your own rule a method spares."
    return ""
