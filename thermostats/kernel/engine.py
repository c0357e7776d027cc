"""The interface to the loops, which is all that studies, figures and checks know of them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermostats.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

    from thermostats.kernel.observable import Observable
    from thermostats.kernel.system import System
    from thermostats.kernel.thermostat import Baths, Flight, Floats, Particle

#: All that there is to know of a batch: named arrays of doubles, which only the engine understands.
Snapshot = dict[str, NDArray[np.float64]]
#: To be called every few milliseconds of work. It raises an exception once the work is no longer wanted.
CheckCancelled = Callable[[], None]


class Tally(NamedTuple):
    """How far each replica of a batch has got.

    Attributes
    ----------
    work
        An array of the units of work since the burn-in, or minus those that the burn-in still lacks.
    stopped
        An array that is True for a replica that has stopped for good. `Engine.diagnose` then says why.
    """

    work: NDArray[np.float64]
    stopped: NDArray[np.bool_]

    def short_of(self, quota: Floats) -> bool:
        return bool(((self.work < quota) & ~self.stopped).any())


class Engine(ABC):
    """Moves the replicas of one system past its observables, which have been admitted and prepared.

    A *replica* is one independent copy of the system, and errors come from their scatter. An engine moves a *batch* of
    them from one *snapshot*, a dictionary of arrays of doubles, to the next. It makes these promises:

    - Making it is cheap, and raises `InputError` for a thermostat or a field that it cannot serve.
    - It changes no snapshot that it is given, and keeps nothing else that changes, so threads may share it.
    - A replica's bits depend only on its start and its work: not on the quotas on the way, nor on what is observed.

    Attributes
    ----------
    name, replica_word
        What messages call it, and its replicas.
    events, facts
        The hooks that it calls, such as ``"on_flight"``, and what else observables may presume. See `needs`.
    batch_size
        The replicas in a batch. The last batch of a run may have spare ones, whose quota is always 0.
    unit, unit_cost
        What its work is counted in, and how long one unit takes, in compiled collisions of about 0.1 µs. With the
        unit ``"time"``, work and burn-in are real numbers, and the setting ``time`` takes the place of ``collisions``.
    usual_thermostats, usual_fields
        What the command ``compare`` takes by default. ``check`` tries the engine with the first thermostat.
    """

    name: ClassVar[str] = ""
    replica_word: ClassVar[str] = "replicas"
    events: ClassVar[tuple[str, ...]] = ()
    facts: ClassVar[tuple[str, ...]] = ()
    batch_size: ClassVar[int] = 1
    unit: ClassVar[str] = "collisions"
    unit_cost: ClassVar[float] = 1.0
    usual_thermostats: ClassVar[tuple[str, ...]] = ()
    usual_fields: ClassVar[Any] = 0.0

    def __init__(self, system: System, observables: Sequence[Observable]) -> None:
        self.system, self.observables = system, observables

    @classmethod
    @abstractmethod
    def defaults(cls, system: System, asked: Mapping[str, Any]) -> Mapping[str, Any]:
        """All of ``observe``, ``precision_of``, ``replicas`` and ``burn_in``, given the settings that are ``asked``."""

    @abstractmethod
    def start(self, rng: np.random.Generator, replicas: int, burn_in: Any, check_cancelled: CheckCancelled) -> Snapshot:
        """Draw a batch, of which the first ``replicas`` are in use, and do ``burn_in`` units of work a body."""

    @abstractmethod
    def advance(self, snapshot: Snapshot, quota: Floats, check_cancelled: CheckCancelled) -> Snapshot:
        """Measure until each replica has done its quota of work in all. Call ``check_cancelled()`` now and then."""

    @abstractmethod
    def tally(self, snapshot: Snapshot) -> Tally:
        """The work done. This is asked often, and in a process that may never compile. So are `sums` and `diagnose`."""

    @abstractmethod
    def sums(self, snapshots: Sequence[Snapshot], observable: Observable) -> Floats:
        """An observable's sums in the rows of its `Ledger`, with a column for each replica that has been measured."""

    @classmethod
    def supplies(cls, geometry: Any) -> frozenset[str]:
        """The `events` and the `facts`. Add to them here what holds only in some geometries."""
        return frozenset((*cls.events, *cls.facts))

    @classmethod
    def count_bodies(cls, geometry: Any) -> int:
        """A class method: the moving bodies in a replica, by default one."""
        return 1

    @classmethod
    def baths(cls, system: System) -> Baths:
        """A class method. With more than one scatterer or wall, return ``system.thermostat.baths_among(count)``."""
        return system.thermostat.baths_among(1)

    @classmethod
    def work_scale(cls, system: System) -> tuple[float, float]:
        """A class method: the work that counts as one collision in the lengths of runs, and its `unit_cost`."""
        return 1, cls.unit_cost

    @classmethod
    def motion(cls, system: System) -> tuple[Flight, Particle] | None:
        """A class method: the `System.flight` and the `System.example`, if they are not those of the thermostat."""
        return None

    @classmethod
    def counted_burn_in(cls, system: System, burn_in: int) -> int:
        """The work of a burn-in that `start` leaves to `advance`, so that it is saved. Tallies then start below 0."""
        return 0

    def unsteady(self) -> str | None:
        """Why averages do not settle, or None if they should. Exact laws are shown only then."""
        if watching := [each.name for each in self.observables if each.follows_transient]:
            return f"that is by design, since {watching[0]} follows a transient"
        return self.system.thermostat.unsteady(self.system.field)

    def compile(self) -> list[str]:
        """Do any slow preparation for moving, and return the warnings that the plugins' code calls for."""
        return []

    def diagnose(self, snapshots: Sequence[Snapshot]) -> list[str]:
        """The warnings that the orbits themselves call for, whatever is observed."""
        return []

    def gauges(self, snapshots: Sequence[Snapshot]) -> Mapping[str, tuple[Any, ...]]:
        """What shows whether the run is steady and its replicas agree, by name: the ``(sums, counts)`` of a quantity.

        Both arrays have a row for each replica, and a column for each part of its run. The last part should be long.
        """
        return {}

    def advised_burn_in(self, burn_in: Any) -> float:
        """The least that warnings advise in place of one that was too short."""
        return max(4 * burn_in, 100)

    def can_continue(self, snapshot: Snapshot) -> bool:
        """Whether a saved snapshot has the sums that the observables have now. A release may have corrected them."""
        return True

    def fingerprint(self, rng: np.random.Generator) -> Mapping[str, Any]:
        """A sample of what the code does, as JSON with arrays. It shows a study edits that the source does not."""
        return {}

    def matches(self, saved: Mapping[str, Any], same_platform: bool) -> bool:
        """Whether the code still does what a `fingerprint` shows. After an upgrade, less can be expected."""
        return True

    def trace(self, rng: np.random.Generator, request: Any) -> tuple[xr.Dataset, list[str]]:
        """One replica's orbit, with ``path_time``, ``path_x`` and ``path_y`` along ``path_point``, and its warnings.

        The request has the arguments of `trace`. Call ``request.goes_on(work, time)`` often, and end if it says False.
        """
        raise InputError(f"The geometry {self.system.geometry.name!r} has no trace. Use run.")

    @classmethod
    def made(cls, orbit: xr.Dataset) -> bool:
        return orbit.attrs.get("engine") == cls.name

    @classmethod
    def draw(cls, orbits: Sequence[xr.Dataset], styles: Sequence[Any], geometry: Any) -> Any:
        """A figure of traces, a function that shows a time in it, and the times of a film. None gives plain paths."""
        return None

    @classmethod
    def writers(cls) -> Mapping[str, Callable[[], Callable[..., None]]]:
        """For each further suffix, what gives ``write(orbit, path)`` or refuses. Later parts add ``points_before``."""
        return {}

    @classmethod
    def trial(cls, geometry: Any) -> dict[str, Any]:
        """The arguments of `run` with which ``check`` tries the engine and observables. The geometry may be None."""
        return {"thermostat": next(iter(cls.usual_thermostats), None), "geometry": geometry}

    @classmethod
    def checks(cls, component: Any, geometry: Any, options: Any) -> Mapping[str, Callable[[], tuple[str, str]]]:
        """Further laws for ``check``, as ``{name: function}``. Each returns the status and detail of a `Verdict`."""
        return {}
