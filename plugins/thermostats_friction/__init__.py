"""Thermostats that act by friction in flight, and the gas without any."""

from thermostats import Registry, hookimpl
from thermostats_friction.elastic import Elastic
from thermostats_friction.gaussian import Gaussian
from thermostats_friction.hoover_holian import HooverHolian
from thermostats_friction.nose_hoover import NoseHoover
from thermostats_friction.nose_hoover_chain import NoseHooverChain

__all__ = ["Elastic", "Gaussian", "HooverHolian", "NoseHoover", "NoseHooverChain"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Elastic, Gaussian, NoseHoover)
    registry.offer(HooverHolian, NoseHooverChain)
