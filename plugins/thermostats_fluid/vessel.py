"""What the channel and the box have in common."""

import functools
import math

import attrs
import numpy as np

from thermostats import Container, InputError
from thermostats.parts import Floats, positive, whole
from thermostats_fluid.stacking import Stack, widest_stack
from thermostats_fluid.theory import free_path

LOOSEST, DENSEST = 1e-6, 0.85
#: From this packing on, a crystal with vacancies outlasts about so many collisions for each disk.
SOLID, HEALING = 0.725, 15_000


@attrs.frozen
class Vessel(Container):
    disks: int = whole(100, least=2, most=10**7)
    packing: float = positive(0.1)
    aspect: float = positive(1.0)

    def __attrs_post_init__(self) -> None:
        if self.packing < LOOSEST:
            raise InputError(f"packing must be at least {LOOSEST:g}, or flights lose their digits, not {self.packing}.")
        if not 1e-7 <= self.aspect <= 1e7:
            raise InputError(f"aspect must lie between 1e-7 and 1e7, not {self.aspect}.")
        highest = self.packing * (self.stack.clearance / (1 + 1e-8)) ** 2
        if min(self.packing, highest) > DENSEST:
            raise InputError(f"packing is {self.packing}, and the highest packing that is supported is {DENSEST}.")
        if self.packing > highest:
            unit = 10.0 ** (math.floor(math.log10(highest)) - 3)
            raise InputError(
                f"The disks start on a triangular lattice, and none holds {self.disks} at packing {self.packing} with "
                f"aspect {self.aspect:g}. The highest packing for one is "
                f"{math.floor(highest / unit + 1e-9) * unit:.4g}."
            )

    @property
    def width(self) -> float:
        return math.sqrt(self.disks * math.pi / 4 / self.packing * self.aspect)

    @property
    def height(self) -> float:
        return self.width / self.aspect

    @property
    def stack(self) -> Stack:
        return _stack(self.disks, self.width, self.height, bool(self.walls))

    @property
    def mean_free_path(self) -> float:
        """By Enskog's theory."""
        return free_path(self.packing)

    def doubts_on_start(self, collisions: float) -> list[str]:
        sites = self.stack.lines * self.stack.per_line
        if self.packing < SOLID or sites == self.disks or collisions >= HEALING:
            return []
        return [
            f"The averages may not be stationary: the disks start as a crystal with {sites - self.disks} of its "
            f"{sites} sites empty, which at this packing takes a burn_in of {HEALING:,} or more to rearrange, if it "
            f"does at all. With disks={sites} no site is empty."
        ]

    def sites(self, rng: np.random.Generator) -> Floats:
        return self.stack.sites(self.disks, rng)


_stack = functools.lru_cache(maxsize=64)(widest_stack)
