"""Lattices of disks."""

from thermostats import Registry, hookimpl
from thermostats_lorentz.triangular import Triangular

__all__ = ["Triangular"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Triangular)
