"""Where the releases let an observable run. No such run is refused now."""

from collections.abc import Collection
from typing import Any

from thermostats.compat.members import ReleasedObservable
from thermostats.errors import InputError
from thermostats.kernel.needs import declaration
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System


def lists_its_engines(observable: Observable) -> bool:
    """Whether it sets ``works_in``, in a class that no declaration of needs has come after."""
    kind = type(observable)
    author = next(base for base in kind.__mro__ if "works_in" in vars(base))
    declared = declaration(kind)
    return author is not ReleasedObservable and (declared is None or not issubclass(declared.author, author))


def require_listed(observable: Observable, system: System) -> None:
    """``works_in`` alone decides, and makes all hooks optional."""
    if isinstance(observable.works_in, str) or not observable.works_in:
        raise InputError(f"{observable.name}'s works_in must be a tuple such as ('fluid',), with its comma.")
    if system.engine_class.name not in observable.works_in:
        raise InputError(
            f"{observable.name} works in a {' or a '.join(map(repr, observable.works_in))}, and "
            f"{system.geometry.name} is a {system.engine_class.name!r}. Choose another geometry, or remove works_in."
        )


def ran_without(missing: Collection[str], observable: Observable, system: System) -> bool:
    """Whether a release ran it here, and passed over these hooks in silence."""
    kind: Any = type(observable)
    if "on_frame" in missing and hasattr(kind, "frame_interval"):
        return False  # no release had that event, so this is no helper of the same name
    declared = declaration(kind)
    older = declared.author if declared else Observable
    are_added = all(
        name.startswith("on_") and getattr(older, name, None) is not getattr(kind, name) for name in missing
    )
    return are_added and system.engine_class.name in older.works_in  # type: ignore[attr-defined]
