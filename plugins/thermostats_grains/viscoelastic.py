"""A restitution that depends on the speed."""

import math
from typing import Any

import attrs

from thermostats import Contact
from thermostats.parts import positive
from thermostats_grains.collapse import CUTOFF, Dissipative, share


@attrs.frozen
class Viscoelastic(Dissipative):
    """Inelastic collisions that lose the less, the slower they are.

    The normal velocity u is reversed, and multiplied by::

        e = exp(−damping·|u|^(1/5))

    To first order that is the law of viscoelastic spheres. The exponential, which keeps e positive, is this project's
    choice. A free gas cools as t^(−5/3) at late times.

    Parameters
    ----------
    damping
        Its unit is that of a speed to the power −1/5. Between two disks, u is their relative velocity over √2.
    temperature, cutoff
        As for ``inelastic``.

    References
    ----------
    Schwager and Pöschel, Phys. Rev. E 57, 650 (1998).
    """

    damping: float = positive(0.1)
    temperature: float = positive(0.5)
    cutoff: float = share(CUTOFF)

    colour = "#117733"

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        return -normal * math.exp(-self.damping * abs(normal) ** 0.2), tangential, state
