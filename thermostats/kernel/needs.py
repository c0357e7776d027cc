"""The contract between engines and observables: an engine supplies events and facts, and an observable needs some."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple, TypeVar

from thermostats.errors import InputError
from thermostats.kernel.observable import Observable
from thermostats.kernel.space import known_engines

Marked = TypeVar("Marked")


def needs(*facts: str) -> Callable[[Marked], Marked]:
    """A decorator for an observable: the facts that it presumes, beyond the events that its hooks ask for.

    ``@needs("one body")`` suits one that remembers a body from flight to flight. ``@needs()`` says that it presumes
    nothing, and ``"walls or scatterers"`` that either will do. On a thermostat it says where that works, and on its
    method ``laws`` where those hold, which by default is for ``"one body"``.
    """
    if not all(isinstance(fact, str) for fact in facts):
        raise InputError('needs takes the names of facts, as in @needs("one body"), or none, as in @needs().')

    def mark(target: Any) -> Any:
        target._thermostats_needs = facts
        return target

    return mark


def optional(hook: Marked) -> Marked:
    """A decorator for a hook without which an observable is still right. It holds for overriding methods too."""
    hook._thermostats_optional = True  # type: ignore[attr-defined]
    return hook


class Declaration(NamedTuple):
    author: type
    facts: tuple[str, ...]


def declaration(kind: type) -> Declaration | None:
    """The nearest use of `needs` in a class and its parents."""
    authors = [base for base in kind.__mro__ if "_thermostats_needs" in vars(base)]
    return Declaration(authors[0], vars(authors[0])["_thermostats_needs"]) if authors else None


def needs_of_laws(component: Any) -> tuple[str, ...]:
    """The facts that a thermostat's `laws` presume."""
    return getattr(component.laws, "_thermostats_needs", ("one body",))


def written_hooks(kind: type) -> list[str]:
    """The methods of an observable that are named like hooks, and that do something."""
    names = [name for name in dir(kind) if name.startswith("on_") and callable(getattr(kind, name))]
    return [name for name in names if getattr(kind, name) is not getattr(Observable, name, None)]


def unmet_facts(kind: type, supplied: Collection[str]) -> list[str]:
    declared = declaration(kind)
    return [fact for fact in declared.facts if not set(fact.split(" or ")) & set(supplied)] if declared else []


def unmet(kind: type, supplied: Collection[str]) -> list[str]:
    """The facts and the hooks that a class of observables needs, and that are not among those supplied."""
    missing = unmet_facts(kind, supplied)
    for hook in written_hooks(kind):
        is_optional = any(hasattr(vars(base).get(hook), "_thermostats_optional") for base in kind.__mro__)
        if hook not in supplied and not is_optional and _is_an_event(hook):
            missing.append(hook)
    return missing


def _is_an_event(name: str) -> bool:
    """Any other method is a helper, whatever it is called."""
    return hasattr(Observable, name) or any(name in engine.events for engine in known_engines())
