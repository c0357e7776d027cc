"""Containers of many hard disks, and what is measured in them."""

from thermostats import Registry, hookimpl
from thermostats_fluid.box import Box
from thermostats_fluid.channel import Channel
from thermostats_fluid.fluxes import Fluxes
from thermostats_fluid.layers import Layers
from thermostats_fluid.pressure import Pressure
from thermostats_fluid.profiles import Profiles
from thermostats_fluid.stresses import Stresses
from thermostats_fluid.theory import enskog

__all__ = ["Box", "Channel", "Fluxes", "Layers", "Pressure", "Profiles", "Stresses", "enskog"]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.offer(Box, Channel, Fluxes, Layers, Pressure, Profiles, Stresses)
