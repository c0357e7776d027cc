"""Smooth potentials, and what is measured only in them."""

from thermostats import Registry, hookimpl
from thermostats_potentials.oscillator import Oscillator
from thermostats_potentials.position import Position
from thermostats_potentials.soft_lorentz import SoftLorentz
from thermostats_potentials.staircase import Staircase

__all__ = ["Oscillator", "Position", "SoftLorentz", "Staircase"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.offer(Oscillator, Position, SoftLorentz, Staircase)
