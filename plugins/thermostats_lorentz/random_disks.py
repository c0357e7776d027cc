"""The random Lorentz gas."""

import functools
import math

import attrs
import numpy as np

from thermostats import InputError
from thermostats.parts import Floats, positive, whole
from thermostats_lorentz.cell import Cell

#: Placing disks one by one jams at 0.547, and slows down long before.
DENSEST = 0.5
#: The tries for each disk after which a small cell counts as jammed. At `DENSEST` a large one needs about 30.
MOST_TRIES = 4096


@functools.lru_cache(maxsize=4)
def placed(count: int, packing: float, arrangement: int) -> Floats:
    """Centres in the unit square. Each point of a random sequence is kept unless it overlaps one kept before it."""
    from scipy.spatial import KDTree  # which the other geometries need not wait for

    bits, diameter = np.random.PCG64(arrangement), 2 * math.sqrt(packing / (math.pi * count))
    kept, batch = np.empty((0, 2)), max(count, 256)
    for _ in range(MOST_TRIES * count // batch):
        tries = (bits.random_raw((batch, 2)) >> np.uint64(11)) * 2.0**-53  # numpy keeps this stream as it is
        if len(kept):
            tries = tries[np.isinf(KDTree(kept, boxsize=1).query(tries, distance_upper_bound=diameter)[0])]
        is_free = [True] * len(tries)
        for earlier, later in sorted(KDTree(tries, boxsize=1).query_pairs(diameter)):
            is_free[later] &= not is_free[earlier]
        if len(kept := np.concatenate([kept, tries[is_free]])) >= count:
            return kept[:count]
    raise InputError(f"Only {len(kept)} of the {count} disks found room. Take another arrangement, or a lower packing.")


@attrs.frozen
class RandomDisks(Cell):
    """The random Lorentz gas: equal disks that do not overlap, at random places in a periodic square.

    They are placed one by one, each anywhere that is still free. In a dilute gas that is the equilibrium of hard disks.
    The two first differ in how three neighbours lie, so a dense gas has fewer close pairs than a hard-disk fluid.

    Results and their errors are for one arrangement. To see how much arrangements differ, sweep over ``arrangement``.
    A small or dilute cell can have a narrow open corridor, of which ``diffusion`` and ``response`` then warn.

    Parameters
    ----------
    count
        The number of disks in the cell, up to 10⁶.
    packing
        The share of the area that they cover, up to 0.5.
    radius
        The radius R of the disks.
    arrangement
        The whole number that seeds the centres. It gives the same ones in every version.
    """

    count: int = whole(1000, 1, 10**6)
    packing: float = positive(0.3)
    radius: float = positive(1.0)
    arrangement: int = whole(1, 0)

    def __attrs_post_init__(self) -> None:
        if not 1e-6 <= self.packing <= DENSEST:
            raise InputError(
                f"packing must be from 1e-6 to {DENSEST}, not {self.packing!r}. Disks that are placed at random jam at "
                "0.547. For a denser gas, give its centres to the geometry disks."
            )
        placed(self.count, self.packing, self.arrangement)

    @property
    def side(self) -> float:
        return self.radius * math.sqrt(math.pi * self.count / self.packing)

    @property
    def lattice(self) -> tuple[tuple[float, float], tuple[float, float]]:
        return (self.side, 0.0), (0.0, self.side)

    @functools.cached_property
    def table(self) -> Floats:
        centres = self.side * placed(self.count, self.packing, self.arrangement)
        return np.column_stack([centres, np.full(self.count, self.radius)])

    @functools.cached_property
    def centres(self) -> tuple[tuple[float, float], ...]:
        return tuple(map(tuple, self.table[:, :2].tolist()))
