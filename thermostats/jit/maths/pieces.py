"""Smooth functions of a positive number, as tables of polynomials that are exact to rounding.

Each doubling of the argument is cut into sixteen pieces, so the argument's leading bits give the row of its piece.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from thermostats.jit.maths.elementary import ONE_BITS, within_piece
from thermostats.jit.maths.primitives import eight, to_bits
from thermostats.jit.maths.tuples import polynomial
from thermostats.jit.memory.table import aligned

#: Chebyshev's points in a piece, rounded so that a significand holds them exactly.
NODES = (1 + np.sin(np.pi / 16 * (np.arange(8) + 0.5)) ** 2 / 16) - 1


@attrs.frozen(eq=False)
class Pieces:
    """A tabulated function. Beyond its ends, the first or the last piece repeats."""

    table: NDArray[np.float64]
    #: The leading bits of the lowest argument.
    first: int

    def at(self, x: float) -> float:
        """*Compiled.* The function."""
        return polynomial(eight(self.table, (to_bits(x) >> 48) - self.first), within_piece(x))

    def along(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        """The same for an array."""
        bits = x.view(np.int64)
        rows = self.table.take((bits >> 48) - self.first, axis=0, mode="clip")
        return polynomial(tuple(rows.T), (bits & 2**48 - 1) * 2.0**-52)


def pieces_of(function: Callable[[NDArray[np.float64]], Any], lowest: int, highest: int) -> Pieces:
    """Interpolate a function between two powers of 2. It is given one array, in rising order."""
    x = np.ldexp(1 + np.arange(16)[:, None] / 16 + NODES, np.arange(lowest, highest)[:, None, None])
    terms = function(x.ravel()).reshape(-1, 8).T.copy()
    for k in range(1, 8):  # Newton's divided differences, and from them the coefficients of the powers
        terms[k:] = (terms[k:] - terms[k - 1 : -1]) / (NODES[k:] - NODES[:-k])[:, None]
    for k in reversed(range(7)):
        terms[k:-1] -= NODES[k] * terms[k + 1 :]
    table = aligned(terms.size, float).reshape(-1, 8)
    table[...] = terms.T
    return Pieces(table, (ONE_BITS >> 48) + 16 * lowest)
