"""A potential in numbers: its energy and slope, its Gibbs' density, and its own scale of time."""

import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np

from thermostats.engines.flow.gibbs import UNBOUND, Gibbs, NoDensityError
from thermostats.engines.flow.potential import Potential, Vectors
from thermostats.errors import InputError, from_plugin
from thermostats.jit.capture.symbolic import symbolic
from thermostats.jit.capture.tape import Symbol, Tape
from thermostats.kernel.thermostat import Floats
from thermostats.parts.thermostats.equations import Formulas, formulas_of


def recorded(method: Any, *arguments: Any) -> Any:
    """What a plugin's method makes of symbols."""
    try:
        return symbolic(method)(*arguments)
    except Exception as error:
        raise InputError(str(from_plugin(error))) from error


def one_number(method: Any, *arguments: Any) -> Any:
    found = recorded(method, *arguments)
    if not isinstance(found, Symbol | float | int | np.floating):
        raise InputError(f"{method.__self__.name}'s {method.__name__} must return one number, not {found!r}.")
    return found


@attrs.frozen
class Landscape:
    """Equal for potentials that differ in nothing that matters here, so that a sweep looks at each only once."""

    name: str
    dimensions: int
    cell: Vectors
    energy: Formulas
    gradient: Formulas

    @classmethod
    def of(cls, potential: Potential) -> "Landscape":
        tape = Tape(potential.dimensions)
        energy = one_number(potential.energy, *tape.variables)
        formulas = formulas_of(tape, [energy]), formulas_of(tape, tape.gradient(energy))
        return cls(potential.name, potential.dimensions, potential.cell_vectors, *formulas)

    def gibbs(self, temperature: float, field: Sequence[float] = ()) -> Gibbs:
        """A field acts only in the directions in which the energy does not repeat."""
        try:
            return _gibbs(self, temperature, tuple(field))
        except NoDensityError as error:
            remedy = " Add a term that grows far out, or give it a cell." if str(error) == UNBOUND else ""
            raise InputError(
                f"There is no Gibbs' density in {self.name} at the temperature {temperature:g}: its energy {error}."
                + remedy
            ) from None

    def time_scale(self, temperature: float, speed: float) -> float:
        """The time in which the force changes a velocity by the thermal speed, as the nearest power of two.

        On the harmonic oscillator that is 1/ω. It is no longer than the time to cross half a cell.
        """
        return _time_scale(self, temperature, speed)


@functools.lru_cache(maxsize=32)
def _gibbs(landscape: Landscape, temperature: float, field: tuple[float, ...]) -> Gibbs:
    pull = np.array([*field, 0.0, 0.0, 0.0])[: landscape.dimensions]
    if landscape.cell:
        _require_periodic(landscape, temperature)
        pull -= pull @ np.linalg.pinv(landscape.cell) @ landscape.cell

    def energy(points: Floats) -> Floats:
        return (landscape.energy.along(points)[0] - pull @ points) / temperature

    return Gibbs(energy, landscape.cell, landscape.dimensions)


@functools.lru_cache(maxsize=1024)
def _time_scale(landscape: Landscape, temperature: float, speed: float) -> float:
    points, weights = landscape.gibbs(temperature).weighted(np.random.default_rng(0), 2**13)
    forces = np.nan_to_num(np.linalg.norm(landscape.gradient.along(points), axis=0))
    rate = (weights @ forces) / weights.sum() / (speed * math.sqrt(2 / math.pi * landscape.dimensions))
    rate = max([rate, *(2 * speed / math.hypot(*vector) for vector in landscape.cell)])
    return 2.0 ** math.floor(0.4 - math.log2(rate))  # a frequency of √2 is common, and must not lie on the border


@np.errstate(all="ignore")
def _require_periodic(landscape: Landscape, temperature: float) -> None:
    """Compare the energy on either side of each pair of faces, as far out as a step can take a particle."""
    cell, rng = np.array(landscape.cell), np.random.default_rng(0)
    across = np.eye(landscape.dimensions) - np.linalg.pinv(cell) @ cell
    for axis, side in itertools.product(range(len(cell)), (-1, 1)):
        fractions = rng.uniform(-0.5, 0.5, (len(cell), 128))
        fractions[axis] = side * rng.uniform(0.5, 0.625, 128)
        sideways = rng.normal(size=(landscape.dimensions, 128)) * np.abs(cell).max() * 10 ** rng.uniform(-3, 0, 128)
        points = cell.T @ fractions + across @ sideways
        here, there = (landscape.energy.along(each)[0] for each in (points, points - side * cell[axis][:, None]))
        excess = np.abs(here - there) - 1e-9 * (temperature + np.abs(here) + np.median(np.abs(here)))
        if (excess > 0).any():
            worst = np.nanargmax(excess)
            raise InputError(
                f"{landscape.name}'s energy does not repeat with its cell: it is {here[worst]:.12g} at "
                f"{points[:, worst].round(6).tolist()}, and {there[worst]:.12g} one vector {cell[axis].tolist()} away."
            )
