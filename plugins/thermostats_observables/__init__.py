"""The built-in measurements."""

from thermostats import Registry, hookimpl
from thermostats_observables.energy import Energy
from thermostats_observables.transport import Transport

__all__ = ["Energy", "Transport"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Energy, Transport)
