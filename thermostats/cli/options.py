"""The options that subcommands share, and how their text is read."""

import contextlib
import inspect
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from thermostats.errors import InputError
from thermostats.studies.planning.settings import SETTINGS, Function


def warn(text: str) -> None:
    print(f"Warning: {text}", file=sys.stderr)


class Command(TyperCommand):
    """Says so when an option that takes one value is given more."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in dict.fromkeys(given):
            if given.count(option) > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                warn(f"{option.opts[0]} is given more than once. Only the last counts.")
        return super().parse_args(ctx, args)


def _text(metavar: str, meaning: str) -> Any:
    return Option(metavar=metavar, help=meaning, show_default=False)


Sweep = Annotated[list[str] | None, _text("NAME=VALUES", "Sweep another parameter, as in dof=3,6,inf. Repeatable.")]
Scheduler = Annotated[str | None, _text("ADDRESS", "Work on the Dask cluster whose scheduler is at this address.")]
Quantity = Annotated[list[str] | None, _text("A,B", "The quantities to show in tables and figures. Repeatable.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the table.")]
Out = Annotated[list[Path] | None, _text("FILE", "Save data (.nc, .csv) or a figure (.png, .pdf, .svg). Repeatable.")]


def with_settings(*names: str, lists: bool = False) -> Callable[[Function], Function]:
    """Give a subcommand an option for each of these settings, by default all. It gets their texts as ``**given``."""

    def option(name: str) -> inspect.Parameter:
        setting = SETTINGS[name]
        more = {"specs": " Repeatable."}
        if lists:
            more["axis"] = " One, or a,b,c or start:stop:count. Repeatable."
        kind = list[str] if more.get(setting.form) else str
        annotation = Annotated[kind | None, _text(setting.placeholder, setting.help + more.get(setting.form, ""))]  # type: ignore[valid-type]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)

    def extend(command: Any) -> Any:
        own = inspect.signature(command).parameters.values()
        first, last = (
            [x for x in own if x.kind == kind]
            for kind in (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
        )
        added = [option(name) for name in names or SETTINGS if SETTINGS[name].form != "python"]
        command.__signature__ = inspect.Signature([*first, *added, *last])
        command.__annotations__ = {each.name: each.annotation for each in (*first, *added, *last)}
        return command

    return extend


def number(name: str, text: str) -> int | float:
    """A whole number stays exact."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    hint = " Decimals take a point, and only compare takes lists." if {",", ":"} & set(text) else ""
    raise InputError(f"--{name.replace('_', '-')} must be a number, not {text!r}.{hint}")


def named_numbers(name: str, text: str) -> dict[str, float]:
    """From ``a=1,b=2``."""
    pairs = [item.partition("=") for item in text.split(",")]
    found = {key.strip(): number(name, value) for key, equals, value in pairs if equals}
    if len(found) < len(pairs):
        raise InputError(f"--{name} takes NAME=NUMBER, once for each name and joined by commas, not {text!r}.")
    return found


def values(name: str, text: str) -> Any:
    """One number, or the list that ``a,b,c`` or ``start:stop:count`` stands for."""
    from thermostats.studies.planning.ranges import spaced

    if ":" not in text:
        return [number(name, each) for each in text.split(",")] if "," in text else number(name, text)
    if text.count(":") != 2:
        raise InputError(f"A range for {name} is written start:stop:count, not {text!r}.")
    start, stop, count = (number(name, each) for each in text.split(":"))
    return spaced(name, start, stop, count)


def _all_values(name: str, texts: list[str]) -> Any:
    """The values of a repeated option, joined."""
    parts = [values(name, text) for text in texts]
    if all(part == parts[0] for part in parts):
        return parts[0]
    return list(dict.fromkeys(value for part in parts for value in (part if isinstance(part, list) else [part])))


def _observables(texts: list[str]) -> str:
    """The lists joined. An observable that comes again in a later one takes its settings from there."""
    from thermostats.support.settings import split_specs

    def name(spec: str) -> str:
        return spec.partition(":")[0].strip().lower()

    specs: list[str] = []
    for later in map(split_specs, texts):
        replaced = [spec for spec in specs if name(spec) in map(name, later)]
        for spec in replaced:
            if spec not in later:
                warn(f"--observe names {name(spec)} more than once. Only the last counts.")
        specs = [spec for spec in specs if spec not in replaced] + later
    return ",".join(specs)


def quantities(texts: list[str] | None) -> str | None:
    """The lists of a repeated --quantity, joined."""
    return ",".join(dict.fromkeys(name for text in texts or () if text for name in text.split(","))) or None


def request(given: dict[str, Any]) -> dict[str, Any]:
    """The arguments for `run` or `compare`, from those options that were given."""
    found = {name: _read(name, text) for name, text in given.items() if text not in (None, [])}
    if "precision_of" in found and "precision" not in found:
        warn("--precision-of has no effect without --precision.")
    return found


def _read(name: str, text: Any) -> Any:
    if SETTINGS[name].form == "word":
        return text
    if SETTINGS[name].form == "specs":
        return _observables(text)
    return number(name, text) if isinstance(text, str) else _all_values(name, text)


def engine_for(request: dict[str, Any]) -> Any:
    """The class of the engine that will serve a request."""
    from thermostats.kernel.space import engine_of
    from thermostats.kernel.spec import recipe

    geometry: Any = recipe(request.get("geometry", SETTINGS["geometry"].default), "geometry").component
    return engine_of(geometry)


def check_specs(specs: list[str]) -> None:
    """Catch commas where spaces belong, and the reverse."""
    for spec in specs:
        if re.fullmatch(r"[\d.,]+", spec):
            raise InputError(f"{spec!r} is no thermostat. Join the values of an option with commas: --field 0.5,1,2.")
        if "," in spec.partition(":")[0]:
            raise InputError(f"Separate thermostats with spaces, not with commas as in {spec!r}.")


def sweep(texts: list[str]) -> dict[str, Any]:
    """Lists of values by name."""
    from thermostats.support.settings import read_value

    found = {}
    for text in texts:
        name, equals, rest = (part.strip() for part in text.partition("="))
        if not equals or name.lower() in found:
            raise InputError(f"--sweep takes NAME=VALUES, once for each name, not {text!r}.")
        found[name.lower()] = values("sweep", rest) if ":" in rest else read_value(f"[{rest}]")
    return found
