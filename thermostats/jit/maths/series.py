"""Short polynomials from Taylor series, so that the source holds formulas and not tables of digits."""

from collections.abc import Callable

import numpy as np


def economised(term: Callable[[int], float], low: float, high: float, length: int) -> tuple[float, ...]:
    """Shorten the series Σ term(n)·xⁿ to ``length`` coefficients, with nearly the least error on [low, high].

    This is Lanczos' economisation: from the top down, each power is traded for lower ones through the Chebyshev
    polynomial of its degree, which is the smallest on the interval.
    """
    top = 2 * length + 4
    x = np.array([-(low + high), 2]) / (high - low)
    basis = [np.ones(1), x]
    while len(basis) < top:
        basis.append(2 * np.convolve(x, basis[-1]) - np.append(basis[-2], [0, 0]))
    series = np.array([term(n) for n in range(top)], dtype=float)
    for n in reversed(range(length, top)):
        series = series[:n] - series[n] / basis[n][n] * basis[n][:n]
    return tuple(series.tolist())
