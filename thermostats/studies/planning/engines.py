"""Refuse an engine that describes itself wrongly, before anything rests on that."""

from collections.abc import Mapping
from typing import Any

from thermostats.errors import InputError
from thermostats.kernel.engine import Engine
from thermostats.kernel.system import System

DEFAULTS = "observe", "precision_of", "replicas", "burn_in"


def require_engine(system: System) -> None:
    name = system.geometry.name
    try:
        engine = system.engine_class
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(f"{name}'s engine_class must be an Engine, or its place as module:Class. {error}") from error
    if not (isinstance(engine, type) and issubclass(engine, Engine)):
        raise InputError(f"{name}'s engine_class must be a subclass of Engine, not {engine!r}.")
    for listed in ("events", "facts", "usual_thermostats"):
        if isinstance(text := getattr(engine, listed), str):
            raise InputError(f"{engine.__name__}'s {listed} must be a tuple such as ({text!r},), with its comma.")


def with_defaults(asked: Mapping[str, Any], system: System) -> dict[str, Any]:
    defaults = system.engine_class.defaults(system, asked)
    if missing := [name for name in DEFAULTS if name not in defaults]:
        raise InputError(f"{system.engine_class.__name__}'s defaults must also give {' and '.join(missing)}.")
    return {**defaults, **asked}
