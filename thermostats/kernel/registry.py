"""Find components by name."""

import functools
import importlib.metadata
import inspect
import logging
import os
import re
import threading
from collections.abc import Iterator
from typing import Any, TypeVar

import pluggy

from thermostats.errors import InputError, unknown
from thermostats.kernel.component import Component
from thermostats.support.definitions import is_same, origin, require_complete

PROJECT = "thermostats"
#: The environment variable that lists plugins not to load, by distribution or by entry point.
SWITCH = "THERMOSTATS_DISABLE_PLUGINS"

#: Marks a plugin's ``thermostats_register(registry)``, which calls ``registry.add`` with its classes.
hookimpl = pluggy.HookimplMarker(PROJECT)

Kind = TypeVar("Kind", bound=type[Component])


class Hooks:
    """All hooks that a plugin can implement."""

    @pluggy.HookspecMarker(PROJECT)
    def thermostats_register(self, registry: "Registry") -> None:
        """Add the plugin's geometries, thermostats and observables."""


class Registry:
    """The known components. All kinds share one set of names."""

    def __init__(self) -> None:
        self._classes: dict[str, type[Component]] = {}
        self._offered: dict[str, type[Component]] = {}
        self._disputed: dict[str, str] = {}
        #: Why a plugin could not be loaded, by the name of its entry point. A second of one name has a number added.
        self.failures: dict[str, str] = {}
        #: Those among them that did import, but have a wrong hook or a name that is taken.
        self.misuses: list[str] = []
        self._loaded: set[tuple[str, str]] = set()
        self._in_hook: set[tuple[int, tuple[str, str]]] = set()

    def __iter__(self) -> Iterator[type[Component]]:
        hidden = {(each.kind, name) for name, each in self._classes.items()}
        offered = [each for name, each in self._offered.items() if (each.kind, name) not in hidden]
        return iter(sorted([*self._classes.values(), *offered], key=lambda each: (each.kind, each.name)))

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
            if not is_same(earlier := self._classes.get(name.lower(), component), component):
                raise DuplicateError(name, f"The name {name!r} is taken by {origin(earlier)}, and {origin(component)}")
            self._classes[name.lower()] = component

    def offer(self, *components: type[Component]) -> None:
        """As `add`, but a name gives way to any class that is added under it. New built-in plugins come this way."""
        self._offered |= {each.name.lower(): each for each in components}

    def is_taken(self, name: str) -> bool:
        """Whether `add` would refuse a new class of this name."""
        return name.lower() in self._classes

    def find(self, name: str, kind: str | None = None) -> type[Component]:
        """The class of that name, in any letter case."""
        if name.lower() in self._disputed:
            raise InputError(self._disputed[name.lower()])
        named = [among[name.lower()] for among in (self._classes, self._offered) if name.lower() in among]
        if fitting := [each for each in named if kind in (None, each.kind)]:
            return fitting[0]
        found = named[0] if named else None
        error = unknown(kind or "plugin", name, (each.name for each in self if kind in (None, each.kind)))
        notes = [f"It is among the {found.kind} plugins."] if found else list(self.failures.values())
        notes += (
            [] if found or "Did you mean" in str(error) else ["A plugin of your own must be installed or registered."]
        )
        notes += [f"{SWITCH} switches off {os.environ[SWITCH]}."] if not found and os.environ.get(SWITCH) else []
        raise InputError(" ".join([str(error), *notes]))

    def load(self, entry_point: importlib.metadata.EntryPoint) -> None:
        """Let one plugin add its components. Its faults are recorded, and harm no other."""
        self._loaded.discard(_key(entry_point))
        self._load_once(entry_point)

    def _load_once(self, entry_point: importlib.metadata.EntryPoint) -> str | None:
        """Load a plugin once, and return its failure. One that is still being imported is judged at a later call."""
        key, fault = _key(entry_point), None
        if key in self._loaded or (threading.get_ident(), key) in self._in_hook:
            return None
        try:
            self._call_hook(entry_point, entry_point.load())
        except (Exception, SystemExit) as error:
            fault = error
        if key in self._loaded or _is_half_imported(entry_point, fault):
            return None
        self._loaded.add(key)
        return self._record(entry_point, fault) if fault else None

    def _call_hook(self, entry_point: importlib.metadata.EntryPoint, plugin: object) -> None:
        manager = pluggy.PluginManager(PROJECT)
        manager.add_hookspecs(Hooks)
        manager.register(plugin, entry_point.name)
        manager.check_pending()
        if not manager.hook.thermostats_register.get_hookimpls():
            is_decorated = any(f"{each.__module__}.".startswith(f"{entry_point.module}.") for each in self)
            if hasattr(plugin, "thermostats_register") or not is_decorated:
                raise InputError("It has no function thermostats_register marked with @thermostats.hookimpl.")
        self._in_hook.add(call := (threading.get_ident(), _key(entry_point)))
        try:
            manager.hook.thermostats_register(registry=self)
        finally:
            self._in_hook.discard(call)

    def _record(self, entry_point: importlib.metadata.EntryPoint, error: BaseException) -> str:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        if isinstance(error, pluggy.PluginValidationError):
            cause = f"{str(error).partition(' in plugin')[0]}. The one hook is thermostats_register(registry)."
        handle = entry_point.name if _distribution(entry_point) in ("", PROJECT) else _distribution(entry_point)
        cause = f"{cause.removesuffix('.')}. To switch this plugin off, set {SWITCH}={handle} in the environment."
        labels = (entry_point.name, *(f"{entry_point.name} ({n + 2})" for n in range(len(self.failures))))
        label = next(each for each in labels if each not in self.failures)
        if isinstance(error, InputError | pluggy.PluginValidationError):
            self.misuses.append(label)
        if isinstance(error, DuplicateError):
            self._disputed[error.name.lower()] = cause
        self.failures[label] = f"The plugin {entry_point.name!r} ({entry_point.value}) failed: {cause}"
        return self.failures[label]


