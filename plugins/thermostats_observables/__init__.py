"""The built-in measurements."""

from thermostats import Registry, hookimpl
from thermostats_observables.densities import Densities
from thermostats_observables.energy import Energy
from thermostats_observables.poincare import Poincare
from thermostats_observables.transport import Transport

__all__ = ["Densities", "Energy", "Poincare", "Transport"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Densities, Energy, Poincare, Transport)
