"""Observables made from one function. Their quantity has the observable's name, with underscores for hyphens."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

import attrs

from thermostats.errors import InputError
from thermostats.kernel.needs import needs
from thermostats.kernel.observable import Collision, Curve, Observable, Segment
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Particle
from thermostats.parts.observables.bins import Bins, bin_of
from thermostats.parts.parameters import whole

#: A histogram warns when more than this share of the weight lies outside it.
MOST_OUTSIDE = 1e-3


class _Simple(Observable):
    @property
    def quantity(self) -> str:
        return self.name.replace("-", "_")

    @abstractmethod
    def add(self, sums: Any, value: float, weight: float) -> None:
        """*Compiled.* Take one value into account."""


@needs()
class _OverTime(_Simple):
    @abstractmethod
    def value(self, particle: Particle, system: System) -> float:
        """*Compiled.* The function, of a particle whose position is folded into the cell, if there is one.

        In a potential of one coordinate, y and vy are 0. In one of three, the particle also has ``z`` and ``vz``.
        """

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        particle = system.geometry.particle_in_cell(segment.sample, segment.origin_x, segment.origin_y)
        self.add(sums, self.value(particle, system), segment.duration)


@needs()
class _OverCollisions(_Simple):
    @abstractmethod
    def value(self, collision: Collision, system: System) -> float:
        """*Compiled.* The function."""

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        self.add(sums, self.value(collision, system), 1.0)


class _Mean(_Simple):
    def sums(self, system: System) -> dict[str, float]:
        return {"total": 0.0, "weight": 0.0}

    def add(self, sums: Any, value: float, weight: float) -> None:
        sums.total += value * weight
        sums.weight += weight

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        return {self.quantity: sums.total / sums.weight}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        mean, error = values[self.quantity], values[f"{self.quantity}_error"]
        if mean == 0 and error == 0:
            return [f"{self.name} was always 0. If it counts an event, none has been seen, and its error is unknown."]
        return [] if abs(mean) < float("inf") else [f"The function of {self.name} gave NaN or infinity at least once."]


@attrs.frozen
class _Histogram(_Simple):
    low: float = 0.0
    high: float = 1.0
    bins: int = whole(50, most=10_000)

    def __attrs_post_init__(self) -> None:
        if not -float("inf") < self.low < self.high < float("inf"):
            raise InputError(f"low must be less than high, and both finite, not {self.low!r} and {self.high!r}.")

    @property
    def grid(self) -> Bins:
        return Bins(float(self.low), float(self.high), self.bins)

    def sums(self, system: System) -> dict[str, Any]:
        return {"weights": self.grid.empty()}

    def add(self, sums: Any, value: float, weight: float) -> None:
        sums.weights[bin_of(value, self.grid)] += weight

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        return {
            f"{self.quantity}_density": Curve(self.grid.density(sums.weights), (f"{self.quantity}_bin",)),
            f"{self.quantity}_outside": sums.weights[-1] / sums.weights.sum(axis=0),
        }

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        return {self.quantity: Curve(self.grid.centres, (f"{self.quantity}_bin",), coordinate=True)}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        outside = values[f"{self.quantity}_outside"]
        return [f"{outside:.1%} of {self.name} is NaN or lies outside low and high."] if outside > MOST_OUTSIDE else []


class TimeAverage(_OverTime, _Mean):
    """The average over time of ``value(particle, system)``."""


class CollisionAverage(_OverCollisions, _Mean):
    """The average over collisions of ``value(collision, system)``."""


class TimeHistogram(_OverTime, _Histogram):
    """The density in time of ``value(particle, system)``, in ``bins`` from ``low`` to ``high``."""


class CollisionHistogram(_OverCollisions, _Histogram):
    """The density over collisions of ``value(collision, system)``, in ``bins`` from ``low`` to ``high``."""
