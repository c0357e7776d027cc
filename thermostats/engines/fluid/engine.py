"""The fluid as studies see it."""

import contextlib
import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from thermostats.engines.fluid import (
    admission,
    diagnostics,
    fingerprint,
    gauges,
    gsd,
    impulses,
    loop,
    starts,
    trace,
    walls,
)
from thermostats.engines.fluid.frames import has_frames
from thermostats.engines.fluid.pauses import Pauses
from thermostats.engines.fluid.replica import Loops, Replica
from thermostats.engines.fluid.vectors import vectors_wanted
from thermostats.engines.repeatable import unseeded_doubts
from thermostats.kernel.engine import CheckCancelled, Engine, Snapshot, Tally
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Baths, Floats
from thermostats.results.ledger import Ledger
from thermostats.studies.trace_request import TraceRequest
from thermostats.support.blas import one_blas_thread

DEFAULTS = {"observe": ("pressure", "energy"), "precision_of": "pressure", "replicas": 32, "burn_in": 500}


class Fluid(Engine):
    """A snapshot is that of `Replica`, with the length of the ``burn_in`` and whether it is ``measuring`` yet.

    That is part of the checkpoints' format. The burn-in is made in `advance`, so it shows progress and is saved.
    """

    name = "fluid"
    events = "on_flight", "on_collision", "on_pair", "on_frame", "on_census", "on_impulse", "on_growth"
    facts = "many bodies", "positions", "container", "walls", "shear", "derivatives"
    usual_thermostats = "baker", "diffuse"

    def __init__(self, system: System, observables: Sequence[Observable]) -> None:
        super().__init__(system, observables)
        for place in system.geometry.places(system):
            admission.require_free_flight(place)
        for observable in observables:
            Pauses.of(observable, system)
        admission.require_memory(system, observables)

    @classmethod
    def supplies(cls, geometry: Any) -> frozenset[str]:
        """Under shear the images slide, so a body's flights do not join up."""
        lacking = {"on_impulse" if geometry.walls else "walls", "positions" if geometry.lees_edwards_rate else "shear"}
        return super().supplies(geometry) - lacking

    @classmethod
    def motion(cls, system: System) -> Any:
        return impulses.motion(system)

    @classmethod
    def count_bodies(cls, geometry: Any) -> int:
        return int(geometry.disks)

    @classmethod
    def baths(cls, system: System) -> Baths:
        """Each wall is a bath of its own, the bottom first."""
        admission.require_sound(system.geometry, system)
        places, rules = system.geometry.places(system), []
        for wall, place in enumerate(places):
            own = place.thermostat.baths_among(len(places))
            rules.append(own.rules[int(own.numbers[wall % len(own.numbers)])])
        return Baths(tuple(rules), np.arange(float(len(rules))))

    @classmethod
    def defaults(cls, system: System, asked: Mapping[str, Any]) -> Mapping[str, Any]:
        return DEFAULTS | dict(system.geometry.defaults(system))

    def unsteady(self) -> str | None:
        if any(each.follows_transient for each in self.observables):
            return super().unsteady()
        return walls.unsteady(self.system)

    @classmethod
    def counted_burn_in(cls, system: System, burn_in: int) -> int:
        return (starts.MELTING + burn_in) * system.geometry.disks

    @functools.cached_property
    def _loops(self) -> Loops:
        return Loops(self.system, self.observables)

    def compile(self) -> list[str]:
        return unseeded_doubts(self._loops.unseeded, functools.partial(starts.states, self.system))

    def start(self, rng: np.random.Generator, replicas: int, burn_in: int, check_cancelled: CheckCancelled) -> Snapshot:
        replica = Replica(self._loops)
        position = starts.melted(replica, rng, check_cancelled)
        replica.place(position, starts.maxwellian(self.system, position, rng))
        replica.set_states(starts.states(self.system, rng))
        replica.clock.moment = rng.random()
        if replica.vectors:
            replica.vectors.draw(rng)
        return replica.snapshot(False) | {
            "burn_in": np.array([float(burn_in * self.system.bodies)]),
            "measuring": np.zeros(1),
        }

    def advance(self, snapshot: Snapshot, quota: Floats, check_cancelled: CheckCancelled) -> Snapshot:
        with one_blas_thread() if self._loops.tangent else contextlib.nullcontext():
            return self._advance(snapshot, quota, check_cancelled)

    def _advance(self, snapshot: Snapshot, quota: Floats, check_cancelled: CheckCancelled) -> Snapshot:
        replica, (burn_in,), (measuring,) = Replica(self._loops), snapshot["burn_in"], snapshot["measuring"]
        replica.restore(snapshot)
        if not measuring:
            replica.go(burn_in + min(quota[0], 0), check_cancelled, observed=False)
            if measuring := replica.clock.collisions == burn_in:
                replica.restart()
        if measuring:
            replica.measure(quota[0], check_cancelled, has_begun=bool(snapshot["measuring"][0]))
        return replica.snapshot(measuring) | {"burn_in": snapshot["burn_in"], "measuring": np.array([float(measuring)])}

    def tally(self, snapshot: Snapshot) -> Tally:
        ahead = np.where(snapshot["measuring"], 0.0, snapshot["burn_in"])
        return Tally(snapshot["clock/collisions"] - ahead, snapshot["clock/stopped"] != loop.MOVING)

    def _measured(self, snapshots: Sequence[Snapshot]) -> list[Snapshot]:
        return [each for each in snapshots if self.tally(each).work[0] > 0]

    def sums(self, snapshots: Sequence[Snapshot], observable: Observable) -> Floats:
        return np.column_stack([each[f"closed/{observable.name}"] for each in self._measured(snapshots)])

    def diagnose(self, snapshots: Sequence[Snapshot]) -> list[str]:
        warnings = diagnostics.stoppages([each["clock/stopped"][0] for each in snapshots])
        warnings += diagnostics.collapse(sum(each["clock/faint"][0] for each in snapshots), self.system)
        warnings += diagnostics.long_interval(self.system)
        if any(vectors_wanted(self.observables, self.system)):
            warnings += diagnostics.unaligned(snapshots[0]["burn_in"][0] / self.system.bodies)
        measured = self._measured(snapshots)
        return warnings + (gauges.unsettled(self, measured) if measured and not self.unsteady() else [])

    def gauges(self, snapshots: Sequence[Snapshot]) -> dict[str, Any]:
        return gauges.gauges(self.system, self._measured(snapshots))

    def advised_burn_in(self, burn_in: int) -> float:
        return max(super().advised_burn_in(burn_in), round(self.system.geometry.settling(self.system)))

    def can_continue(self, snapshot: Snapshot) -> bool:
        sizes = {f"open/{each.name}": Ledger(each.sums(self.system)).layout.size for each in self.observables}
        return all(name in snapshot and len(snapshot[name]) == size for name, size in sizes.items())

    def fingerprint(self, rng: np.random.Generator) -> dict[str, Any]:
        return fingerprint.fingerprint(self._loops)

    def matches(self, saved: Mapping[str, Any], same_platform: bool) -> bool:
        return fingerprint.matches(self._loops, saved, sums_too=same_platform)

    def trace(self, rng: np.random.Generator, request: TraceRequest) -> tuple[xr.Dataset, list[str]]:
        return trace.trace(self, rng, request)

    @classmethod
    def made(cls, orbit: xr.Dataset) -> bool:
        return has_frames(orbit)

    @classmethod
    def draw(cls, orbits: Sequence[xr.Dataset], styles: Sequence[Any], geometry: Any) -> Any:
        from thermostats.engines.fluid.drawing import scene

        return scene(orbits, styles)

    @classmethod
    def writers(cls) -> dict[str, Any]:
        return {".gsd": gsd.writer}

    @classmethod
    def trial(cls, geometry: Any) -> dict[str, Any]:
        from thermostats.engines.fluid.checks import trial

        return trial(geometry)

    @classmethod
    def checks(cls, component: Any, geometry: Any, options: Any) -> dict[str, Any]:
        from thermostats.engines.fluid.checks import laws_of

        return laws_of(component, geometry, options)
