"""Thermostats that act by friction in flight, and the gas without any."""

from thermostats import Registry, hookimpl
from thermostats_friction.elastic import Elastic
from thermostats_friction.gaussian import Gaussian
from thermostats_friction.nose_hoover import NoseHoover

__all__ = ["Elastic", "Gaussian", "NoseHoover"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Elastic, Gaussian, NoseHoover)
