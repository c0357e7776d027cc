"""The interface to the scatterers."""

import math
from abc import abstractmethod
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from thermostats.engines.lattice import plane
from thermostats.kernel.space import Contact, Space
from thermostats.support.cells import Vector, folded


class Path(NamedTuple):
    """What is certain about a flight for times 0 ≤ t ≤ ``horizon``, whatever its law.

    Attributes
    ----------
    x, y
        The position r at t = 0, relative to the centre of the target.
    vx, vy
        The velocity v at t = 0.
    ax, ay
        The acceleration a at t = 0.
    jerk
        The flight stays within ``jerk``·t³/6 of the parabola r + v t + a t²/2.
    pull
        Its acceleration is never larger than this.
    horizon
        The time for which that holds.
    """

    x: float
    y: float
    vx: float
    vy: float
    ax: float
    ay: float
    jerk: float
    pull: float
    horizon: float


class Survey(NamedTuple):
    """The answer of `Geometry.survey`: the scatterer that a path may reach first, and for how long the path is free.

    The loop makes that scatterer the particle's new *target*, and measures its position from there. The survey itself
    is still in the frame of the `Path`, whose origin is the centre of the old target. So a path that heads for the
    neighbour one lattice vector **a** away gets x, y = **a**, and one that falls back on its old target gets 0, 0. Both
    times count from the start of the path. They may be too short, which costs only speed, but never too long.

    Attributes
    ----------
    scatterer
        Which scatterer of the cell it is: 0.0, 1.0, …
    x, y
        Its centre, seen from the centre of the old target.
    free_time
        A time for which the path is clear of it.
    others_free_time
        A time, at most the horizon, for which the path is clear of all others. By then there is a new survey.
    """

    scatterer: float
    x: float
    y: float
    free_time: float
    others_free_time: float


class Geometry(Space):
    """A periodic array of scatterers.

    The loop asks three things of it. `survey` names the scatterer that a flight may hit next, its *target*. `free_time`
    says how far the particle can safely go towards that. `contact` describes the boundary once it has arrived.

    A particle's position is always given relative to the centre of its target, so precision does not drain as it
    drifts. The scatterers of a cell are numbered 0.0, 1.0, … in the order of `centres`.
    """

    kind: ClassVar[str] = "geometry"
    engine_class: ClassVar[Any] = "thermostats.engines.lattice.engine:Lattice"

    @property
    @abstractmethod
    def lattice(self) -> tuple[Vector, Vector]:
        """The two vectors that span the cell."""

    @property
    def centres(self) -> tuple[Vector, ...]:
        """Where the cell's scatterers are."""
        return ((0.0, 0.0),)

    @property
    @abstractmethod
    def size(self) -> float:
        """The radius of the smallest scatterer, roughly. It sets the scale of rounding errors."""

    @property
    @abstractmethod
    def area(self) -> float:
        """The area that scatterers cover in one cell."""

    @property
    @abstractmethod
    def perimeter(self) -> float:
        """The length of their boundaries in one cell."""

    @property
    def touching_distance(self) -> float:
        # A particle this near to a boundary has reached it: sixteen units in the last place.
        return 2.0**-48 * self.size

    @property
    def forbidden_depth(self) -> float:
        # No rounding error can take a particle this far into a scatterer.
        return 1e-9 * self.size + 1e-14 * max(math.hypot(*vector) for vector in self.lattice)

    @property
    def free_area(self) -> float:
        """The area of one cell that is open to particles."""
        (ax, ay), (bx, by) = self.lattice
        return abs(ax * by - ay * bx) - self.area

    @property
    def mean_free_path(self) -> float:
        """π·(free area)/(perimeter), exact in equilibrium."""
        return np.pi * self.free_area / self.perimeter

    @cached_property
    def outlines(self) -> tuple[NDArray[np.complex128], ...]:
        """Each scatterer of the cell as a fine polygon of points x + iy, counter-clockwise."""
        drawn = np.broadcast_arrays(*self.draw(np.random.default_rng(0), 4096 * len(self.centres)))
        contacts = sorted(map(self.contact, *(each.tolist() for each in drawn)), key=lambda contact: contact.beta)
        return tuple(
            complex(*centre) + np.array([complex(each.x, each.y) for each in contacts if each.scatterer == number])
            for number, centre in enumerate(self.centres)
        )

    @cached_property
    def corridors(self) -> tuple[float, ...]:
        """The directions, in degrees, in which a straight line can miss every scatterer; the widest come first."""
        return plane.corridors(self.lattice, partial(plane.shadows_of, self.outlines), 1e-5 * self.size)

    @property
    def surveys_in_a_loop(self) -> bool:
        """True if `survey` goes through a list by design, so that nothing warns that it has not vectorised."""
        return False

    def position_in_cell(self, x: float, y: float) -> Vector:
        return folded(x, y, self.lattice)

    @abstractmethod
    def survey(self, path: Path, scatterer: float) -> Survey:
        """*Compiled.* Choose the next target for a path that is given relative to ``scatterer``, at any distance."""

    @abstractmethod
    def free_time(self, path: Path, scatterer: float) -> float:
        """*Compiled.* A time for which the path certainly does not enter its target.

        It may fall short of the first contact but never exceed it, and repeated steps must converge on the contact.
        A path that starts on the boundary, to rounding, and leads outwards must get a positive time.
        """

    @abstractmethod
    def contact(self, x: float, y: float, scatterer: float) -> Contact:
        """*Compiled.* Describe the boundary of the target next to a position."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, count: int) -> tuple[NDArray[np.float64], ...]:
        """Arrays x, y and scatterer, for points spread evenly over the length of all boundaries of a cell."""
