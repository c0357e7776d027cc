"""Disks without walls."""

from typing import Any

import attrs

from thermostats import System
from thermostats.parts import positive
from thermostats_fluid.pressure import Pressure
from thermostats_fluid.vessel import Vessel
from thermostats_observables import Energy

#: Above this packing the lattice melts slowly, if at all.
DENSE = 0.6


@attrs.frozen
class Box(Vessel):
    """Many hard disks in a rectangle that is periodic in x and y. The thermostat acts between them.

    ``elastic`` gives the hard-disk fluid. Any other rule of collision sees u = (v₂ − v₁)/√2, which has unit mass, and
    leaves the centre of mass alone. Disk 1, the lower at the contact, is the scatterer and lends its state. β is twice
    the polar angle of the normal. Momentum is conserved, and angular momentum is not.

    Parameters
    ----------
    disks
        N, from 2 up. They have diameter 1 and mass 1.
    packing
        Nπ/4 over the area W·H. It may be up to 0.85, if a triangular lattice of N disks then fits.
    aspect
        W/H.
    start_temperature
        The kinetic energy at the start, over N. By default it is the thermostat's temperature.
    """

    start_temperature: float | None = positive(None)

    def defaults(self, system: System) -> dict[str, Any]:
        burn_in = 100 if self.packing < DENSE else 500
        return {"observe": (Pressure(), Energy()), "precision_of": "pressure", "burn_in": burn_in}
