"""The stress and the heat flux inside a channel, from the steady state's balances of momentum and energy.

What crosses a height is what the walls give, and what the field and the collisions add on the way there. Arrays have a
row for each slab. Both fluxes count downwards, so each has the sign of the slope that drives it.
"""

from typing import Any

import attrs

from thermostats import Pair, System
from thermostats.parts import Floats
from thermostats_fluid.exchange import duration, lost_in


@attrs.frozen
class Losses:
    """Adds up what inelastic disks lose, half in the slab of each. ``owner`` is the observable, which has the slabs."""

    def add(self, owner: Any, sums: Any, pair: Pair, system: System) -> None:
        sums.slab_losses[owner._slab(pair.first.y, system)] += 0.5 * lost_in(pair)
        sums.slab_losses[owner._slab(pair.second.y, system)] += 0.5 * lost_in(pair)


@attrs.frozen
class NoLosses:
    def add(self, owner: Any, sums: Any, pair: Pair, system: System) -> None:
        pass


def _from_above(sources: Floats) -> Floats:
    """Half of what is made above the middle of each slab, less half of what is made below."""
    return sources.sum(axis=0) / 2 - sources.cumsum(axis=0) + sources / 2


def wall_stresses(sums: Any, system: System) -> tuple[Any, Any]:
    """At the bottom and at the top. Together the walls hold back the field's pull."""
    mean, pull = sums.drag / duration(sums, system), system.geometry.disks * system.field.x
    return (mean + pull) / (2 * system.geometry.width), (mean - pull) / (2 * system.geometry.width)


def stress(sums: Any, system: System) -> Floats:
    momentum = sums.drag / 2 + _from_above(system.field.x * sums.stay)
    return momentum / (system.geometry.width * duration(sums, system))


def heat_flux(sums: Any, system: System) -> Floats:
    """The flux of energy, less the work that the stress does on the flow."""
    geometry, (at_bottom, at_top) = system.geometry, wall_stresses(sums, system)
    gained = system.field.x * sums.vx - (sums.slab_losses if geometry.pair_restitution < 1 else 0.0)
    energy = (sums.heat / 2 + _from_above(gained)) / (geometry.width * duration(sums, system))
    work_of_walls = (at_bottom * geometry.walls[0].speed + at_top * geometry.walls[1].speed) / 2
    return energy + work_of_walls - stress(sums, system) * sums.vx / sums.stay
