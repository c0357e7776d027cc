"""Evaluate a component's properties once in a run, so that all who read one get the same value.

Only the objects that are made for a run cache them. A user's own object stays as it is, and the next run starts afresh.
"""

import functools
import inspect
import threading
from typing import TYPE_CHECKING, Any, TypeVar

import attrs

CACHE = "_thermostats_memory"

Some = TypeVar("Some")


class Cache:
    """The values of one object's properties. They pass neither to a copy nor to a pickle."""

    def __init__(self, owner: object) -> None:
        self.owner, self.lock = owner, threading.RLock()
        self.values: dict[str, Any] = {}

    def __reduce__(self) -> Any:
        return type(None), ()


class CachesProperties:
    """After `start_caching`, such an object evaluates each property at most once."""

    if not TYPE_CHECKING:  # which would take any attribute for valid

        def __getattribute__(self, name):
            if not isinstance(getattr(type(self), name, None), property) or not (cache := cache_of(self)):
                return object.__getattribute__(self, name)
            with cache.lock:
                if name not in cache.values:
                    cache.values[name] = cached_copy(object.__getattribute__(self, name))
                return cache.values[name]


def cache_of(owner: object) -> Cache | None:
    cache = object.__getattribute__(owner, "__dict__").get(CACHE)
    return cache if cache and cache.owner is owner else None


def start_caching(new: Some) -> Some:
    """Give a cache to an object that nobody else holds, and to the components among its fields."""
    vars(new)[CACHE] = Cache(new)
    for name in attrs.fields_dict(type(new)):  # type: ignore[arg-type]
        if isinstance(value := getattr(new, name, None), CachesProperties):
            object.__setattr__(new, name, cached_copy(value))
    return new


def cached_copy(value: Some) -> Some:
    """For a component without a cache, a copy that has one. Anything else is left as it is."""
    return start_caching(blank_copy(value)) if isinstance(value, CachesProperties) and not cache_of(value) else value


def blank_copy(original: Some) -> Some:
    """A copy without the values of properties, cached ones included."""
    new = object.__new__(type(original))
    for name, value in attributes(original).items():
        object.__setattr__(new, name, value)
    return new


def attributes(owner: Any) -> dict[str, Any]:
    """All that an object holds, but for the values of properties."""
    cached = {name for base in type(owner).__mro__ for name in properties(base)}
    slots = {name for base in type(owner).__mro__ for name in vars(base).get("__slots__", ())} - {"__weakref__"}
    names = {*attrs.fields_dict(type(owner)), *({*vars(owner), *slots} - cached - {CACHE})}
    return {name: getattr(owner, name) for name in names if hasattr(owner, name)}


def properties(kind: type) -> dict[str, Any]:
    """The functions of the properties that a class itself defines, cached or not."""
    members = vars(kind)
    # In a class with slots, attrs turns a cached property into a slot, which a __getattr__ of its making fills.
    filler = members.get("__getattr__")
    cached = inspect.signature(filler).parameters.get("cached_properties") if filler else None
    found = dict(cached.default) if cached else {}
    found |= {name: each.func for name, each in members.items() if isinstance(each, functools.cached_property)}
    return found | {name: each.fget for name, each in members.items() if isinstance(each, property)}


def restore_cache(owner: object, values: dict[str, Any]) -> None:
    """Give an object the values that its original found in another process."""
    cache = vars(owner)[CACHE] = Cache(owner)
    for name, value in values.items():
        if isinstance(getattr(type(owner), name, None), property):
            cache.values[name] = value
        else:
            object.__setattr__(owner, name, value)
