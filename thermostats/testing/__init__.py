"""The checks of ``thermostats check``, for a plugin's own tests."""

import functools
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from thermostats.errors import InputError, RunWarning, from_plugin
from thermostats.jit.runtime.loop import INTERPRETED
from thermostats.kernel.component import Component
from thermostats.kernel.engine import Engine
from thermostats.kernel.space import Space, engine_of, known_engines
from thermostats.kernel.spec import make
from thermostats.studies.planning.admission import example_geometries, is_admitted
from thermostats.support.values import real
from thermostats.testing import engines, observables
from thermostats.testing.laws import law_names
from thermostats.testing.trials import plan_of
from thermostats.testing.verdict import Finding, Options, Verdict, with_timeout

__all__ = ["Verdict", "assert_conforms", "verdicts"]


def verdicts(component: Any, *, geometry: Any = None, speed: bool = True, magnetic: float = 0.0) -> Iterator[Verdict]:
    """Test an object, a class or a spec against each law of its kind. With ``speed``, the last verdict is on that.

    A thermostat is tried among equal disks, unless a ``geometry`` is given. One that tells scatterers apart needs that.
    In ``channel`` it is tried as a wall, in ``box`` between grains, and in a potential by its equations.
    An observable is tried in the first place where
    it works. A geometry's engine is tried against its promises too. Only lattices have a verdict on speed. With
    ``magnetic``, a thermostat's orbits on a lattice are also reversed in that field.
    The tests are seeded. A correct plugin fails one by chance less than once in ten thousand times.

    >>> from thermostats.testing import verdicts
    >>> next(verdict.law for verdict in verdicts("plain-baker") if verdict.status == "failed")
    'preserves its density'
    """
    options = Options(speed, real("magnetic", magnetic))
    laws = _laws(make(component, None), None if geometry is None else make(geometry, "geometry"), options)
    earlier = None
    for law, check in laws.items():
        try:
            finding = check() if INTERPRETED else with_timeout(check)  # a debugger may take any time
        except Exception as error:
            reason = str(from_plugin(error))
            finding, earlier = ("failed", "for the same reason" if reason == earlier else reason), reason
        if finding is None:
            yield Verdict(law, "failed", "it does not end, and no more laws are tried. Look for an endless loop.")
            return
        yield Verdict(law, *finding)


def _laws(component: Any, geometry: Space | None, options: Options) -> dict[str, Callable[[], Finding]]:
    """Those that hold on any engine, and the engine's own."""
    if options.magnetic and component.kind != "thermostat":
        raise InputError(f"Only a thermostat is checked in a magnetic field, and {component.name} is none.")
    if component.kind == "geometry" and geometry is not None:
        raise InputError(f"{component.name} is no thermostat or observable, so it is not checked in another geometry.")
    geometry = component if component.kind == "geometry" else geometry
    engine, geometry = (engine_of(type(geometry)), geometry) if geometry else _place_for(component)
    own, trial = dict(engine.checks(component, geometry, options)), engine.trial(geometry)
    if component.kind == "thermostat":
        trial["thermostat"] = component
    found = _of_its_kind(component, geometry, engine, trial, own)
    if type(component).laws is Component.laws:
        return found
    speed = {"vectorised": found.pop("vectorised")} if "vectorised" in found else {}
    return found | {"names in its laws": functools.partial(law_names, component, trial)} | speed


def _of_its_kind(
    component: Any, geometry: Space | None, engine: type[Engine], trial: dict[str, Any], own: dict[str, Any]
) -> dict[str, Callable[[], Finding]]:
    if component.kind == "observable":
        if geometry is not None:
            plan_of(trial, [component])  # which refuses one that does not work there
        return {law: functools.partial(check, component, trial) for law, check in observables.LAWS.items()} | own
    if trial["thermostat"] is None:
        raise InputError(f"Name a thermostat in {engine.__name__}.usual_thermostats, with which to try that engine.")
    promises = {law: functools.partial(check, trial) for law, check in engines.LAWS.items()}
    if component.kind == "geometry":
        return own | promises
    untried = "not claimed", f"{engine.__name__} has no checks of thermostats. Check it without a geometry too"
    return own or promises | {"its own laws": lambda: untried}


def _place_for(component: Any) -> tuple[type[Engine], Space | None]:
    """An engine, with a geometry unless it has one of its own for trials."""
    if component.kind == "observable":
        for engine in known_engines():
            if (usual := engine.trial(None)["geometry"]) and is_admitted(component, usual):
                return engine, None
        for geometry in example_geometries():
            if is_admitted(component, geometry):
                return engine_of(type(geometry)), geometry
    default = known_engines()[0]
    if component.kind == "thermostat" and not is_admitted(component, default.trial(None)["geometry"]):
        for geometry in example_geometries():
            if is_admitted(component, geometry):
                return engine_of(type(geometry)), geometry
    return default, None


def assert_conforms(component: Any, *, geometry: Any = None) -> None:
    """Raise `AssertionError`, with the reasons, unless a component obeys every law that it claims.

    Each law that is left undecided, as when its check runs out of time, gives a `RunWarning`.

    >>> from thermostats.testing import assert_conforms
    >>> assert_conforms("triangular:gap=0.1")
    """
    __tracebackhide__ = True
    found = list(verdicts(component, geometry=geometry, speed=False))
    if failures := [str(verdict) for verdict in found if verdict.status == "failed"]:
        raise AssertionError("\n".join(failures))
    for verdict in found:
        if verdict.status == "undecided":
            warnings.warn(f"The law {verdict.law!r} is undecided: {verdict.detail}", RunWarning, stacklevel=2)
