"""The settings of a request, each described once.

The options of the command, the keys of a study file, the checks of a plan, the attributes of a result and the
documentation of `run` all follow from this table. It imports nothing heavy, so that ``--help`` answers at once.
"""

import functools
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeVar

from thermostats.errors import InputError
from thermostats.support.values import above_zero, count, plain, real

Function = TypeVar("Function", bound=Callable[..., Any])


class Setting(NamedTuple):
    """A keyword of `run` and `compare`."""

    name: str
    #: How the command reads it: as a ``number``, a ``word``, a list of ``specs``, an ``axis``, which is one number or
    #: in `compare` several, or not at all, for ``python``.
    form: str
    #: What stands for its value in the command's help.
    placeholder: str
    help: str
    #: Takes the name and a value, and returns the value in its proper type or raises `InputError`.
    check: Callable[[str, Any], Any] = lambda name, value: value
    #: With None, it is left to the geometry's engine, or to the plan.
    default: Any = None
    #: What it decides. The ``orbit`` of each replica: it then enters a point's key. The ``system``, whose specs do so.
    #: The ``size`` of the work, which may change when a study is continued. Or only its ``place``, and no number.
    decides: str = "orbit"
    #: The attribute of a result that records it, if that is not called the same.
    attribute: str | None = None
    #: How figures label an axis.
    symbol: str | None = None
    #: The setting for which this is another name.
    means: str | None = None


def _whole(least: int, most: int = 2**53) -> Callable[[str, Any], int]:
    return functools.partial(count, least=least, most=most)


def _burn_in(name: str, value: Any) -> float:
    """A whole number stays one. `work_in` refuses any other where collisions are counted."""
    if real(name, value) < 0:
        raise InputError(f"{name} must be 0 or more, not {value!r}.")
    return int(value) if value == int(value) <= MOST_BURN_IN else float(value)


def work_in(unit: str, geometry: str, asked: Mapping[str, Any]) -> str:
    """The setting that gives the work of an engine with this unit. Settings that do not suit it are refused."""
    if unit == "time":
        if asked.get("collisions") is not None:
            raise InputError(
                f"Nothing collides in {geometry}, so its work is a time. Give time in place of collisions."
            )
        return "time"
    count("burn_in", asked.get("burn_in") or 0, 0, MOST_BURN_IN)
    return "collisions"


MOST_BURN_IN = 10**12

