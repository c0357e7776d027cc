"""Thermostats that act at collisions."""

from thermostats import Registry, hookimpl
from thermostats.parts import ByScatterer
from thermostats_scattering.baker import Baker
from thermostats_scattering.cat import Cat
from thermostats_scattering.diffuse import Diffuse
from thermostats_scattering.maxwell_demon import MaxwellDemon
from thermostats_scattering.plain_baker import PlainBaker
from thermostats_scattering.random import Random
from thermostats_scattering.rotating_disk import RotatingDisk
from thermostats_scattering.standard import Standard

__all__ = ["Baker", "Cat", "Diffuse", "MaxwellDemon", "PlainBaker", "Random", "RotatingDisk", "Standard"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Baker, Cat, PlainBaker, Random, RotatingDisk)
    registry.offer(ByScatterer, Diffuse, MaxwellDemon, Standard)
