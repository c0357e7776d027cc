"""What subclasses of the built-in observables that were written for earlier releases rely on."""

import inspect
from typing import Any

from thermostats import Observable, System


def counts_as_one_body(observable: Observable, system: System) -> bool:
    """Whether to give the quantities of a single particle. A subclass that sets ``works_in`` has them everywhere."""
    own_classes = [base for base in type(observable).__mro__ if issubclass(base, Observable)]
    return "one body" in system.supplies or any("works_in" in vars(base) for base in own_classes)


def own_setting(component: Any, name: str, author: type) -> Any:
    """A parameter that a class has gained since its release, or None if a subclass has one of its own by that name."""
    owner = next(base for base in type(component).__mro__ if name in inspect.get_annotations(base))
    return getattr(component, name) if owner is author else None
