"""Jacobians and a little linear algebra, for compiled code.

A *mask* has one letter for each real number of a nested tuple: ``1`` for a variable, ``0`` for a constant.
"""

import functools
from typing import Any

from thermostats.jit.maths.duals import Dual
from thermostats.jit.maths.elementary import log
from thermostats.jit.maths.staging import staged
from thermostats.jit.maths.tracing import rint
from thermostats.jit.maths.tuples import Numbers, add_multiple, dot, flatten, refill, total

Matrix = tuple[tuple[Any, ...], ...]


@staged
def vary(mask: str, nested: Any) -> Any:
    """Make each variable a dual number, with a direction of its own."""
    units = ([float(row == column) for column in range(mask.count("1"))] for row in range(mask.count("1")))
    pairs = zip(mask, flatten(nested), strict=True)
    return refill(nested, [Dual(number, next(units)) if letter == "1" else number for letter, number in pairs])


@staged
def directed(numbers: Numbers, vectors: Matrix) -> tuple[Any, ...]:
    """Dual numbers whose directions are these vectors. Those for which the vectors are too short stay plain."""
    columns = list(zip(*vectors, strict=True))
    return (*map(Dual, numbers, columns), *numbers[len(columns) :])


@staged
def directions(duals: Numbers, like: Matrix) -> Matrix:
    """The inverse of `directed`, as vectors of the form of others."""
    slopes = [getattr(number, "slopes", (0.0,) * len(like)) for number in duals]
    return tuple(tuple(each[row] for each in slopes[: len(vector)]) for row, vector in enumerate(like))


@staged
def jacobian(mask: str, nested: Any) -> Matrix:
    """The derivatives of the variables in a result."""
    numbers = flatten(nested)
    count = max([len(number.slopes) for number in numbers if isinstance(number, Dual)], default=1)
    rows = (getattr(number, "slopes", (0.0,) * count) for number in numbers)
    return tuple(row for letter, row in zip(mask, rows, strict=True) if letter == "1")


@staged
def drift(mask: str, before: Any, after: Any, sizes: Numbers) -> Any:
    """The sum of the changes in the constants, each relative to its value plus a typical size."""
    rows = zip(mask, flatten(before), flatten(after), sizes, strict=True)
    return total(tuple(abs(new - old) / (abs(old) + size) for letter, old, new, size in rows if letter == "0"))


@staged
def transform(matrix: Matrix, vectors: Matrix) -> Matrix:
    """Apply a matrix to each vector."""
    return tuple(tuple(dot(row, vector) for row in matrix) for vector in vectors)


@staged
def slide(vectors: Matrix, direction: Numbers, normal: Numbers) -> Matrix:
    """Move each vector along a direction, into the plane with this normal."""
    scale = -1.0 / dot(direction, normal)
    return tuple(add_multiple(vector, scale * dot(vector, normal), direction) for vector in vectors)


@staged
def orthonormalise(fixed: Matrix, vectors: Matrix) -> tuple[Matrix, tuple[Any, ...]]:
    """Gram and Schmidt's unit vectors, at right angles to the fixed ones too, and the lengths divided out."""
    size = len((*fixed, *vectors)[-1])
    units: list[tuple[Any, ...]] = []
    lengths = []
    for vector in (*fixed, *vectors):
        vector = (*vector, *[0.0] * (size - len(vector)))
        for unit in units:
            vector = add_multiple(vector, -dot(vector, unit), unit)
        lengths.append(dot(vector, vector) ** 0.5)
        inverse = 1.0 / lengths[-1]
        units.append(tuple(inverse * number for number in vector))
    return tuple(units[len(fixed) :]), tuple(lengths[len(fixed) :])


@staged
def logarithms(numbers: Numbers) -> tuple[Any, ...]:
    return tuple(map(log, numbers))


@staged
def stretched(vectors: Matrix, factors: Numbers) -> Matrix:
    """Multiply each component by its own factor."""
    return tuple(tuple(a * b for a, b in zip(vector, factors, strict=True)) for vector in vectors)


@staged
def in_rows(numbers: Numbers, like: Numbers) -> Matrix:
    """Cut a tuple into rows as long as another."""
    return tuple(tuple(numbers[first : first + len(like)]) for first in range(0, len(numbers), len(like)))


@staged
def unfolded(point: Numbers, cell: Matrix, laps: Numbers) -> tuple[Any, ...]:
    """Add multiples of the vectors of a cell to the first numbers of a point."""
    for vector, count in zip(cell, laps, strict=True):
        point = (*(x + count * step for x, step in zip(point, vector, strict=False)), *point[len(vector) :])
    return tuple(point)


@staged
def folded(point: Numbers, cell: Matrix, reciprocal: Matrix) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The image of a point in the cell round the origin, and the laps with which `unfolded` undoes that."""
    laps = tuple(rint(dot(row, point)) for row in reciprocal)
    return unfolded(point, cell, [-count for count in laps]), laps


@staged
def lower_block(matrix: Matrix) -> Matrix:
    """A matrix without its first two rows and columns."""
    return tuple(row[2 : len(matrix)] for row in matrix[2:])


@staged
def bordered(matrix: Matrix, before: Numbers, after: Numbers) -> Matrix:
    """A matrix whose determinant is, up to sign, that of the map between the planes with these unit normals."""
    before, after = ((*normal, *[0.0] * (len(matrix) - len(normal))) for normal in (before, after))
    return (*((*row, number) for row, number in zip(matrix, after, strict=True)), (*before, 0.0))


@staged
def determinant(matrix: Matrix) -> Any:
    """By Laplace's expansion, which needs no pivot and so no branch."""

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Any:
        row = matrix[len(matrix) - len(columns)]
        if len(columns) == 1:
            return row[columns[0]]
        entries = [-row[column] if place % 2 else row[column] for place, column in enumerate(columns)]
        return dot(entries, [minor(columns[:place] + columns[place + 1 :]) for place in range(len(columns))])

    return minor(tuple(range(len(matrix))))
