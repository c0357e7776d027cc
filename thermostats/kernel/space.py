"""What the geometries of all engines have in common."""

import functools
import pkgutil
from abc import abstractmethod
from typing import Any, ClassVar

from thermostats.kernel.component import Component
from thermostats.kernel.engine import Engine

_imported = functools.cache(pkgutil.resolve_name)


class Space(Component):
    """A geometry of any engine. Each engine has a subclass for what it needs to know: `Geometry` or `Container`."""

    kind: ClassVar[str] = "geometry"

    #: The engine that moves things here, or its place as ``module:Class``, to be imported when it is first needed.
    engine_class: ClassVar[type[Engine] | str]

    @property
    @abstractmethod
    def mean_free_path(self) -> float:
        """How far a body flies between collisions. It is the unit of length in which exact laws are judged."""

    def adapted(self, observable: Any) -> Any:
        """The observable that measures here what this one measures elsewhere."""
        return observable


def engine_of(space: type[Space]) -> type[Engine]:
    """The engine that a class of geometries names."""
    return _imported(space.engine_class) if isinstance(space.engine_class, str) else space.engine_class
