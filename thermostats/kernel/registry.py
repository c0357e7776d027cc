"""Find components by name."""

import functools
import importlib.metadata
import inspect
import logging
import re
from collections.abc import Iterator
from typing import TypeVar

import pluggy

from thermostats.errors import InputError, unknown
from thermostats.kernel.component import Component
from thermostats.kernel.slips import require_complete

PROJECT = "thermostats"

#: Marks a plugin's ``thermostats_register(registry)``, which calls ``registry.add`` with its classes.
hookimpl = pluggy.HookimplMarker(PROJECT)

Kind = TypeVar("Kind", bound=type[Component])


class Hooks:
    """All hooks that a plugin can implement."""

    @pluggy.HookspecMarker(PROJECT)
    def thermostats_register(self, registry: "Registry") -> None:
        """Add the plugin's geometries, thermostats and observables."""


def origin(component: type) -> str:
    """Where a class is defined."""
    return f"{component.__module__}.{component.__qualname__}"


class Registry:
    """The known components. All kinds share one set of names."""

    def __init__(self) -> None:
        self._classes: dict[str, type[Component]] = {}
        self._disputed: dict[str, str] = {}
        #: Why a plugin could not be loaded, by the name of its entry point.
        self.failures: dict[str, str] = {}
        #: Those among them that did import, but have a wrong hook or a name that is taken.
        self.misuses: list[str] = []

    def __iter__(self) -> Iterator[type[Component]]:
        return iter(sorted(self._classes.values(), key=lambda component: (component.kind, component.name)))

    def add(self, *components: type[Component]) -> None:
        """Make classes known under their ``name``. A class that is defined again replaces its earlier self."""
        for component in components:
            if not (inspect.isclass(component) and issubclass(component, Component) and hasattr(component, "kind")):
                raise InputError(
                    f"Only a subclass of Geometry, Thermostat or Observable has a name, not {component!r}."
                )
            require_complete(component)
            name = component.name
            if not (isinstance(name, str) and re.fullmatch(r"\w[\w.-]*", name)):
                raise InputError(f"{origin(component)} cannot be called {name!r}. Use letters, digits and hyphens.")
            if origin(earlier := self._classes.get(name.lower(), component)) != origin(component):
                raise DuplicateError(name, f"The name {name!r} is taken by {origin(earlier)}, and {origin(component)}")
            self._classes[name.lower()] = component

    def find(self, name: str, kind: str | None = None) -> type[Component]:
        """The class of that name, in any letter case."""
        if name.lower() in self._disputed:
            raise InputError(self._disputed[name.lower()])
        found = self._classes.get(name.lower())
        if found and kind in (None, found.kind):
            return found
        error = unknown(kind or "plugin", name, (each.name for each in self if kind in (None, each.kind)))
        notes = [f"It is among the {found.kind} plugins."] if found else list(self.failures.values())
        notes += (
            [] if found or "Did you mean" in str(error) else ["A plugin of your own must be installed or registered."]
        )
        raise InputError(" ".join([str(error), *notes]))

    def load(self, entry_point: importlib.metadata.EntryPoint) -> None:
        """Let one plugin add its components. Its faults are recorded, and harm no other."""
        try:
            manager = pluggy.PluginManager(PROJECT)
            manager.add_hookspecs(Hooks)
            manager.register(entry_point.load(), entry_point.name)
            manager.check_pending()
            if not manager.hook.thermostats_register.get_hookimpls():
                raise InputError("It has no function thermostats_register marked with @thermostats.hookimpl.")
            manager.hook.thermostats_register(registry=self)
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            if isinstance(error, pluggy.PluginValidationError):
                cause = f"{str(error).partition(' in plugin')[0]}. The one hook is thermostats_register(registry)."
            if isinstance(error, InputError | pluggy.PluginValidationError):
                self.misuses.append(entry_point.name)
            if isinstance(error, DuplicateError):
                self._disputed[error.name.lower()] = cause
            self.failures[entry_point.name] = f"The plugin {entry_point.name!r} ({entry_point.value}) failed: {cause}"


class DuplicateError(InputError):
    """Two classes want one name."""

    def __init__(self, name: str, claims: str) -> None:
        super().__init__(f"{claims} wants it too. Give one of them another name, or uninstall it.")
        self.name = name


@functools.cache
def registry() -> Registry:
    """The components of all installed plugins, and those given to `register`."""
    known = Registry()
    found = importlib.metadata.entry_points(group=PROJECT)
    # Our own distribution goes first, so that a clash is the newcomer's failure.
    for entry_point in sorted(found, key=lambda each: (getattr(each.dist, "name", "") != PROJECT, each.name)):
        known.load(entry_point)
    for failure in known.failures.values():
        logging.getLogger(PROJECT).warning("%s", failure)
    return known


def register(component: Kind) -> Kind:
    """Give a class a name in specs, without packaging it. It also works as a decorator.

    >>> import attrs, thermostats as th
    >>> from thermostats_scattering import Baker
    >>> @th.register
    ... @attrs.frozen
    ... class HotBaker(Baker):
    ...     temperature: float = 2.0
    >>> round(float(th.run("hot-baker", collisions=1e6, seed=1).mean_square_speed))
    4
    """
    registry().add(component)
    return component
