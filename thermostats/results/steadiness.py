"""Whether a run is steady and its replicas agree, on any engine. Both follow from the parts of each replica's run."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from thermostats.kernel.engine import Engine, Snapshot
from thermostats.kernel.thermostat import Floats

#: The chance with which one comparison calls a steady state drifting. A run makes some dozens.
CHANCE = 2e-7
#: The replicas that are needed to see a drift, and a disagreement.
FEWEST_FOR_DRIFT, FEWEST_FOR_DISAGREEMENT = 4, 16
#: The correlation between two parts of a short run that a long memory can cause in an ergodic system, the standard
#: errors by which it must exceed that, and one that is always enough.
USUAL_CORRELATION, SIGNIFICANT, SURE_CORRELATION = 0.2, 5.0, 0.9


class Gauge(NamedTuple):
    """A quantity, summed over the parts of each replica's run: the rows are replicas, and the columns parts."""

    sums: Floats
    counts: Floats
    #: By how much a part's mean may be off in a replica that does the same throughout, as on a periodic orbit.
    resolution: float = 0.0
    #: By how much replicas may differ for a long time without any fault, as through slow thermal fluctuations.
    allowed_spread: float = 0.0
    #: True for the time that something takes, whose mean a few slow replicas can rule.
    is_duration: bool = False


@np.errstate(all="ignore")
def doubts(engine: Engine, snapshots: Sequence[Snapshot], burn_in: float) -> list[str]:
    """The warnings. They rest on the orbits alone, whatever is observed."""
    if reason := engine.unsteady():
        return [f"The averages are not stationary: {reason}. They depend on the length of the run."]
    gauges = {name: Gauge(*each) for name, each in engine.gauges(snapshots).items()}
    gauges = {
        name: each for name, each in gauges.items() if len(each.sums) >= FEWEST_FOR_DRIFT and each.sums.shape[1] > 1
    }
    warnings, word = [], engine.replica_word
    if drifting := [name for name, each in gauges.items() if _drifts(each) or _slows(each)]:
        warnings.append(
            f"The averages are not stationary: the {drifting[0]} changes from early in the run to late. If that is a "
            f"transient, the burn-in is too short. Raise burn_in from {burn_in:.12g} to "
            f"{engine.advised_burn_in(burn_in):.12g} or more."
        )
    if differing := [name for name, each in gauges.items() if _differs(each)]:
        advice = engine.system.thermostat.advice_on_disagreement() if engine.system.bodies == 1 else None
        warnings.append(
            f"The {word} disagree: each keeps its own {differing[0]}. Several states coexist, such as attractors or "
            "regular orbits, or mixing is slow. The mean depends on the starts, and need not describe any one of them."
            + (f" {advice}" if advice else "")
        )
    return warnings


def _critical(replicas: int) -> float:
    """Student's t for `CHANCE`. For many replicas it is about that of the normal distribution."""
    if replicas >= 128:
        return 5.2 + 38 / replicas
    from scipy.special import stdtrit

    return float(stdtrit(replicas - 1, 1 - CHANCE / 2))


def _means(gauge: Gauge) -> tuple[Floats, Floats]:
    """Each replica's means over ever longer beginnings of its run, and over the rest."""
    sums, counts = gauge.sums, gauge.counts
    return sums[:, :-1].cumsum(axis=1) / counts[:, :-1].cumsum(axis=1), sums[:, -1] / counts[:, -1]


def _drifts(gauge: Gauge) -> bool:
    """Whether some beginning of the run differs from its end, and by enough to move the mean by half its error."""
    (early, late), replicas = _means(gauge), len(gauge.sums)
    change, whole = early - late[:, None], gauge.sums.sum(axis=1) / gauge.counts.sum(axis=1)
    size, error = np.abs(change.mean(axis=0)), np.maximum(change.std(axis=0, ddof=1), gauge.resolution)
    least = np.maximum(_critical(replicas) * error / math.sqrt(replicas), 1e-7 * abs(late.mean()))
    bias = size * gauge.counts[:, :-1].mean(axis=0).cumsum() / gauge.counts.sum(axis=1).mean()
    return bool(((size > least) & (bias > 0.5 * whole.std(ddof=1) / math.sqrt(replicas))).any())


def _slows(gauge: Gauge) -> bool:
    """Compare durations by their relative change, which a few slow replicas cannot drown.

    In a steady state its mean is about its mean square times the imbalance of the parts' lengths. Allow twice that.
    """
    if not gauge.is_duration:
        return False
    (early, late), replicas = _means(gauge), len(gauge.sums)
    change = np.nan_to_num((late - early[:, -1]) / (late + early[:, -1]))
    imbalance = 2 * gauge.counts[:, -1] / gauge.counts.sum(axis=1) - 1
    error = max(change.std(ddof=1), gauge.resolution / (2 * early[:, -1].mean())) / math.sqrt(replicas)
    return bool(abs(change.mean()) > 2 * np.abs(imbalance * change**2).mean() + _critical(replicas) * error)


def _differs(gauge: Gauge) -> bool:
    """Whether a replica's early mean foretells its late one."""
    (early, second), replicas = _means(gauge), len(gauge.sums)
    first, least = early[:, -1], max(SIGNIFICANT * gauge.resolution, gauge.allowed_spread)
    if gauge.is_duration:  # a rate, unlike a time, is not ruled by slow replicas
        least, typical = least / first.mean(), np.median(first)
        first, second = (1 / np.maximum(each / typical, 1e-100) for each in (first, second))
        least *= first.mean()
    shared = ((first - first.mean()) * (second - second.mean())).mean()
    correlation = min(USUAL_CORRELATION + SIGNIFICANT / math.sqrt(replicas), SURE_CORRELATION)
    is_real = shared > correlation * first.std() * second.std() and shared > least**2
    return bool(is_real and replicas >= FEWEST_FOR_DISAGREEMENT)
