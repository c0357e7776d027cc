"""Find the line at which a plugin raised an exception. A compiled loop knows only that one did."""

import copy
import linecache
import re
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from thermostats.jit.backend.diagnose import PACKAGE
from thermostats.jit.backend.entry import entry_function, with_exceptions
from thermostats.jit.backend.translate import relocate
from thermostats.jit.capture.freezing import Capture
from thermostats.jit.memory.table import Table, rows_of
from thermostats.jit.runtime.forking import compiling

DEBUG = "To step through the plugin in a debugger, set NUMBA_DISABLE_JIT=1."

#: What a message should say of the row for which a stage failed.
Describe = Callable[[Table], object]


def explain_raised(calls: Sequence[Sequence[Any]], describe: Describe) -> str:
    """Each call is a stage, its constants and its tables. They are run again, as Python and then as machine code."""
    for search in (_in_python, _in_machine_code):
        for stage, constants, *tables in calls:
            if found := search(describe, stage, constants, *map(copy.copy, tables)):
                return f"{found} {DEBUG}"
    return f"A plugin raised an exception in compiled code, perhaps for an index outside an array. {DEBUG}"


def _in_python(describe: Describe, stage: Any, constants: Any, *tables: Table) -> str | None:
    for rows in zip(*map(rows_of, tables), strict=True):
        try:
            with np.errstate(all="ignore"):
                stage(constants, *rows)
        except Exception as error:
            if _is_python_only(error):
                continue
            frames = traceback.extract_tb(error.__traceback__)
            place = next((each for each in reversed(frames) if not each.filename.startswith(PACKAGE)), frames[-1])
            return f'"{place.filename}", line {place.lineno}: a plugin raised {error!r} for {describe(rows[0])}.'
    return None


def _is_python_only(error: Exception) -> bool:
    """Whether compiled code goes on where Python raised this: with NaN or infinity, or with a dual number."""
    return isinstance(error, ZeroDivisionError) or bool(re.search(r"^math |^expected a .*, got|\bDual\b", str(error)))


def _in_machine_code(describe: Describe, stage: Any, constants: Any, *tables: Table) -> str | None:
    if not (found := first_exception(stage, constants, *tables)):
        return None
    error, row = found
    if len(error.args) == 3:  # from a guard
        text, *place = error.args
        file, line = relocate(Capture(stage, constants), *place)
        return f'"{file}", line {line}: {linecache.getline(file, line).strip()}\n{text}'
    return f"A plugin raised {error!r} for {describe(row)}."


def first_exception(stage: Callable[..., int], constants: object, *tables: Table) -> tuple[Exception, Table] | None:
    """What a compiled stage raises, and for which row. A loop keeps only a count, so the stage is compiled alone."""
    capture = Capture(stage, constants)
    shapes = [capture.shape, *(capture.row(table._layout) for table in tables)]
    with compiling():
        alone = with_exceptions(entry_function(capture.routine, shapes, capture.digest(capture.routine, *shapes)))
    for rows in zip(*map(rows_of, tables), strict=True):
        try:
            alone(capture.data.ctypes.data, *(np.asarray(row).ctypes.data for row in rows))
        except Exception as error:
            return error, rows[0]
    return None
