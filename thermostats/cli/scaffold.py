"""Write a new plugin's package from the templates."""

import importlib.resources
import importlib.util
import keyword
import re
from pathlib import Path
from string import Template
from typing import NamedTuple

from thermostats.errors import InputError, unknown
from thermostats.kernel.registry import registry


class Example(NamedTuple):
    """The use of a kind in a command and in Python, a quantity with its exact value, and where it is checked."""

    usage: str
    arguments: str
    quantity: str
    exact: str
    place: str = ""


EXAMPLES = {
    "thermostat": Example("$name --field 1", '"$name", collisions=1e6', "mean_square_speed", "1.0"),
    "friction": Example(
        "$name --geometry oscillator", '"$name", geometry="oscillator", time=1e6', "virial", "0.5", "oscillator"
    ),
    "geometry": Example(
        "baker --geometry $name --field 1",
        '"elastic", geometry="$name", collisions=1e6',
        "mean_free_time",
        "$title().mean_free_path",
    ),
    "potential": Example(
        "hoover-holian --geometry $name", '"hoover-holian", geometry="$name", time=2e5', "virial", "0.5"
    ),
    "observable": Example(
        "baker --observe $name --field 1", '"baker", observe="$name", collisions=1e6', "$underscored", "0.886227"
    ),
    "fluid-observable": Example(
        "baker --geometry channel --observe $name",
        '"diffuse", geometry="channel", observe="$name", collisions=1e6',
        "$underscored",
        "1.253314",
    ),
}
FILES = {"pyproject.toml": ["pyproject"], "README.md": ["readme"], "tests/test_plugin.py": ["tests"]}


def scaffold(name: str, kind: str, parent: Path) -> str:
    """Write the folder ``name``, and say what to do next."""
    if kind.lower() not in EXAMPLES:
        raise unknown("kind", kind, EXAMPLES)
    if not re.fullmatch(r"[A-Za-z0-9]([A-Za-z0-9._-]{0,98}[A-Za-z0-9])?", name):
        raise InputError(
            f"{name!r} cannot name a distribution. Use ASCII letters, digits and hyphens, and no hyphen at either end."
        )
    kind, folder, module = kind.lower(), parent / name, re.sub("[-.]", "_", name)
    if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists already, and nothing in it will be overwritten. Choose another name.")
    if name.lower() == "thermostats" or registry().is_taken(name):
        raise InputError(f"The name {name!r} is taken. Choose another.")
    if (
        not module.isidentifier()
        or keyword.iskeyword(module)
        or getattr(importlib.util.find_spec(module), "origin", None)
    ):
        module = f"plugin_{module}"
    noun = kind.rpartition("-")[2]
    title = "".join(word.capitalize() for word in [*module.removesuffix(f"_{noun}").split("_"), noun])
    words = {"name": name, "module": module, "title": title, "underscored": name.replace("-", "_")}
    example = (Template(text).substitute(words) for text in EXAMPLES[kind])
    words |= dict(zip(Example._fields, example, strict=True))
    place = words["place"]
    words |= {"where": place and f', geometry="{place}"', "option": place and f" --geometry {place}"}
    templates = importlib.resources.files(__package__) / "templates"
    try:
        for file, parts in (FILES | {f"src/{module}/__init__.py": [kind, "hook"]}).items():
            text = "".join((templates / f"{part}.txt").read_text("utf-8") for part in parts)
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_text(Template(text).substitute(words), "utf-8")
    except OSError as error:
        raise InputError(f"Cannot write {folder}: {error.strerror}.") from None
    return f"Wrote {folder}. Edit {folder}/src/{module}/__init__.py, and then:\n\n" + "\n".join(
        [
            f"    pip install -e './{folder}[test]'",
            f"    thermostats check {name}{words['option']}",
            f"    pytest {folder}",
        ]
    )
