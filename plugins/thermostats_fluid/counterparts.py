"""``energy``, ``transport``, ``entropy`` and ``densities`` as they are measured among many disks."""

import math
from typing import Any, ClassVar

import attrs

from thermostats import Collision, Law, Observable, Pair, Segment, System
from thermostats.parts import Microcanonical, SquareMap
from thermostats_fluid.densities import FluidDensities
from thermostats_fluid.exchange import absorbed, duration, is_canonical
from thermostats_grains.collapse import is_elastic, is_specular
from thermostats_observables import Densities, Energy, Entropy, Transport


def counterpart(observable: Observable) -> Observable:
    """What takes the place of a built-in observable in a container. A subclass of one is left as it is."""
    pairs: dict[type, Any] = {
        Energy: FluidEnergy,
        Transport: FluidTransport,
        Entropy: FluidEntropy,
        Densities: FluidDensities,
    }
    return pairs[type(observable)](**observable.settings()) if type(observable) in pairs else observable


@attrs.frozen
class FluidEnergy(Observable):
    name = "energy"
    works_in = ("fluid",)
    symbols: ClassVar[dict[str, str]] = Energy.symbols

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "v2", "v4"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        v2 = segment.sample.vx**2 + segment.sample.vy**2
        sums.time += segment.duration
        sums.v2 += v2 * segment.duration
        sums.v4 += v2 * v2 * segment.duration

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        return {"mean_square_speed": sums.v2 / sums.time, "mean_fourth_speed": sums.v4 / sums.time}

    def laws(self, system: System) -> dict[str, Law]:
        geometry, rule = system.geometry, system.thermostat
        disks, ensemble = geometry.disks, rule.equilibrium
        if is_canonical(system):
            square = 2 * rule.bath_temperature * (1 if geometry.walls else 1 - 1 / disks)
        elif isinstance(ensemble, Microcanonical) and rule.has_equilibrium and rule.relaxes and not geometry.walls:
            inner = disks * (ensemble.dof - 2)
            energy = disks * geometry.initial_temperature(system) + inner * ensemble.temperature / 2
            square = 2 * energy / disks * (2 * disks - 2) / (2 * disks - 2 + inner)
            return {"⟨v²⟩ = its share of the total energy": lambda found: (found["mean_square_speed"], square)}
        else:
            return {}
        return {
            "⟨v²⟩ = its equilibrium value": lambda found: (found["mean_square_speed"], square),
            "⟨v⁴⟩ = its equilibrium value": lambda found: (found["mean_fourth_speed"], 2 * square**2),
        }


@attrs.frozen
class FluidTransport(Observable):
    name = "transport"
    works_in = ("fluid",)
    symbols: ClassVar[dict[str, str]] = Transport.symbols

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "x", "y", "pairs", "ruled"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration
        sums.x += segment.end.x - segment.start.x
        sums.y += segment.end.y - segment.start.y

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        sums.pairs += 1.0

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.ruled += 1.0

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        field = system.field
        return {
            "current": (sums.x * field.along_x + sums.y * field.along_y) / sums.time,
            "transverse_current": (sums.y * field.along_x - sums.x * field.along_y) / sums.time,
            "mean_free_time": sums.time / (2 * sums.pairs + (sums.ruled if system.geometry.walls else 0)),
        }


@attrs.frozen
class FluidEntropy(Entropy):
    name = "entropy"
    works_in = ("fluid",)

    def sums(self, system: System) -> dict[str, float]:
        return dict.fromkeys(("time", "entropy", "volume"), 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.entropy += absorbed(collision) / system.thermostat.bath_temperature
        if not (is_specular(collision) and system.thermostat.spares(0.0, 1.0)):  # as if it had been spared
            sums.volume += self.tangent.expansion(collision, system)

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        if system.geometry.pair_restitution < 1.0 and not is_elastic(pair):
            sums.volume += 2.0 * math.log(system.geometry.pair_restitution)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        time = duration(sums, system)
        return {"entropy_production": sums.entropy / time, "contraction_rate": -sums.volume / time}

    def laws(self, system: System) -> dict[str, Law]:
        rule = system.thermostat
        if not (isinstance(rule, SquareMap) and rule.dof == math.inf and system.geometry.pair_restitution == 1):
            return {}
        return {"contraction = Σ Q/T": lambda found: (found["contraction_rate"], found["entropy_production"])}
