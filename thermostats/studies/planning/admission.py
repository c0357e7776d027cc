"""Let an observable into a run, or say what it lacks there and what would serve."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

from thermostats.compat import admission as released
from thermostats.errors import InputError
from thermostats.kernel.needs import declaration, unmet, unmet_facts, written_hooks
from thermostats.kernel.observable import Observable
from thermostats.kernel.registry import registry
from thermostats.kernel.space import Space, engine_of
from thermostats.kernel.spec import make
from thermostats.kernel.system import System
from thermostats.studies.planning.interleaving import mixes_up_bodies
from thermostats.support.properties import attributes, blank_copy, cached_copy, start_caching
from thermostats.support.settings import alike


def admitted(observables: Sequence[Any], system: System) -> tuple[tuple[Observable, ...], tuple[str, ...]]:
    """These and the companions, admitted and prepared, and the warnings about them."""
    wanted = *system.geometry.companions(), *system.thermostat.companions()
    wanted += tuple(companion for each in observables for companion in each.companions())
    named = {each.name: each for each in (make(spec, "observable") for spec in wanted)}
    more = [each for name, each in named.items() if name not in [asked.name for asked in observables]]
    prepared, warnings = [], []
    for observable in map(system.geometry.adapted, (*observables, *more)):
        warnings += _admit(observable, system)
        prepared.append(prepared_for(observable, system))
        warnings += _require_bodies_apart(prepared[-1], system)
    return tuple(prepared), tuple(warnings)


def prepared_for(observable: Any, system: System) -> Any:
    """A `prepare` that sets attributes of ``self`` does so on a copy, which is for this point alone."""
    if type(observable).prepare is Observable.prepare:
        return observable
    copy = start_caching(blank_copy(observable))
    prepared = copy.prepare(system)
    changed = prepared is copy and not alike(attributes(copy), attributes(observable))
    return cached_copy(blank_copy(copy) if changed else prepared)


def _admit(observable: Observable, system: System) -> list[str]:
    """Raise `InputError` for one that does not work here, or else return the warnings. It is not prepared yet."""
    if released.lists_its_engines(observable):
        released.require_listed(observable, system)
        return []
    if not (missing := unmet(type(observable), system.supplies)):
        return []
    hooks, name = [each for each in missing if each.startswith("on_")], system.geometry.name
    if released.ran_without(missing, observable, system):
        return [f"{name} never calls {' or '.join(hooks)} of {observable.name}. If that is meant, mark it @optional."]
    facts = [repr(each) for each in missing if each not in hooks]
    remedy = f"It works in {', '.join(names)}." if (names := places_for(observable)) else "No known geometry does."
    raise InputError(f"{observable.name} needs {' and '.join(facts or hooks)}, which {name} does not supply. {remedy}")


def _require_bodies_apart(observable: Observable, system: System) -> list[str]:
    """Among many bodies, try hooks for which nobody has said that they do not remember one. It has been prepared."""
    kind, declared = type(observable), declaration(type(observable))
    if system.bodies == 1 or released.lists_its_engines(observable) or unmet(kind, ("on_flight", "on_collision")):
        return []
    older = declared.author if declared else Observable
    if all(getattr(kind, hook) is getattr(older, hook, None) for hook in written_hooks(kind)):
        return []
    if not mixes_up_bodies(observable, system):
        return []
    doubt = (
        f"{observable.name} seems to remember one body from flight to flight, and the bodies of {system.geometry.name} "
        "share one set of sums. Keep a memory for each segment.body. If it is right as it is, mark the class "
        "@needs(), which takes the place of works_in."
    )
    if declared:
        return [doubt]
    raise InputError(doubt)


def require_place_for_thermostat(system: System) -> None:
    """A thermostat may declare needs too."""
    if missing := unmet_facts(type(system.thermostat), system.supplies):
        names = [each.name for each in example_geometries() if is_admitted(system.thermostat, each)]
        raise InputError(
            f"{system.thermostat.name} needs {missing[0]!r}, which {system.geometry.name} does not supply. "
            + (f"It works in {', '.join(names)}." if names else "No known geometry does.")
        )


def is_admitted(observable: Any, geometry: Space) -> bool:
    """Whether all that an observable, or a thermostat, needs is supplied in a geometry."""
    engine = engine_of(type(geometry))
    if observable.kind == "thermostat":
        return not unmet_facts(type(observable), engine.supplies(geometry))
    if released.lists_its_engines(observable):
        return engine.name in observable.works_in
    return not unmet(type(observable), engine.supplies(geometry))


def places_for(observable: Observable) -> list[str]:
    """The names of the geometries in which it works."""
    return [geometry.name for geometry in example_geometries() if is_admitted(observable, geometry)]


def example_geometries() -> Iterator[Space]:
    """Each registered one that can be made with its defaults."""
    for kind in registry():
        if issubclass(kind, Space):
            with contextlib.suppress(Exception):
                engine_of(kind).supplies(geometry := kind())
                yield geometry
