"""Thermostats that act by friction in flight, and the gas without any."""

from thermostats import Registry, hookimpl
from thermostats_friction.elastic import Elastic
from thermostats_friction.gaussian import Gaussian
from thermostats_friction.hoover_holian import HooverHolian
from thermostats_friction.ju_bulgac import JuBulgac
from thermostats_friction.logistic import Logistic
from thermostats_friction.nose_hoover import NoseHoover
from thermostats_friction.nose_hoover_chain import NoseHooverChain
from thermostats_friction.patra_bhattacharya import PatraBhattacharya

__all__ = [
    "Elastic",
    "Gaussian",
    "HooverHolian",
    "JuBulgac",
    "Logistic",
    "NoseHoover",
    "NoseHooverChain",
    "PatraBhattacharya",
]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Elastic, Gaussian, NoseHoover)
    registry.offer(HooverHolian, JuBulgac, Logistic, NoseHooverChain, PatraBhattacharya)
