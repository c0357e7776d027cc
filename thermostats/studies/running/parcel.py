"""Send a point to another process, and make sure that it means the same there."""

import contextlib
import functools
import importlib.metadata
import pickle
import platform
from collections.abc import Iterable
from typing import Any

import attrs

from thermostats.errors import RunError
from thermostats.kernel.component import Component
from thermostats.kernel.registry import PROJECT
from thermostats.studies.identity import facts as identity
from thermostats.studies.planning.point import Point
from thermostats.support.properties import restore_cache

REMEDY = "Give the workers the same packages and plugins as you have, and restart them."


def wrap(point: Point) -> bytes:
    """The point with the values of its properties, and the identity of its code."""
    import cloudpickle  # which also carries classes from a script or a notebook

    found: dict[int, tuple[Component, dict[str, Any]]] = {}

    def collect(candidates: Iterable[Any]) -> None:
        for each in candidates:
            if isinstance(each, Component) and id(each) not in found:
                values: dict[str, Any] = {}
                found[id(each)] = each, values
                for name, value in identity.evaluated(each).items():
                    with contextlib.suppress(Exception):  # what cannot travel is evaluated there
                        cloudpickle.dumps(value)
                        values[name] = value
                collect([*(getattr(each, name, None) for name in attrs.fields_dict(type(each))), *values.values()])

    collect(point.components)
    content = cloudpickle.dumps((point, list(found.values())))
    return pickle.dumps((_version(), [identity.of_code(each) for each, _ in found.values()], content))


def unwrap(parcel: bytes) -> Point:
    """Raise `RunError` if this process lacks a plugin or has another copy of it."""
    worker = f"A worker on {platform.node()}"
    version, identities, content = pickle.loads(parcel)
    if version != _version():
        raise RunError(f"{worker} has thermostats {_version()}, and you have {version}. {REMEDY}")
    try:
        point, components = pickle.loads(content)
    except Exception as error:
        raise RunError(f"{worker} cannot load a plugin: {type(error).__name__}: {error}. {REMEDY}") from error
    for (component, values), sent in zip(components, identities, strict=True):
        if path := identity.difference(sent, identity.of_code(component)):
            raise RunError(f"{worker} has another copy of {type(component).__module__}: {path} differs. {REMEDY}")
        restore_cache(component, values)
    return point


@functools.cache
def _version() -> str:
    return importlib.metadata.version(PROJECT)
