"""Lattices of disks."""

from thermostats import Registry, hookimpl
from thermostats_lorentz.disks import Disks
from thermostats_lorentz.random_disks import RandomDisks
from thermostats_lorentz.square import Square
from thermostats_lorentz.triangular import Triangular

__all__ = ["Disks", "RandomDisks", "Square", "Triangular"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Disks, Square, Triangular)
    registry.offer(RandomDisks)
