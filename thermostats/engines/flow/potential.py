"""The interface to smooth potentials."""

import inspect
import math
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from thermostats.errors import InputError
from thermostats.jit.maths.linear import folded
from thermostats.jit.maths.tuples import attribute, flatten, refill, with_attribute
from thermostats.kernel.space import Space
from thermostats.kernel.thermostat import Particle

Vectors = tuple[tuple[float, ...], ...]


class Potential(Space):
    """A smooth potential for one particle of unit mass. Write `energy`, and if it repeats, `cell`.

    The framework takes the derivatives, and draws the starts from Gibbs' density. In every direction in which the
    energy does not repeat, it must grow so that this density has a finite sum.
    """

    engine_class: ClassVar[Any] = "thermostats.engines.flow.engine:Flow"

    @abstractmethod
    def energy(self, *position: Any) -> Any:
        """V, as ``energy(self, x)``, ``energy(self, x, y)`` or ``energy(self, x, y, z)``.

        It must be smooth, as the rates of a `FrictionLaw` are. For a sum of many like terms, see `sum_over`.
        """

    @property
    def cell(self) -> Any:
        """The vectors by which the energy repeats, as rows: by default none. In one dimension the period is enough.

        There may be fewer than coordinates, as in a channel. The cell is centred on the origin, and the energy need be
        right only there and within a quarter of a vector beyond.
        """
        return ()

    def temperature_ratio(self, *position: Any) -> Any:
        """T(q)/T, for a thermostat whose temperature depends on the position. By default it is 1."""
        return 1.0

    @property
    def dimensions(self) -> int:
        """f, the number of coordinates that `energy` takes."""
        given = inspect.signature(self.energy).parameters.values()
        count = sum(each.default is each.empty for each in given)
        if not 1 <= count <= 3 or any(each.kind is each.VAR_POSITIONAL for each in given):
            raise InputError(f"{self.name}'s energy must take one, two or three coordinates, as in energy(self, x, y).")
        return count

    @property
    def cell_vectors(self) -> Vectors:
        """The `cell` as a tuple of vectors."""
        try:
            rows = np.array(self.cell, float).reshape(-1, self.dimensions)
        except (TypeError, ValueError):
            rows = np.full((1, 1), np.nan)
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        if not ((lengths > 0) & (lengths < np.inf)).all() or (
            len(rows) and np.linalg.matrix_rank(rows / lengths, tol=1e-6) < len(rows)
        ):
            raise InputError(
                f"{self.name}'s cell must hold independent vectors of {self.dimensions} numbers, not {self.cell!r}."
            )
        return _as_tuples(rows)

    @property
    def reciprocal_vectors(self) -> Vectors:
        """Their scalar products with a position give it as multiples of the `cell_vectors`."""
        return _as_tuples(np.linalg.pinv(self.cell_vectors).T) if self.cell_vectors else ()

    @property
    def mean_free_path(self) -> float:
        """The shortest vector of the cell, or 1 in a well, whose width depends on the temperature."""
        return min((math.hypot(*vector) for vector in self.cell_vectors), default=1.0)

    def position_in_cell(self, x: float, y: float) -> tuple[float, float]:
        inside = folded((x, y, 0.0), self.cell_vectors, self.reciprocal_vectors)[0]
        return inside[0], inside[1]

    def particle_in_cell(self, particle: Any, origin_x: float, origin_y: float) -> Particle:
        position = particle.x, particle.y, attribute(particle, "z")
        x, y, z = folded(position, self.cell_vectors, self.reciprocal_vectors)[0]
        moved = refill(particle, (x, y) + flatten(particle)[2:])  # noqa: RUF005
        return with_attribute(moved, "z", z)


def _as_tuples(rows: Any) -> Vectors:
    return tuple(tuple(map(float, row)) for row in rows)
