"""The laws that ``check`` tries on a lattice."""

import functools
from collections.abc import Callable
from typing import Any

from thermostats.engines.lattice.checks import geometries, meaning, thermostats
from thermostats.engines.lattice.checks.rig import RigLattice, speed_of
from thermostats.engines.lattice.geometry import Geometry
from thermostats.kernel.observable import Observable
from thermostats.testing.trials import TrialRule, plan_of
from thermostats.testing.verdict import AS_WRITTEN, Finding, Options


def trial(geometry: Geometry | None) -> dict[str, Any]:
    geometry = geometry or RigLattice()
    return {"thermostat": TrialRule(), "geometry": geometry, "field": 0.5 / geometry.size}


def laws_of(component: Any, geometry: Geometry | None, options: Options) -> dict[str, Callable[[], Finding]]:
    where = [] if geometry is None or geometry is component else [geometry]
    if isinstance(component, Observable):
        laws, speed = {}, _speed_of_observable
    else:
        kind: Any = geometries if geometry is component else thermostats
        laws, speed = dict(kind.LAWS), kind.speed
    if options.magnetic:
        laws["time reversal with B"] = functools.partial(thermostats.reversal, magnetic=options.magnetic)
    laws[AS_WRITTEN] = meaning.meaning
    if options.speed:
        laws["vectorised"] = speed
    return {text: functools.partial(law, component, *where) for text, law in laws.items()}


def _speed_of_observable(observable: Observable, geometry: Geometry | None = None) -> Finding:
    point = plan_of(trial(geometry), [observable]).points[0]
    return speed_of(point.system, point.observables[0])
