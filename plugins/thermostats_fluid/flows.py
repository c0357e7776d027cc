"""The temperature of fluids whose flows differ from replica to replica. Sums have a column for each."""

import math
from typing import Any

import numpy as np

from thermostats.parts import Floats
from thermostats_grains.pooling import ratio


def _flow_squares(momentum: Floats, stay: Floats) -> Floats:
    """The part of ∫v² dt that the mean velocity accounts for."""
    return np.divide(momentum**2, stay, out=np.zeros_like(stay), where=stay > 0)


def flow_spread(sums: Any, disks: int) -> float:
    """The root mean square by which the replicas' flows differ, or 0 if thermal motion could account for that.

    Even at one instant, that of n disks scatters only by √(T/n). The lower and the upper half are tried together.
    """
    middle, replicas = len(sums.stay) // 2, len(sums.time)
    stay, vx = (np.add.reduceat(each, [0, middle]) for each in (sums.stay, sums.vx))
    own, common = _flow_squares(vx, stay).sum(), _flow_squares(vx.sum(axis=1), stay.sum(axis=1)).sum()
    by_chance = (sums.v2.sum() - own) / disks * (1 + 5 * math.sqrt(2 / replicas))
    return math.sqrt((own - common) / stay.sum()) if own - common > by_chance else 0.0


def own_temperature(sums: Any) -> tuple[Floats, Floats]:
    """In each slab, with each replica's own flow taken out, and its error."""
    return ratio((sums.v2 - _flow_squares(sums.vx, sums.stay)) / 2, sums.stay)
