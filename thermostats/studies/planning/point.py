"""One point of a study: what is simulated, and for how long."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from thermostats.kernel.component import Component, spelling
from thermostats.kernel.engine import Engine
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System
from thermostats.results.keys import digest


@attrs.frozen
class Goal:
    """When to stop: after so much work, or when a quantity's standard error has fallen to a precision."""

    work: float | None
    precision: float | None
    quantity: str
    #: The setting that gives the work.
    setting: str = "collisions"

    def __str__(self) -> str:
        return f"{self.work} {self.setting}" if self.work else f"{self.quantity} to {self.precision!r}"


@attrs.frozen(eq=False)
class Point:
    """All that decides the orbits and what is seen of them."""

    system: System
    observables: tuple[Observable, ...]
    #: The value here of each setting that has one, but for those that the system and the observables hold.
    settings: Mapping[str, Any]
    #: Equal for the same point in any study and any version. It leaves out the number of replicas and the goal.
    key: str
    goal: Goal
    #: The specs of the observables that were asked for.
    observe: str
    #: What is amiss with its observables, as far as is known before the run.
    warnings: tuple[str, ...] = ()

    @property
    def thermostats(self) -> list[Component]:
        """The thermostat, and one of each kind among the rules that it is made of."""
        rule = self.system.thermostat
        return [rule, *{each.name: each for each in self.system.baths.rules if each.name != rule.name}.values()]

    @property
    def components(self) -> list[Component]:
        return [self.system.geometry, *self.thermostats, *self.observables]

    @property
    def replicas(self) -> int:
        return self.system.particles

    @property
    def batches(self) -> int:
        return math.ceil(self.replicas / self.system.engine_class.batch_size)

    @property
    def scale(self) -> float:
        """The work that counts as one collision."""
        return self.system.engine_class.work_scale(self.system)[0]

    @property
    def unit_cost(self) -> float:
        """That of one unit of work, in compiled collisions."""
        scale, cost = self.system.engine_class.work_scale(self.system)
        return cost / scale

    def engine(self) -> Engine:
        """A new one, which a point does not keep: a study may have too many points to hold the loops of each."""
        return self.system.engine_class(self.system, self.observables)

    def cost_of_precision(self) -> float:
        """Relative to that of other points."""
        return math.prod(each.cost_of_precision(self.goal.quantity, self.system) for each in self.observables)

    def advice(self) -> list[str]:
        """What the observables know of quicker ways to a precision."""
        return [text for each in self.observables if (text := each.advice_on_cost(self.goal.quantity, self.system))]

    def rng(self, batch: int) -> np.random.Generator:
        """The random numbers for a batch's starts. They vary with the parameters, so points are independent."""
        return np.random.default_rng([self._entropy, batch])

    @functools.cached_property
    def _entropy(self) -> int:
        system = self.system
        specs = [spelling(each, "") for each in (system.geometry, system.thermostat)]
        magnetic = [system.magnetic] if system.magnetic else []
        return int(digest(self.settings["seed"], *system.field[:3], *specs, *magnetic), 16)
