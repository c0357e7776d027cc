"""Copy docstrings into the manual as Markdown, so that it can be read unbuilt: ``tox -e docs``.

A page asks for them with ``<!-- from docstrings: NAMES -->``, and gets them before the next ``<!-- end -->``. After a
class, ``:one,other`` adds these members, and ``:*`` all of its own that have a docstring. ``<!-- from the engines -->``
asks for the table of what applies where.
"""

import functools
import inspect
import pkgutil
import re
import textwrap
from pathlib import Path

import attrs

from thermostats import InputError, Potential
from thermostats.kernel.component import Component
from thermostats.kernel.registry import registry
from thermostats.kernel.space import engine_of
from thermostats.kernel.spec import make
from thermostats.parts import Enclosed
from thermostats.studies.planning.admission import is_admitted
from thermostats.studies.planning.plan import plan
from thermostats.support.properties import properties
from thermostats.support.settings import spec_text

DOCS = Path(__file__).parent
REGION = re.compile(r"(<!-- from docstrings: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)
PLACES = re.compile(r"(<!-- from the engines -->\n).*?(<!-- end -->)", re.DOTALL)


def markdown(docstring):
    """The little of reStructuredText and numpy's style that our docstrings use."""
    text = re.sub(r"^(\w+)\n-+\n", r"**\1**\n\n", inspect.cleandoc(docstring), flags=re.MULTILINE)
    return "\n\n".join(map(paragraph, text.replace("::\n", ":\n").split("\n\n"))).replace("\n\n\n", "\n\n")


def paragraph(text):
    if text.startswith(">>>"):
        return f"```pycon\n{text.replace('<BLANKLINE>', '')}\n```"
    if text.startswith(" "):
        return f"```text\n{textwrap.dedent(text)}\n```"
    text = re.sub(r"(?<!`)``(?!`)", "`", text)
    return re.sub(r"^(\S.*)\n((?: {4}.*\n?)+)", definition, text, flags=re.MULTILINE)


def definition(found):
    term = found[1] if "`" in found[1] else ", ".join(f"`{name}`" for name in found[1].split(", "))
    return f"- {term}: {re.sub('(?m)^ {4}', '  ', found[2]).lstrip()}"


def call(name, function):
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return name + str(inspect.Signature(bare)).replace("'", '"')


def head(thing):
    """How it is called: by its spec, for a plugin that is ready to use."""
    if inspect.isfunction(thing):
        return call(thing.__name__, thing)
    if not attrs.has(thing) or inspect.isabstract(thing):
        return None
    if issubclass(thing, Component):
        defaults = {name: each.default for name, each in thing.parameters().items()}
        given = {name: value for name, value in defaults.items() if value is not None and value is not attrs.NOTHING}
        return spec_text(thing.name, given) if thing in list(registry()) else None
    return call(thing.__name__, thing) if not thing.__module__.startswith("thermostats.kernel") else None


def member(owner, name):
    function = properties(owner).get(name) or getattr(owner, name)
    title, marks = f"`{call(name, function)}`", []
    if name in properties(owner):
        title, marks = f"`{name}`", ["property"]
    if name in getattr(owner, "__abstractmethods__", ()):
        marks.append("abstract")
    if marks:
        title += f" ({', '.join(marks)})"
    return f"- {title}: " + textwrap.indent(markdown(inspect.getdoc(function)), "  ").lstrip()


def members(owner, wanted):
    named = [name for name in wanted.split(",") if name not in ("", "*")]
    if "*" not in wanted:
        return named
    own = {name: each for name, each in vars(owner).items() if inspect.isfunction(each) or type(each) is classmethod}
    found = {name: each for name, each in (properties(owner) | own).items() if name[0] != "_" and each.__doc__}
    return sorted(found, key=lambda name: inspect.unwrap(found[name]).__code__.co_firstlineno) + named


def entry(wanted):
    name, _, more = wanted.partition(":")
    thing = pkgutil.resolve_name(name)
    if called := head(thing):
        called = f"```text\n{textwrap.fill(called, 100, subsequent_indent='    ', break_long_words=False)}\n```"
    listed = "\n".join(map(functools.partial(member, thing), members(thing, more)))
    parts = f"### {thing.__name__}", called, markdown(thing.__doc__), listed and f"**Members**\n\n{listed}"
    return "\n\n".join(filter(None, parts))


def places():
    """The table of what applies where. Each entry is the answer to a real request."""
    columns = {
        "triangular": "Lattices",
        "stadium": "Tables",
        "channel": "`channel`",
        "box": "`box`",
        "box:shear_rate=1": "Sheared",
    }
    columns |= {"oscillator": "Wells", "soft-lorentz": "Periodic potentials"}
    geometries = [make(name, "geometry") for name in columns]
    supplied = [engine_of(type(each)).supplies(each) for each in geometries]
    engines = dict.fromkeys(engine_of(type(each)) for each in geometries)
    found = {}

    def note(kind, name, answers):
        found.setdefault((kind, *("yes" if each else "–" for each in answers)), []).append(name)

    def is_served(thermostat, geometry, observe="energy"):
        try:
            return plan([thermostat], geometry=geometry, observe=observe)
        except InputError:
            return None

    def is_observed(observable, geometry):
        if isinstance(geometry, Enclosed):
            return is_served("baker", geometry, observable)
        if not isinstance(geometry, Potential):
            return is_admitted(observable(), geometry)
        return is_served("nose-hoover", geometry, observable)

    for kind, attribute, quote in (("Hooks", "events", ""), ("Facts", "facts", '"')):
        for name in dict.fromkeys(name for engine in engines for name in getattr(engine, attribute)):
            note(kind, f"`{quote}{name}{quote}`", [name in each for each in supplied])
    built_in = [each for each in registry() if each.__module__.startswith(("thermostats_", "thermostats."))]
    for each in built_in:
        if each.name == "by-scatterer":
            rule = "by-scatterer:rules=[cat,cat]"
            wheres = "disks", "table:outline=[[0,0],[1,0,180],[0,0]]", *geometries[2:]
            note("Thermostats", "`by-scatterer`", [is_served(rule, where) for where in wheres])
        elif each.kind == "thermostat":
            note("Thermostats", f"`{each.name}`", [is_served(each, where) for where in geometries])
    for each in built_in:
        if each.kind == "observable":
            note("Observables", f"`{each.name}`", [is_observed(each, where) for where in geometries])
    rows = [["", "", *columns.values()], ["---"] * (2 + len(columns))]
    rows += [[kind, ", ".join(names), *answers] for (kind, *answers), names in found.items()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def refreshed(page):
    """The text that a page should have."""
    text = PLACES.sub(lambda found: f"{found[1]}{places()}\n{found[2]}", page.read_text("utf-8"))
    return REGION.sub(lambda found: "\n\n".join([found[1].rstrip(), *map(entry, found[2].split()), found[3]]), text)


if __name__ == "__main__":
    for path in DOCS.glob("*.md"):
        path.write_text(refreshed(path), "utf-8")
