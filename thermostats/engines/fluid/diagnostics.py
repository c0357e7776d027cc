"""Reasons not to take a fluid's result at face value. They rest on the orbits alone, whatever is observed."""

import math
from collections.abc import Sequence

import numpy as np

from thermostats.engines.fluid import collisions, loop
from thermostats.kernel.engine import Snapshot
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats

#: The chance with which one comparison calls a steady state drifting. A run makes some dozens.
CHANCE = 2e-7
FEWEST_REPLICAS = 4
GAUGES = {"v2": "kinetic energy", "pace": "rate of collisions"}
BETWEEN_WALLS = {
    "y_v2": "profile of temperature",
    "y_vx": "profile of the flow",
    "vx": "flow along the channel",
    "y": "profile of density",
}
REASONS = {
    loop.ADRIFT: "they no longer meet anything: the disks are at rest, or move side by side",
    loop.FROZEN: f"they have cooled below ⟨v²⟩ = {loop.COLDEST:g}, where numbers cannot follow them, or lie still",
    loop.BLAZING: f"they have heated up to ⟨v²⟩ = {loop.HOTTEST:g}, above which numbers cannot follow them",
    loop.SWEPT: "the walls do not hold back the flow, which the field has made 100 times as fast as the thermal motion",
}


def stoppages(stopped: Sequence[float]) -> list[str]:
    """The warnings for replicas that have stopped for good."""
    return [
        f"{f'{count} of {len(stopped)} replicas' if len(stopped) > 1 else 'The disks'} were stopped, since {reason}."
        for code, reason in REASONS.items()
        if (count := list(stopped).count(code))
    ]


def collapse(faint: float, disks: int) -> list[str]:
    """The warning for collisions that only rounding has kept from coming infinitely fast."""
    if faint < 100 + 2 * disks:  # a start on a grid may make that many grazing ones
        return []
    return [
        f"Inelastic collapse: {faint:,.0f} collisions were slower than {collisions.FAINT:g} of the typical speed. They "
        "use up the run while hardly any time passes, so the result is unreliable. Make slow collisions elastic: raise "
        "the cutoff, or give your own rule a method spares."
    ]


def unsettled(system: System, snapshots: Sequence[Snapshot]) -> list[str]:
    """The warning for a burn-in that was too short."""
    disks = system.geometry.disks
    burn_in = snapshots[0]["burn_in"][0] / disks
    length = np.mean([each["clock/collisions"][0] for each in snapshots]) / disks
    needed = system.geometry.settling(system)
    advice = f"Raise burn_in from {burn_in:.0f} to {max(needed, 4 * burn_in, 100):.0f} or more."
    counts = np.array([each["gauge/count"] for each in snapshots])
    for name, meaning in (GAUGES | (BETWEEN_WALLS if system.geometry.walls else {})).items():
        if _drifts(np.array([each[f"gauge/{name}"] for each in snapshots]), counts):
            return [
                f"The averages are not stationary: the {meaning} changes from early in the run to late. "
                f"If that is a transient, the burn-in is too short. {advice}"
            ]
    if burn_in + length / 10 < needed / 2:
        return [f"The averages may not be stationary: the burn-in is too short for what must cross the fluid. {advice}"]
    return []


@np.errstate(all="ignore")
def _drifts(sums: Floats, counts: Floats) -> bool:
    """Whether some beginning of the run differs from its end, and by enough to move the mean by half its error.

    There is a row for each replica, and a column for each doubling of the run's length.
    """
    from scipy.special import stdtrit

    reached = np.count_nonzero(counts, axis=1)
    sums, counts = (each[reached == reached.max(), : reached.max()] for each in (sums, counts))
    replicas, columns = sums.shape
    if replicas < FEWEST_REPLICAS or columns < 2:
        return False
    cut = columns - 1 if columns == 2 or 2 * counts[:, -1].min() >= counts[0, -2] else columns - 2
    late, whole = (sums[:, start:].sum(axis=1) / counts[:, start:].sum(axis=1) for start in (cut, 0))
    lengths = counts[:, :cut].cumsum(axis=1)
    change = sums[:, :cut].cumsum(axis=1) / lengths - late[:, None]
    size, root = np.abs(change.mean(axis=0)), math.sqrt(replicas)
    least = np.maximum(
        stdtrit(replicas - 1, 1 - CHANCE / 2) * change.std(axis=0, ddof=1) / root, 1e-7 * abs(late.mean())
    )
    bias = size * lengths[0] / counts.sum(axis=1).mean()
    return bool(((size > least) & (bias > 0.5 * whole.std(ddof=1) / root)).any())
