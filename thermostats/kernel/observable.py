"""The interface to measurements, and the two events that most engines supply."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from thermostats.compat.members import ReleasedObservable
from thermostats.kernel.component import Component
from thermostats.kernel.space import Contact
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Arc, Particle
from thermostats.support.properties import blank_copy, start_caching

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import FigureBase


class _Segment(NamedTuple):
    start: Particle
    end: Particle
    duration: float
    sample: Particle
    moment: float
    arc: Arc
    time: float
    origin_x: float
    origin_y: float


class Segment(_Segment):
    """A piece of one body's free flight. Add the origin to a position for its place in the unfolded plane.

    Attributes
    ----------
    start, end
        The `Particle` at its two ends.
    duration
        The time between them.
    sample
        The particle at a random moment of the segment. f(sample)·duration estimates ∫f dt without bias, for any f.
    moment
        That moment, counted from the start of the segment.
    arc
        For any other moment t, call ``system.flight.fly(segment.start, segment.arc, t)``.
    time
        The time at the end of the segment, since the measurement began.
    origin_x, origin_y
        The point from which its positions count, such as the centre of the scatterer ahead.
    body, cut_short
        Attributes beside the tuple: the number of the body, from 0, and True if no collision ends the segment.
        An engine may show a flight in pieces, and shows those that are under way where a run ends.
    """

    body: int = 0
    cut_short: bool = False


class _Collision(NamedTuple):
    before: Particle
    after: Particle
    contact: Contact
    speed: float
    sin_gamma: float
    time: float
    origin_x: float
    origin_y: float


class Collision(_Collision):
    """A collision at which the thermostat acts, as it sees it: velocities are in the frame of the scatterer.

    Attributes
    ----------
    before, after
        The `Particle` as it arrives, and as it leaves. Positions are relative to the centre of the scatterer.
    contact
        The `Contact` with the boundary.
    speed
        The speed on arrival.
    sin_gamma
        The counter-clockwise tangential velocity over the speed, on arrival.
    time
        The time since the measurement began.
    origin_x, origin_y
        The scatterer's centre in the unfolded plane.
    body, other_body
        Attributes beside the tuple: the body that arrives, and the one that is its scatterer, or else −1.
    spared, bath_temperature
        Two more: True if `Thermostat.spares` has made it elastic, and the temperature of the bath that took part.
    """

    body: int = 0
    other_body: int = -1
    spared: bool = False
    bath_temperature: float = math.nan


class Working(NamedTuple):
    """Marks an item of `Observable.sums` as working memory: it is saved with the run, but never pooled.

    Attributes
    ----------
    first
        Its first value, in any form that a sum can have.
    """

    first: Any


class Curve(NamedTuple):
    """An array among the results.

    Attributes
    ----------
    values
        The array. From `Observable.estimate` it also has the last axis of the sums.
    dims
        For each of its own axes, the name of the dimension.
    coordinate
        True for values that label an axis, such as the centres of bins.
    scale
        ``log`` for values that are best drawn on a logarithmic axis.
    """

    values: Any
    dims: tuple[str, ...]
    coordinate: bool = False
    scale: str = "linear"


class Observable(Component, ReleasedObservable):
    """Something to measure. It adds up what it sees, for each replica apart, and cannot affect the motion.

    A replica is one copy of the system: a particle, or many bodies that share one set of sums. An observable works
    wherever the engine calls all the hooks ``on_…`` that it writes. `optional` and `needs` adjust that.

    Attributes
    ----------
    symbols
        How to label quantities in figures, as matplotlib text by their names.
    slow_to_describe
        True if `describe` takes seconds. An interrupted run then leaves this observable out, and says so.
    follows_transient
        True if it is about the way from the start. The burn-in is then 0 by default, and no longer one is advised.
    """

    kind: ClassVar[str] = "observable"

    symbols: ClassVar[Mapping[str, str]] = {}
    slow_to_describe: ClassVar[bool] = False
    follows_transient: ClassVar[bool] = False

    def prepare(self, system: System) -> Observable:
        """The observable to use on this system, for one whose settings depend on it. Raise `InputError` to refuse."""
        return self

    def knowing(self, **facts: Any) -> Self:
        """For `prepare`: a copy with values for fields that are no parameters, declared with ``init=False``."""
        prepared = blank_copy(self)
        for name, value in facts.items():
            object.__setattr__(prepared, name, value)
        return start_caching(prepared)

    @abstractmethod
    def sums(self, system: System) -> Mapping[str, Any]:
        """The memory of one replica, by name, with its first values: numbers, tuples of them or 1-D arrays."""

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        """*Compiled.* See a piece of flight, and update the attributes of ``sums``."""

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        """*Compiled.* See the collision that ended the last piece of flight, if the thermostat has acted in it."""

    def estimate(self, sums: Any, system: System) -> Mapping[str, Any]:
        """Turn sums, pooled over replicas, into named numbers or `Curve` objects.

        `Working` memory is left out. Each sum has an extra last axis, which the results must keep. Along it,
        one replica after another is left out of the pool, which gives every quantity its jackknife error.
        """
        return {}

    def describe(self, sums: Any, system: System) -> Mapping[str, Any]:
        """Results that need no jackknife: coordinates, exact values, samples. Here the last axis is the replica.

        A result with an error of its own making comes as ``name`` and ``name_error``.
        """
        return {}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        """Warnings about these results, which hold ``name`` and ``name_error`` for each estimate."""
        return []

    def term_sizes(self, system: System) -> Mapping[str, float]:
        """For quantities whose terms may cancel to rounding: the size of those terms. The errors then cover that."""
        return {}

    def cost_of_precision(self, quantity: str, system: System) -> float:
        """The work that a precision takes here, relative to other systems. Infinite if the quantity has no value."""
        return 1.0

    def advice_on_cost(self, quantity: str, system: System) -> str | None:
        """A sentence on a quicker way, for a user whose precision on this quantity will take very long, or for ever."""
        return None

    @classmethod
    def plot(cls, result: xr.Dataset, figure: FigureBase) -> None:
        """Draw the arrays of one run. Without this method, each gets the plot that suits its form."""
