"""Cut numba's pages of typing output down to the author's own line, the cause and a hint."""

import linecache
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba

import thermostats.errors

#: The framework's own folder, with the slash that tells it from those of plugins beside it.
PACKAGE = str(Path(thermostats.errors.__file__).parent) + os.sep
NOT_THE_AUTHORS = (PACKAGE, str(Path(numba.__file__).parent), "<string>")

GENERAL = (
    "Compiled methods may use numbers, tuples, arrays, math, numpy and plain functions. "
    "Work out anything else in a property, which runs as Python."
)
CHANGES = "What changes belongs in a thermostat's state or an observable's sums. Return a new state."
CAUSES = (
    (r"(The attribute '\w+' is shared[^.]*\.)", "{0}", CHANGES),
    (r"No definition for lowering (\w+)\(.*\.(\w+) = ", "{0}.{1} cannot be assigned to.", CHANGES),
    (r"Unknown attribute '(\w+)' of type Tuple\(\)", "The state is empty, and has no {0}.", "Write initial_state."),
    (r"(array)\(list\(dual", "Derivatives cannot pass through an {0}.", "For lyapunov and entropy, use tuples."),
    (r"(The attribute '\w+' .*?\.|There is no attribute '\w+'\.)", "{0}", GENERAL),
    (r"('\w+' holds .*?, but is given .*)", "{0}", "A state or a sum must keep the structure that it starts with."),
    (r"Untyped global name '(super)'", "Of {0}(), only the call of a method compiles.", GENERAL),
    (r"NameError: (name '\w+' is not defined)", "{0}.", "Is an import missing?"),
    (r"Untyped global name '(\w+)'", "{0} cannot be compiled.", GENERAL),
    (r"Unknown attribute '(\w+)' of type (?:Module\(<module ')?([\w.]+)", "{1} has no {0} that compiles.", GENERAL),
    (r"(Can't unify return type|Cannot unify [^\n]*? for)", "Two branches give values of different kinds.", GENERAL),
    (
        r"(wrong tuple length|failed to unpack)",
        "A method returns a list, or too few or too many values.",
        "It must return a tuple: from collide, (normal, tangential, state).",
    ),
    (r"Int value is too large: (-?\d+)", "{0} does not fit into 64 bits.", "Make it a float, or in a hash use 2**63."),
    (r"(Use of unsupported opcode \(\w+\))", "This Python construct does not compile.", GENERAL),
)


def explain(complaint: str, name: str, relocate: Callable[[str, int], tuple[str, int]]) -> str:
    """The message for a loop that did not compile. ``relocate`` finds the author's line for one that numba names."""
    text = re.sub(r"\x1b\[[\d;]*m", "", complaint)
    cause, hint = _innermost_complaint(text), GENERAL
    found: list[Any] = [
        (match.start(), match, *rest) for pattern, *rest in CAUSES if (match := re.search(pattern, text))
    ]
    if found:
        _, first, template, hint = min(found, key=lambda each: each[0])
        cause = template.format(*first.groups())
    for file, line in _places(text):
        if not file.startswith(NOT_THE_AUTHORS):
            file, line = relocate(file, line)
            source = linecache.getline(file, line).strip()
            return f'Cannot compile {name}.\n  File "{file}", line {line}\n    {source}\n{cause} {hint}'
    return f"Cannot compile {name}. {cause} Check what its compiled methods take and return. {hint}"


def _places(text: str) -> Iterator[tuple[str, int]]:
    """The files and lines that a complaint names. numba shortens a path to be relative to the working folder."""
    for match in re.finditer(r'File "([^"]+)", line (\d+)|\bat (\S+?) \((\d+)\)', text):
        file, line = filter(None, match.groups())
        yield str(Path(file).resolve()) if Path(file).exists() else file, int(line)


def _innermost_complaint(text: str) -> str:
    """For a cause that none of the patterns knows."""
    calls = re.findall(r">>> (\w+)\((.*)\)", text)
    if calls := [
        call for call in calls if "record_" not in call[1] and call[0] not in ("stand_in", "each_lane", "first_lanes")
    ]:
        return f"{calls[-1][0]} cannot be applied to ({calls[-1][1]})."
    lines = [line.strip() for line in text.splitlines() if line.strip() and "Failed in nopython" not in line]
    return re.sub(r"record_\w+", "object", min(lines or ["numba gives no reason."], key=lambda x: "record_" in x))[:300]
