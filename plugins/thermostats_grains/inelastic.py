"""A constant coefficient of restitution."""

from typing import Any

import attrs

from thermostats import Contact
from thermostats.parts import positive
from thermostats_grains.collapse import CUTOFF, Dissipative, share


@attrs.frozen
class Inelastic(Dissipative):
    """Smooth inelastic collisions: the normal velocity is reversed, and multiplied by e.

    In ``box`` it is the usual granular gas, which cools and clusters. On a lattice in a field it is the Galton board.

    At constant e a cluster, or a ball on the floor, makes infinitely many collisions in a finite time. To prevent this
    collapse the slowest collisions are elastic, and the result's ``elastic_share`` says how many.

    Parameters
    ----------
    restitution
        e, from 0 to 1.
    temperature
        It only sets the starts.
    cutoff
        A collision is elastic if its normal speed is below this share of the typical speed, which among many disks is
        their present root mean square speed about any common drift. `Thermostat.spares` has the whole definition.

    References
    ----------
    Haff, J. Fluid Mech. 134, 401 (1983). McNamara and Young, Phys. Rev. E 50, R28 (1994), on the collapse.
    """

    restitution: float = share(0.9)
    temperature: float = positive(0.5)
    cutoff: float = share(CUTOFF)

    colour = "#A6761D"

    @property
    def loses(self) -> bool:
        return self.restitution < 1

    def collide(self, normal: float, tangential: float, contact: Contact, state: Any) -> tuple[float, float, Any]:
        return -self.restitution * normal, tangential, state
