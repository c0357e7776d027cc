"""Thermostats that act at collisions."""

from thermostats import Registry, hookimpl
from thermostats_scattering.baker import Baker
from thermostats_scattering.plain_baker import PlainBaker
from thermostats_scattering.random import Random

__all__ = ["Baker", "PlainBaker", "Random"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Baker, PlainBaker, Random)
