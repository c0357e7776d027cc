"""The usual laws of inelastic collisions, and the measurement of a cooling gas."""

from thermostats import Registry, hookimpl
from thermostats_grains.collapse import Collapse
from thermostats_grains.cooling import Cooling
from thermostats_grains.inelastic import Inelastic
from thermostats_grains.viscoelastic import Viscoelastic

__all__ = ["Collapse", "Cooling", "Inelastic", "Viscoelastic"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.offer(Collapse, Cooling, Inelastic, Viscoelastic)
