"""The interface to geometries: the places in which things move."""

import contextlib
import functools
import pkgutil
from abc import abstractmethod
from typing import Any, ClassVar, NamedTuple

from thermostats.compat.members import ReleasedSpace
from thermostats.jit.maths.tuples import flatten, refill
from thermostats.kernel.component import Component
from thermostats.kernel.engine import Engine
from thermostats.kernel.registry import registry
from thermostats.support.cells import Vector

#: The engine of the default geometry.
DEFAULT_ENGINE = "thermostats.engines.lattice.engine:Lattice"

_imported = functools.cache(pkgutil.resolve_name)


class Contact(NamedTuple):
    """The point of a scatterer's boundary next to a particle.

    Attributes
    ----------
    x, y
        The point, relative to the scatterer's centre, or on a wall to the geometry's origin.
    normal_x, normal_y
        The outward unit normal.
    beta
        The place on the boundary, as an angle in [0, 2π). For a disk it is the polar angle.
    gap
        The particle's distance from the boundary, negative inside. It need be accurate only near the boundary.
    scatterer
        Which scatterer of the cell it is: 0.0, 1.0, …
    """

    x: float
    y: float
    normal_x: float
    normal_y: float
    beta: float
    gap: float
    scatterer: float


class Space(Component, ReleasedSpace):
    """A geometry of any engine. An engine has a subclass for what it needs to know, as `Geometry` and `Container` are.

    Attributes
    ----------
    engine_class
        The `Engine` that moves things here, or its place as ``module:Class``, to be imported when it is first needed.
    """

    kind: ClassVar[str] = "geometry"
    engine_class: ClassVar[type[Engine] | str]

    @property
    @abstractmethod
    def mean_free_path(self) -> float:
        """How far a body flies between collisions, or another typical length. Windows of time are measured by it."""

    def position_in_cell(self, x: float, y: float) -> Vector:
        """*Compiled.* An unfolded position as a `TimeAverage` sees it. By default nothing repeats, and it is kept."""
        return x, y

    def particle_in_cell(self, particle: Any, origin_x: float, origin_y: float) -> Any:
        position = self.position_in_cell(origin_x + particle.x, origin_y + particle.y)
        return refill(particle, position + flatten(particle)[2:])


def engine_of(space: type[Space]) -> type[Engine]:
    """The engine that a class of geometries names."""
    return _imported(space.engine_class) if isinstance(space.engine_class, str) else space.engine_class


def known_engines() -> list[type[Engine]]:
    """The default one, those of the registered geometries, and any others that have been defined."""
    found = [_imported(DEFAULT_ENGINE)]
    for each in registry():
        with contextlib.suppress(Exception):  # a geometry that names none is told so when it is used
            found += [engine_of(each)] if issubclass(each, Space) else []
    return list(dict.fromkeys([*found, *Engine.__subclasses__()]))