def _key(entry_point: importlib.metadata.EntryPoint) -> tuple[str, str]:
    return entry_point.name, entry_point.value


def _distribution(entry_point: importlib.metadata.EntryPoint) -> str:
    return getattr(entry_point.dist, "name", None) or ""


def _is_half_imported(entry_point: importlib.metadata.EntryPoint, fault: BaseException | None) -> bool:
    """Whether the import of the plugin's package, or of a module that it needs, has led here and is not over."""
    importing, frame = set(), inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == "<module>" and frame.f_globals.get("__name__") != "__main__":
            importing.add(str(frame.f_globals.get("__name__")))
    needed = fault.name if isinstance(fault, ImportError) else getattr(getattr(fault, "obj", None), "__name__", None)
    package = re.split(r"[.:\s]", entry_point.value)[0]
    return any(each == needed or each.partition(".")[0] == package for each in importing)


class DuplicateError(InputError):
    """Two classes want one name."""

    def __init__(self, name: str, claims: str) -> None:
        super().__init__(f"{claims} wants it too. Give one of them another name, or uninstall it.")
        self.name, self.claims = name, claims

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.name, self.claims), vars(self)


_known = Registry()


@functools.cache
def _installed() -> list[importlib.metadata.EntryPoint]:
    """The plugins that are not switched off. Our own go first, so that a clash is the newcomer's failure."""

    def plain(name: str) -> str:
        return re.sub("[-_.]+", "-", name.strip().lower())

    off = set(map(plain, os.environ.get(SWITCH, "").split(","))) - {""}
    found = importlib.metadata.entry_points(group=PROJECT)
    wanted = (each for each in found if not off & {plain(each.name), plain(_distribution(each))})
    return sorted(wanted, key=lambda each: (_distribution(each) != PROJECT, each.name))


def registry() -> Registry:
    """The components of all installed plugins, and those given to `register`.

    A plugin may call this while it is being loaded. There is no lock, which could deadlock with Python's on imports.
    """
    for entry_point in _installed():
        if failure := _known._load_once(entry_point):
            logging.getLogger(PROJECT).warning("%s", failure)
    return _known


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
