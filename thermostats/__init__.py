"""Compare deterministic thermostats in the driven periodic Lorentz gas, and in fluids of hard disks.

Names are imported on first use, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermostats.errors import InputError, Interrupted, RunError, RunWarning
    from thermostats.figures.orbits import animate, plot_orbits
    from thermostats.figures.results import plot
    from thermostats.kernel.component import Law
    from thermostats.kernel.container import Container, Wall
    from thermostats.kernel.geometry import Contact, Geometry, Path, Survey
    from thermostats.kernel.observable import Census, Collision, Curve, Observable, Pair, Segment
    from thermostats.kernel.registry import Registry, hookimpl, register
    from thermostats.kernel.system import System
    from thermostats.kernel.thermostat import Arc, Ensemble, Field, Flight, Particle, Thermostat
    from thermostats.results.gsd import write_gsd
    from thermostats.results.tables import summary
    from thermostats.studies.api import compare, run, study
    from thermostats.studies.tracing import trace

_HOMES = {
    "errors": ("InputError", "Interrupted", "RunError", "RunWarning"),
    "kernel.component": ("Law",),
    "kernel.container": ("Container", "Wall"),
    "kernel.geometry": ("Contact", "Geometry", "Path", "Survey"),
    "kernel.observable": ("Census", "Collision", "Curve", "Observable", "Pair", "Segment"),
    "kernel.registry": ("Registry", "hookimpl", "register"),
    "kernel.system": ("System",),
    "kernel.thermostat": ("Arc", "Ensemble", "Field", "Flight", "Particle", "Thermostat"),
    "studies.api": ("compare", "run", "study"),
    "studies.tracing": ("trace",),
    "figures.results": ("plot",),
    "figures.orbits": ("animate", "plot_orbits"),
    "results.gsd": ("write_gsd",),
    "results.tables": ("summary",),
}

__all__ = [
    "Arc",
    "Census",
    "Collision",
    "Contact",
    "Container",
    "Curve",
    "Ensemble",
    "Field",
    "Flight",
    "Geometry",
    "InputError",
    "Interrupted",
    "Law",
    "Observable",
    "Pair",
    "Particle",
    "Path",
    "Registry",
    "RunError",
    "RunWarning",
    "Segment",
    "Survey",
    "System",
    "Thermostat",
    "Wall",
    "animate",
    "compare",
    "hookimpl",
    "plot",
    "plot_orbits",
    "register",
    "run",
    "study",
    "summary",
    "trace",
    "write_gsd",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
