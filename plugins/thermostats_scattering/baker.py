"""The thermostat of Klages, Rateitschak and Nicolis."""

import attrs

from thermostats.parts import SquareMap


def baker(x: float, y: float) -> tuple[float, float]:
    """The paper's Eq. (1)."""
    if x <= 0.5:
        return 2 * x, y / 2
    return 2 * x - 1, (y + 1) / 2


def inverse_baker(x: float, y: float) -> tuple[float, float]:
    if y <= 0.5:
        return x / 2, 2 * y
    return (x + 1) / 2, 2 * y - 1


@attrs.frozen
class Baker(SquareMap):
    """Deterministic scattering: a baker map makes each scatterer a reservoir.

    The particle flies freely in the field. At a collision, x = abs(sin γ) and y = Y(v) go to::

        (2x, y/2)              if x ≤ 1/2
        (2x − 1, (y + 1)/2)    otherwise

    or through the inverse of this map, according to the sign of sin γ. The rule is reversible, and the equilibrium is
    microcanonical in d degrees of freedom.

    Parameters
    ----------
    temperature
        The temperature T. In equilibrium ⟨v²⟩ = 2T. With finite d the total energy starts at dT/2.
    dof
        d, a whole number from 3 up, or ``inf``. Only ``inf`` has a steady state in a field.
    sectors
        The even number of equal arcs of the boundary between which the map and its inverse swap roles; 0 for none.
        The default gives the limit of fine sectors, but in a strong field, from about ε = 4, that needs 1e10.

    References
    ----------
    Klages, Rateitschak and Nicolis, Phys. Rev. Lett. 84, 4268 (2000).
    """

    colour = "#0072B2"

    def forward(self, x: float, y: float) -> tuple[float, float]:
        return baker(x, y)

    def inverse(self, x: float, y: float) -> tuple[float, float]:
        return inverse_baker(x, y)
