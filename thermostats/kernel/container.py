"""The interface to vessels of many disks."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import attrs
import numpy as np

from thermostats.errors import InputError
from thermostats.kernel.geometry import Contact, Vector
from thermostats.kernel.space import Space
from thermostats.kernel.spec import recipe
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats


class Wall(NamedTuple):
    """One of the two walls of a container.

    Attributes
    ----------
    speed
        Its velocity along +x.
    temperature
        The value of the thermostat's parameter ``temperature`` there, or None to leave it as it is.
    """

    speed: float
    temperature: float | None


class Container(Space):
    """A rectangle of hard disks of diameter 1 and mass 1, periodic in x. Positions count from its lower left corner.

    With `walls`, the thermostat acts at y = 0 and y = `height`, which the centres of the disks reach. Without, the
    rectangle is periodic in y too, and the thermostat acts between the disks.
    """

    kind: ClassVar[str] = "geometry"
    engine_class: ClassVar[Any] = "thermostats.engines.fluid.engine:Fluid"

    if TYPE_CHECKING:
        #: Parameters or properties of a subclass: the number of disks, and their kinetic energy at the start over it.
        disks: int
        start_temperature: float | None

    @property
    @abstractmethod
    def width(self) -> float:
        """W."""

    @property
    @abstractmethod
    def height(self) -> float:
        """H."""

    @property
    def walls(self) -> tuple[Wall, ...]:
        """The bottom and the top, or none."""
        return ()

    @property
    def pair_restitution(self) -> float:
        """Between walls, the factor on the normal velocity when two disks collide."""
        return 1.0

    @property
    def pair_cutoff(self) -> float:
        """A pair that is slower than this share of the typical speed is elastic. See `Thermostat.spares`."""
        return 0.0

    @property
    def lattice(self) -> tuple[Vector, Vector]:
        """The two sides as vectors."""
        return (self.width, 0.0), (0.0, self.height)

    @property
    def size(self) -> float:
        """The diameter."""
        return 1.0

    def places(self, system: System) -> tuple[System, ...]:
        """The system as it is at each wall, with that wall's thermostat. Without walls, the system itself."""
        return tuple(_at(wall, system) for wall in self.walls) or (system,)

    def initial_temperature(self, system: System) -> float:
        """T₀: ``start_temperature``, or else the mean of the thermostats' own."""
        temperatures = [each.thermostat.bath_temperature for each in self.places(system)]
        return self.start_temperature or math.fsum(temperatures) / len(temperatures)

    @abstractmethod
    def sites(self, rng: np.random.Generator) -> Floats:
        """Rows of x and y, for disks that do not overlap. Elastic collisions melt them before a run."""

    @abstractmethod
    def contact(self, x: float, y: float, scatterer: float) -> Contact:
        """*Compiled.* What the thermostat is told, of a disk at a wall or of one seen from the disk that it touches."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, ...]:
        """Arrays x, y and scatterer, of typical arguments for `contact`."""

    @abstractmethod
    def defaults(self, system: System) -> Mapping[str, Any]:
        """The settings ``observe``, ``precision_of``, ``replicas`` and ``burn_in``, for a run that gives none."""

    def settling(self, system: System) -> float:
        """The collisions for each disk that heat or momentum need to cross, if they must. A shorter run warns."""
        return 0.0


def _at(wall: Wall, system: System) -> System:
    if wall.temperature is None:
        return system
    rule = system.thermostat
    if "temperature" not in rule.parameters():
        raise InputError(
            f"{rule.name} has no parameter 'temperature', so a wall of {system.geometry.name} cannot have another. "
            "Give it one, or leave top_temperature out."
        )
    return attrs.evolve(system, thermostat=recipe(rule, "thermostat").make(temperature=wall.temperature))
