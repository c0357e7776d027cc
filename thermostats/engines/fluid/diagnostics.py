"""Reasons not to take a fluid's result at face value. They rest on the orbits alone, whatever is observed."""

from collections.abc import Sequence

from thermostats.engines.fluid import collisions, loop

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


def collapse(faint: float, disks: int) -> list[str]:
    """The warning for collisions that only rounding has kept from coming infinitely fast."""
    if faint < 100 + 2 * disks:  # a start on a grid may make that many grazing ones
        return []
    return [
        f"Inelastic collapse: {faint:,.0f} collisions were slower than {collisions.FAINT:g} of the typical speed. They "
        "use up the run while hardly any time passes, so the result is unreliable. Make slow collisions elastic: raise "
        "the cutoff, or give your own rule a method spares."
    ]
