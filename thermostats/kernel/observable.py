"""The interface to measurements."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

from thermostats.kernel.component import Component
from thermostats.kernel.geometry import Contact
from thermostats.kernel.properties import blank_copy, settle
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Arc, Floats, Particle

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import FigureBase


class Segment(NamedTuple):
    """A piece of free flight. Positions are relative to the centre of the target.

    In a `Container` it is a disk's whole flight, and has one more attribute, the number of that ``disk``. The origin is
    then the corner of the copy of the container in which the flight ends.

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
        The target's centre in the unfolded plane.
    """

    start: Particle
    end: Particle
    duration: float
    sample: Particle
    moment: float
    arc: Arc
    time: float
    origin_x: float
    origin_y: float


class Collision(NamedTuple):
    """A collision at which the thermostat acts. Positions are relative to the centre of the scatterer.

    At a wall, velocities are in the wall's frame. Between two disks they are their difference over √2.

    Attributes
    ----------
    before, after
        The `Particle` as it arrives, and as it leaves.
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
    """

    before: Particle
    after: Particle
    contact: Contact
    speed: float
    sin_gamma: float
    time: float
    origin_x: float
    origin_y: float


class Pair(NamedTuple):
    """A collision of two disks in a `Container`, in its frame.

    Attributes
    ----------
    first, second
        Each `Particle` as it arrives, with its position in the container. The first lies lower at the contact.
    first_after, second_after
        The same as they leave.
    normal_x, normal_y
        The unit vector from the first to the second.
    time
        The time since the measurement began.
    """

    first: Particle
    second: Particle
    first_after: Particle
    second_after: Particle
    normal_x: float
    normal_y: float
    time: float


class Census(NamedTuple):
    """All disks of a `Container` at one moment.

    Attributes
    ----------
    collisions, time
        How far the replica has come since the measurement began.
    x, y, vx, vy
        Arrays with an item for each disk. The positions are unfolded.
    """

    collisions: int
    time: float
    x: Floats
    y: Floats
    vx: Floats
    vy: Floats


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


class Observable(Component):
    """Something to measure. It adds up what it sees, for each replica apart, and cannot affect the motion.

    A replica is one particle on a lattice. In a container it is the whole fluid, whose disks share one set of sums.

    Attributes
    ----------
    symbols
        How to label quantities in figures, as matplotlib text by their names.
    slow_to_describe
        True if `describe` takes seconds. An interrupted run then leaves this observable out, and says so.
    follows_transient
        True if it is about the way from the start. The burn-in is then 0 by default, and no longer one is advised.
    works_in
        Which of ``"lattice"`` and ``"fluid"`` it is written for. One that only adds up functions of the velocity in
        `on_flight` serves in both without saying so.
    """

    kind: ClassVar[str] = "observable"

    symbols: ClassVar[Mapping[str, str]] = {}
    slow_to_describe: ClassVar[bool] = False
    follows_transient: ClassVar[bool] = False
    works_in: ClassVar[tuple[str, ...]] = ("lattice",)

    def prepare(self, system: System) -> Observable:
        """The observable to use on this system, for one whose settings depend on it. Raise `InputError` to refuse."""
        return self

    def knowing(self, **facts: Any) -> Self:
        """For `prepare`: a copy with values for fields that are no parameters, declared with ``init=False``."""
        prepared = blank_copy(self)
        for name, value in facts.items():
            object.__setattr__(prepared, name, value)
        return settle(prepared)

    @abstractmethod
    def sums(self, system: System) -> Mapping[str, Any]:
        """The memory of one replica, by name, with its first values: numbers, tuples of them or 1-D arrays."""

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        """*Compiled.* See a piece of flight, and update the attributes of ``sums``."""

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        """*Compiled.* See the collision that ended the last piece of flight, if the thermostat has acted in it."""

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        """*Compiled.* In a container, see the collision that ended the last two flights."""

    def censuses(self, system: System) -> Iterable[int]:
        """In a container: a finite list of the counts of collisions, in one replica, at which to call `on_census`."""
        return ()

    def on_census(self, sums: Any, census: Census, system: System) -> None:
        """Not compiled. See all disks at once: at those counts, and once more where the run ends."""

    def estimate(self, sums: Any, system: System) -> Mapping[str, Any]:
        """Turn sums, pooled over replicas, into named numbers or `Curve` objects.

        Each sum has an extra last axis, which the results must keep. Along it, one replica after another is left out
        of the pool, which gives every quantity its jackknife error.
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

    def advice_on_cost(self, quantity: str, system: System) -> str | None:
        """A sentence on a quicker way, for a user whose precision on this quantity will take very long."""
        return None

    @classmethod
    def plot(cls, result: xr.Dataset, figure: FigureBase) -> None:
        """Draw the arrays of one run. Without this method, each gets the plot that suits its form."""
