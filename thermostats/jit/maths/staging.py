"""Functions that the compiler runs, in place of compiling them.

A *staged* function does arithmetic on numbers in nested tuples. When compiled code calls one, it is run once on traced
values, which record each operation as an instruction. Its loops, lists and recursion leave nothing behind, so it can
handle tuples of any structure, and the result is straight code that vectorises. It must not branch on a number's value.

They all live in this package, whose source is part of every digest.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

STAGED: list[Callable[..., Any]] = []


def staged(function: Function) -> Function:
    STAGED.append(function)
    return function
