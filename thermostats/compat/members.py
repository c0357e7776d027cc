"""Members that releases gave to every observable and geometry. Subclasses may override them, or call them."""

from collections.abc import Iterable
from typing import Any, ClassVar


class _WorksIn:
    """The ``works_in`` of a class that does not set it: the default, or what follows from its declared needs."""

    def __get__(self, instance: Any, owner: type) -> tuple[str, ...]:
        from thermostats.kernel.needs import declaration, unmet
        from thermostats.kernel.space import known_engines

        if declaration(owner) is None:
            return ("lattice",)
        return tuple(engine.name for engine in known_engines() if not unmet(owner, {*engine.events, *engine.facts}))


class ReleasedObservable:
    """``works_in`` lists engines by name, and `needs` has taken its place. The hooks are those of `Container`."""

    works_in: ClassVar[Any] = _WorksIn()

    def on_pair(self, sums: Any, pair: Any, system: Any) -> None:
        """*Compiled.* See the collision that ended the last two flights."""

    def censuses(self, system: Any) -> Iterable[int]:
        """A finite list of the counts of collisions, in one replica, at which to call `on_census`."""
        return ()

    def on_census(self, sums: Any, census: Any, system: Any) -> None:
        """See all disks at a collision, so that one pair touches: at those counts, and once more where the run ends."""


class ReleasedSpace:
    def adapted(self, observable: Any) -> Any:
        """The observable to use here in place of this one."""
        return observable
