"""The names under which points are stored. They are part of the formats, and never change."""

import hashlib
from collections.abc import Iterable
from typing import Any


def digest(*parts: object) -> str:
    """A short name for numbers and texts."""
    text = "|".join(f"{part + 0.0:.15g}" if isinstance(part, float) else str(part) for part in parts)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def point_key(geometry: str, thermostat: str, observables: Iterable[str], *values: Any) -> str:
    """From specs, and the values of the field, its angle, and then of the other settings that decide an orbit."""
    return digest(geometry, thermostat, *values[:2], sorted(observables), *values[2:])


def abridged(spec: str) -> str:
    """A spec with thousands of numbers is kept once, as an attribute. Elsewhere a digest tells it from others."""
    return spec if len(spec) <= 10_000 else f"{spec.partition(':')[0]}:digest='{digest(spec)}'"
