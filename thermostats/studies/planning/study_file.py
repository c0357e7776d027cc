"""Read a study file, however it was saved. Nothing in it is evaluated."""

import re
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

from thermostats.errors import InputError, unknown
from thermostats.studies.identity.facts import evaluated
from thermostats.studies.planning.plan import Plan, plan
from thermostats.studies.planning.ranges import spaced
from thermostats.studies.planning.settings import of_a_plan
from thermostats.support.sources import Sources, beside
from thermostats.support.text import read_text

MOST_BYTES = 4 * 2**20
RANGE = ("start", "stop", "count", "scale")
#: A file gives the same numbers whenever it is run, so it has a seed even if it names none.
SEED = 1

SLIPS = (
    ("[“”„‘’«»]", 'Replace the typographic quotes with plain ones, ".'),
    ("[−–—]", "Replace the typographic dash with a plain minus, -."),
    ("[\u00a0\u2009\u202f\u200b\ufeff]", "Replace the special space with a plain one."),
    (r"[=\[,]\s*-?\.\d|\d\.(?!\d)", "Give a number digits on both sides of its point, as in 0.5 or 1.0."),
    (r"\d,\d", "Write decimals with a point, not a comma."),
    (r"[=\[]\s*[A-Za-z]", 'Put text in quotes, as in "baker". Write inf, true and false in lower case.'),
)


class Study(NamedTuple):
    plan: Plan
    text: str
    #: The other files that it reads.
    sources: Sources


def read_study(path: Path) -> Study:
    """The study, checked whole."""
    text = read_text(path, MOST_BYTES, "Write long lists as ranges, and many centres in a CSV file.")
    try:
        with beside(path) as sources:
            planned = plan(**_arguments(_parse(text)))
            for component in {id(each): each for point in planned.points for each in point.components}.values():
                if any(isinstance(value, str) for value in component.settings().values()):
                    evaluated(component)  # a property may read the file of that name, and remembers what it found
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return Study(planned, text, sources)


def _parse(text: str) -> dict[str, Any]:
    lines = text.split("\n")
    bare = [re.sub(r"\"[^\"]*\"|'[^']*'|#.*", '""', line) for line in lines]
    try:
        tables = _lower(tomllib.loads(text))
    except RecursionError:
        raise InputError("Its brackets are nested too deeply.") from None
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        number = int(found[1]) if found else len(text.rstrip().split("\n"))
        hints = (hint for slip, hint in SLIPS if re.search(slip, bare[number - 1]))
        cause = f"{str(error).partition(' (at ')[0]}. {next(hints, 'See the manual for the form of a study file.')}"
        raise InputError(f"Line {number} is not valid TOML: {lines[number - 1].strip()[:100]}\n{cause}") from None
    except ValueError as error:
        raise InputError(str(error).partition(";")[0]) from None
    for number, line in enumerate(bare, 1):
        if re.search(
            r"(^|\[)\s*-?\d+,\d+, +-?\d+(,\d+)?\s*[,\]]|\[\s*-?\d+, +(-?\d+, +)*-?\d+,\d+\s*[,\]]", line
        ):  # valid, but no one means it
            raise InputError(
                f"Line {number} seems to have decimal commas: {lines[number - 1].strip()[:100]}\n"
                "Write decimals with a point, and put a space after each comma of a list."
            )
    return tables


def _lower(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_lower, value))
    if not isinstance(value, dict):
        return value
    lowered: dict[str, Any] = {}
    for key, item in value.items():
        if key.lower() in lowered:
            raise InputError(f"The key {key.lower()!r} is given twice, in different letter cases. Keep one.")
        lowered[key.lower()] = _lower(item)
    return lowered


def _arguments(given: dict[str, Any]) -> dict[str, Any]:
    settings = of_a_plan()
    for key in given:
        if key not in (keys := ("thermostats", *settings, "sweep")):
            raise unknown("key", key, keys)
    sweep = given.get("sweep", {})
    if not isinstance(sweep, dict):
        raise InputError("sweep must be a table. Write [sweep] on a line of its own, and the parameters below it.")
    if "thermostats" in sweep:
        raise InputError("The key 'thermostats' cannot be swept. Move it above the line [sweep].")
    if "thermostats" not in given:
        raise InputError('The key \'thermostats\' is missing. Add a line such as: thermostats = ["baker", "gaussian"]')
    listed = given["thermostats"] if isinstance(given["thermostats"], list) else [given["thermostats"]]
    axes = [name for name, each in settings.items() if each.form == "axis" and name in given]
    found = {"seed": SEED} | given | {name: _values(name, given[name]) for name in axes}
    return found | {"thermostats": listed, "sweep": {name: _values(name, each) for name, each in sweep.items()}}


def _values(name: str, value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    for key in value:
        if key not in RANGE:
            raise unknown(f"key in the range of {name}:", key, RANGE)
    if missing := [key for key in RANGE[:3] if key not in value]:
        raise InputError(f"The range of {name} lacks {' and '.join(missing)}. It needs start, stop and count.")
    return spaced(name, **value)
