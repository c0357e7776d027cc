"""Lattices of disks and of polygons, and closed tables."""

from thermostats import Registry, hookimpl
from thermostats_lorentz.disks import Disks
from thermostats_lorentz.polygons import Polygons
from thermostats_lorentz.random_disks import RandomDisks
from thermostats_lorentz.square import Square
from thermostats_lorentz.tables import Mushroom, Stadium, Table
from thermostats_lorentz.triangular import Triangular

__all__ = ["Disks", "Mushroom", "Polygons", "RandomDisks", "Square", "Stadium", "Table", "Triangular"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Disks, Square, Triangular)
    registry.offer(Mushroom, Polygons, RandomDisks, Stadium, Table)
