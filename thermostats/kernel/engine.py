"""The interface to the loops, which is all that studies and results know of them.

A *replica* is one independent copy of the system, such as a particle on a lattice. Errors come from the scatter between
replicas. An engine moves a *batch* of them, from one snapshot to the next.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermostats.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from thermostats.kernel.component import Component
    from thermostats.kernel.observable import Observable
    from thermostats.kernel.system import System

#: All that there is to know of a batch: named arrays of doubles, which only the engine understands.
Snapshot = dict[str, NDArray[np.float64]]
#: To be called every few milliseconds of work. It raises an exception once the work is no longer wanted.
Heed = Callable[[], None]


class Tally(NamedTuple):
    """How far each replica of a batch has got."""

    #: Its collisions since the burn-in, or minus those that the burn-in still lacks.
    collisions: NDArray[np.float64]
    #: Whether it has stopped for good. `Engine.diagnose` then says why.
    stopped: NDArray[np.bool_]

    def short_of(self, quota: NDArray[np.float64]) -> bool:
        """Whether any replica has collisions still to make."""
        return bool(((self.collisions < quota) & ~self.stopped).any())


class TraceRequest(NamedTuple):
    """What is asked of one replica's orbit. Whatever of the start is None is drawn."""

    #: It ends at a count of collisions, or else that is infinite and it ends at a time.
    collisions: float
    time: float | None
    step: float | None
    position: Any
    velocity: Any
    state: Mapping[str, Any]

    def path_times(self, end: float, most: int) -> NDArray[np.float64]:
        """The multiples of the step that come before the end, and the end."""
        step = self.step or end
        if end > most * step:
            raise InputError(f"A step of {step:g} makes {end / step:.3g} points, and the limit is {most:,}. Raise it.")
        return np.append(step * np.arange(math.ceil(end / step * (1 - 1e-12))), end)


class Engine(ABC):
    """Moves the replicas of one system past its observables. Any number of threads may share one.

    Making an engine is cheap, and raises `InputError` for a thermostat, a field or an observable that it cannot serve.
    No method changes a snapshot that it is given. The bits of a replica depend on nothing but its start and its count
    of collisions: neither on the quotas on the way there, nor on what is observed.
    """

    #: What `Observable.works_in` calls it.
    name: ClassVar[str] = ""
    #: The replicas in a batch. The last batch of a run may have spare ones, whose quota is always 0.
    batch_size: ClassVar[int] = 1
    #: What messages call the replicas.
    replica_word: ClassVar[str] = "replicas"

    def __init__(self, system: System, observables: Sequence[Observable]) -> None:
        self.system, self.observables = system, observables

    @classmethod
    @abstractmethod
    def defaults(cls, system: System, asked: Mapping[str, Any]) -> Mapping[str, Any]:
        """``observe``, ``precision_of``, ``replicas`` and ``burn_in``, given the settings that are ``asked``."""

    @classmethod
    def admit(cls, observable: Observable, system: System) -> None:
        """Raise `InputError` for an observable that was written for another engine. It has not been prepared yet."""
        if isinstance(observable.works_in, str) or not observable.works_in:
            raise InputError(f"{observable.name}'s works_in must be a tuple such as ('fluid',), with its comma.")
        if cls.name and cls.name not in observable.works_in:
            raise InputError(
                f"{observable.name} works in a {' or a '.join(map(repr, observable.works_in))}, and "
                f"{system.geometry.name} is a {cls.name!r}. Choose another geometry: 'thermostats plugins' lists them."
            )

    @property
    def bodies(self) -> int:
        """The moving bodies in a replica. The lengths of run at which a precision is tested grow in proportion."""
        return 1

    @property
    def lawgivers(self) -> Sequence[Component]:
        """The components whose exact laws hold here."""
        return self.system.thermostat, *self.observables

    def unsteady(self) -> str | None:
        """Why averages do not settle, or None if they should."""
        if watching := [each.name for each in self.observables if each.follows_transient]:
            return f"that is by design, since {watching[0]} follows a transient"
        return self.system.thermostat.unsteady(self.system.field)

    @classmethod
    def lead(cls, system: System, burn_in: int) -> int:
        """A replica's collisions before measuring, if they are counted as work: its tally then starts below zero."""
        return 0

    def compile(self) -> list[str]:
        """Do any slow preparation for moving, and return the warnings that the plugins' code calls for."""
        return []

    @abstractmethod
    def start(self, rng: np.random.Generator, replicas: int, burn_in: int, heed: Heed) -> Snapshot:
        """Draw a batch, of which the first ``replicas`` are in use, for a burn-in of so many collisions for each body.

        Without a `lead`, the burn-in is made here.
        """

    @abstractmethod
    def advance(self, snapshot: Snapshot, quota: NDArray[np.float64], heed: Heed) -> Snapshot:
        """Measure until each replica has made its quota of collisions in all, or has stopped."""

    @abstractmethod
    def tally(self, snapshot: Snapshot) -> Tally:
        """This is asked often, and in a process that may never compile. So are `sums` and `diagnose`."""

    @abstractmethod
    def sums(self, snapshots: Sequence[Snapshot], observable: Observable) -> NDArray[np.float64]:
        """An observable's sums in the rows of its `Ledger`, with a column for each replica that has been measured."""

    def diagnose(self, snapshots: Sequence[Snapshot]) -> list[str]:
        """The warnings that the orbits themselves call for, whatever is observed."""
        return []

    def fingerprint(self, rng: np.random.Generator) -> Mapping[str, Any]:
        """A sample of what the code does, as JSON with arrays. It shows changes that the plugins' source does not."""
        return {}

    def matches(self, saved: Mapping[str, Any], same_platform: bool) -> bool:
        """Whether the code still does what a `fingerprint` shows. After an upgrade, less can be expected."""
        return True

    def trace(self, rng: np.random.Generator, request: TraceRequest) -> tuple[xr.Dataset, list[str]]:
        """One replica's orbit, and the warnings about it."""
        raise InputError(f"The geometry {self.system.geometry.name!r} has no trace. Use run.")
