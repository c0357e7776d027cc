"""Operations that compile to special instructions.

Each body says what the operation means, and is what runs under a debugger. The back end has the compiled forms.
"""

import ctypes
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from thermostats.jit.memory.table import LANES

#: The integers that one instruction can copy.
BLOCK = 8

#: Added to the sum from `each_lane` for every lane whose code raised an exception.
RAISED = -(2**32)
#: A foreign function is given this many addresses. It takes no notice of those that it does not need.
FOREIGN_ARGUMENTS = 9


def each_lane(stage: Callable[..., int], constants: Any, *tables: Any) -> int:
    """Call ``stage(constants, *rows)`` for each lane's row of the tables, in any order, and add up the results."""
    return sum(int(stage(constants, *(table[lane] for table in tables))) for lane in range(LANES))


def first_lanes(count: Any, stage: Callable[..., int], constants: Any, *tables: Any) -> int:
    """As `each_lane`, for at least so many of the first lanes. The count is a field that is the same in all."""
    lanes = range(int(np.ravel(count)[0]))
    return sum(int(stage(constants, *(table[lane] for table in tables))) for lane in lanes)


def call_all(calls: Any) -> int:
    """Call separately compiled loops, as gathered by ``runtime.loop.chain``, and add up the results."""
    return sum(call() for call in calls)


def call_one(calls: Any, index: int) -> int:
    """Call one of those loops."""
    return calls[index]()


def call_foreign(words: Any) -> None:
    """Call a function of another library, as ``runtime.loop.lapack_call`` has described it in an array of a store."""
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * FOREIGN_ARGUMENTS)(int(words[0]))(*map(int, words[1:]))


def attempt(stage: Callable[..., int], constants: Any, *tables: Any) -> int:
    """``stage(constants, *tables)`` for single tables. In compiled code, an exception makes the result `RAISED`."""
    return stage(constants, *tables)


def pick(condition: Any, one: Any, other: Any) -> Any:
    """``one if condition else other`` without a jump, for a condition that no processor can foresee."""
    return one if condition else other


def copy_block(target: Any, place: int, source: Any, start: int, added: int) -> None:
    """Copy `BLOCK` 32-bit integers from one array of a store to another, with a number added to each."""
    target[place : place + BLOCK] = source[start : start + BLOCK] + added


def prefetch(array: Any, index: int) -> None:
    """Have the processor bring an item of a store's array into its cache, and go on without waiting."""


def known_zero(x: float) -> bool:
    """Whether the compiler can tell that a number is zero. It then leaves out the branch for other numbers."""
    return bool(x == 0.0)


def item(table: Any, *indices: float) -> Any:
    """*Compiled.* ``table[int(i), int(j), …]`` with an index for each axis of an array, in a form that vectorises.

    It never raises. An index outside the array, or NaN, gives one of its ends.
    """
    return table[tuple(int(min(i, size - 1)) if i > 0 else 0 for i, size in zip(indices, table.shape, strict=True))]


def eight(table: Any, row: float) -> tuple[float, ...]:
    """*Compiled.* A whole row of a constant array of floats with eight columns, which is quicker than item by item.

    It never raises. An index outside the array, or NaN, gives some other row.
    """
    return tuple(item(table, row, column).item() for column in range(8))


def quad(a: float, b: float, c: float, d: float) -> Any:
    """Four numbers to calculate with at once. ``quads`` holds the compiled forms of this and the next three."""
    return np.array([a, b, c, d], float)


def roots(x: Any) -> Any:
    """The square roots of a quad."""
    return np.sqrt(x)


def if_less(a: Any, b: Any, one: Any, other: Any) -> Any:
    """``one if a < b else other``, for each of the four."""
    return np.where(a < b, one, other)


def items(x: Any) -> tuple[float, ...]:
    """The numbers of a quad."""
    return tuple(x)


def mapped(function: Callable[[Any], Any], values: Sequence[Any]) -> tuple[Any, ...]:
    """Apply a function to each item of a tuple."""
    return tuple(map(function, values))


def extended(event: Any, more: Any) -> Any:
    """A named tuple that also has the fields of another as attributes. Its length and its items stay as they are."""
    vars(event).update(more._asdict())
    return event


def fused(a: float, b: float, c: float) -> float:
    """a·b + c with a single rounding."""
    return float(Fraction(a) * Fraction(b) + Fraction(c)) if np.isfinite([a, b, c]).all() else a * b + c


def to_bits(x: float) -> int:
    """The bits of a double, as a signed integer."""
    return int(np.float64(x).view(np.int64))


def from_bits(bits: int) -> float:
    """The double with these bits."""
    return float(np.uint64(int(bits) % 2**64).view(np.float64))


def multiply_add(a: np.uint64, b: np.uint64, c: np.uint64) -> np.uint64:
    """a·b + c modulo 2⁶⁴."""
    return np.uint64((int(a) * int(b) + int(c)) % 2**64)