_TABLE = (
    Setting(
        "geometry",
        "word",
        "SPEC",
        "Scatterers, a container or a potential. Default: triangular.",
        default="triangular",
        decides="system",
    ),
    Setting("field", "axis", "F", "The field ε.", real, 0.0, symbol=r"field $\varepsilon$"),
    Setting(
        "field_angle",
        "axis",
        "DEG",
        "The field's direction, in degrees counter-clockwise from +x. Default: 0.",
        real,
        0.0,
        symbol="field angle (degrees)",
    ),
    Setting(
        "magnetic",
        "axis",
        "B",
        "A magnetic field, for one particle. It adds the force B·(vy, −vx), so a positive one turns it clockwise.",
        lambda name, value: real(name, value) or None,  # so that 0 leaves the keys as they are without it
        symbol="magnetic field $B$",
    ),
    Setting(
        "temperature",
        "axis",
        "T",
        "Sets the parameter of that name in every thermostat. The built-in ones have 0.5.",
        decides="system",
        symbol="temperature $T$",
    ),
    Setting(
        "observe",
        "specs",
        "A,B",
        "What to measure. Default: transport,energy, or all that suits a container or a well.",
        decides="system",
    ),
    Setting(
        "collisions",
        "number",
        "N",
        "The total to measure at each point, over all replicas and after the burn-in. Default: 1e7.",
        _whole(1),
        decides="size",
        attribute="collisions_wanted",
    ),
    Setting(
        "time",
        "number",
        "T",
        "In a potential, in place of collisions: the total time to measure at each point. Default: a second's work.",
        above_zero,
        decides="size",
        attribute="time_wanted",
    ),
    Setting(
        "precision",
        "number",
        "E",
        "In place of collisions or a time: go on until a quantity's standard error is this small.",
        above_zero,
        decides="size",
    ),
    Setting(
        "precision_of",
        "word",
        "NAME",
        "The quantity that the precision is for. Default: conductivity, in a well ⟨q·q⟩, or what a container drives.",
        lambda name, value: str(value).lower(),
        decides="size",
    ),
    Setting("seed", "number", "S", "By default a new one is drawn. The result records it.", _whole(0, 2**63 - 1)),
    Setting(
        "replicas",
        "number",
        "N",
        "How many independent copies of the system share the work. Their scatter gives the errors. "
        "Default: 1024, or 256 below two million collisions, and 32 in a container.",
        _whole(1, 2**20),
        decides="size",
    ),
    Setting(
        "particles",
        "number",
        "N",
        "On a lattice, where a replica is one particle, this means the same as replicas.",
        _whole(1, 2**20),
        decides="size",
        means="replicas",
    ),
    Setting(
        "burn_in",
        "number",
        "N",
        "The collisions for each particle or disk before measuring begins. On a lattice the default is 1000, and each "
        "makes up to a quarter more. A container chooses its own. In a potential it is a time, by default 256 time "
        "scales.",
        _burn_in,
    ),
    Setting(
        "threads",
        "number",
        "N",
        "Default: one for each processor, within a container's CPU quota. "
        "On a cluster or an executor, how many of its workers to keep busy: by default up to 64.",
        _whole(1, 4096),
        decides="place",
    ),
    Setting("executor", "python", "", "Does the work in place of threads, with the same result.", decides="place"),
    Setting(
        "progress",
        "python",
        "",
        "Whether long work shows its progress, and says when it compiles.",
        default=True,
        decides="place",
    ),
)
SETTINGS = {each.name: each for each in _TABLE}

#: The settings of the first release, a list that never grows. Any other enters a point's key only where it is not at
#: its default, so that stored keys hold, and gives way in a result to a user's parameter or quantity of its name.
ORIGINAL = (
    *("geometry", "field", "field_angle", "temperature", "observe", "collisions", "precision", "precision_of"),
    *("seed", "particles", "burn_in", "threads", "executor", "progress"),
)


def of_a_plan() -> dict[str, Setting]:
    """Those on which numbers depend."""
    return {name: each for name, each in SETTINGS.items() if each.decides != "place"}


def checked(name: str, value: Any) -> Any:
    """A value in its proper type. None stands for the default."""
    return SETTINGS[name].default if value is None else SETTINGS[name].check(name, plain(value))


def understood(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of a plan that have a value, each under its main name. Axes are checked later, value by value."""
    found: dict[str, Any] = {}
    for name in {**of_a_plan(), **given}:
        setting, value = SETTINGS[name], given.get(name)
        value = given.get(name, setting.default) if setting.form == "axis" else checked(name, value)
        if value is None and setting.default is None:
            continue
        main = setting.means or name
        if main in found and found[main] != value:
            raise InputError(f"{main} and {name} mean the same, and are given different values. Keep one of the two.")
        found[main] = value
    return found


def in_key(values: Mapping[str, Any]) -> list[Any]:
    """What a point's key holds of these values, in order."""
    deciding = [name for name, each in SETTINGS.items() if each.decides == "orbit"]
    later = [name for name in sorted(set(deciding) - set(ORIGINAL)) if values.get(name) != SETTINGS[name].default]
    return [*(values[name] for name in ORIGINAL if name in deciding), *(x for n in later for x in (n, values[n]))]


def documented(function: Function) -> Function:
    """Put the settings in place of the line ``{settings}`` of a docstring."""
    if function.__doc__ is None:  # under python -OO
        return function
    before, _, after = function.__doc__.partition("{settings}")
    margin = before.rpartition("\n")[2]
    text = "\n".join(f"{name}\n{textwrap.indent(textwrap.fill(x.help, 100), '    ')}" for name, x in SETTINGS.items())
    function.__doc__ = before + textwrap.indent(text, margin).lstrip() + after
    return function
