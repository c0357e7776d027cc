"""Compare deterministic thermostats in the driven periodic Lorentz gas, in fluids of hard disks and in potentials.

Names are imported on first use, so that the command starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from thermostats.engines.flow.potential import Potential
    from thermostats.engines.fluid.container import Container, Wall
    from thermostats.engines.fluid.events import Census, Impulse, Pair
    from thermostats.engines.fluid.gsd import write_gsd
    from thermostats.engines.lattice.geometry import Geometry, Path, Survey
    from thermostats.errors import InputError, Interrupted, RunError, RunWarning
    from thermostats.figures.orbits import animate, plot_orbits
    from thermostats.figures.results import plot
    from thermostats.kernel.component import Law
    from thermostats.kernel.engine import Engine, Tally
    from thermostats.kernel.needs import needs, optional
    from thermostats.kernel.observable import Collision, Curve, Observable, Segment, Working
    from thermostats.kernel.registry import Registry, hookimpl, register
    from thermostats.kernel.space import Contact, Space
    from thermostats.kernel.system import System
    from thermostats.kernel.thermostat import Arc, Ensemble, Field, Flight, Particle, Thermostat
    from thermostats.results.ledger import Ledger
    from thermostats.results.tables import summary
    from thermostats.studies.api import compare, run, study
    from thermostats.studies.tracing import trace

_HOMES = {
    "errors": ("InputError", "Interrupted", "RunError", "RunWarning"),
    "kernel.component": ("Law",),
    "engines.flow.potential": ("Potential",),
    "engines.fluid.container": ("Container", "Wall"),
    "engines.fluid.events": ("Census", "Impulse", "Pair"),
    "engines.lattice.geometry": ("Geometry", "Path", "Survey"),
    "kernel.engine": ("Engine", "Tally"),
    "kernel.needs": ("needs", "optional"),
    "kernel.space": ("Contact", "Space"),
    "results.ledger": ("Ledger",),
    "kernel.observable": ("Collision", "Curve", "Observable", "Segment", "Working"),
    "kernel.registry": ("Registry", "hookimpl", "register"),
    "kernel.system": ("System",),
    "kernel.thermostat": ("Arc", "Ensemble", "Field", "Flight", "Particle", "Thermostat"),
    "studies.api": ("compare", "run", "study"),
    "studies.tracing": ("trace",),
    "figures.results": ("plot",),
    "figures.orbits": ("animate", "plot_orbits"),
    "engines.fluid.gsd": ("write_gsd",),
    "results.tables": ("summary",),
}

__all__ = [
    "Arc",
    "Census",
    "Collision",
    "Contact",
    "Container",
    "Curve",
    "Engine",
    "Ensemble",
    "Field",
    "Flight",
    "Geometry",
    "Impulse",
    "InputError",
    "Interrupted",
    "Law",
    "Ledger",
    "Observable",
    "Pair",
    "Particle",
    "Path",
    "Potential",
    "Registry",
    "RunError",
    "RunWarning",
    "Segment",
    "Space",
    "Survey",
    "System",
    "Tally",
    "Thermostat",
    "Wall",
    "Working",
    "animate",
    "compare",
    "hookimpl",
    "needs",
    "optional",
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
