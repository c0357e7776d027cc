"""Run every example of the README and the manual, with each point cut down to a few collisions."""

import inspect
import re
import runpy
import shlex
import sys
from pathlib import Path

import attrs
import pytest

import thermostats as th
from support import ROOT
from thermostats import parts
from thermostats.cli import main
from thermostats.jit.backend.internals import PRIVATE
from thermostats.kernel.registry import registry
from thermostats.studies.planning import plan

BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if BLOCK.search(path.read_text("utf-8"))
]
SHORT = {"burn_in": 10}


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_examples_run(page, monkeypatch):
    checked, scope = plan._goal, {"__name__": "manual"}
    monkeypatch.setattr(plan, "_goal", lambda *wanted: attrs.evolve(checked(*wanted), work=4000, precision=None))
    monkeypatch.setattr(plan, "_replicas", lambda *wanted: 32)
    monkeypatch.setattr(plan, "with_defaults", lambda *wanted, usual=plan.with_defaults: usual(*wanted) | SHORT)
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)
        elif language == "toml":
            Path("study.toml").write_text(code)
        for line in code.splitlines() if language == "console" else ():
            monkeypatch.setattr(sys, "argv", shlex.split(line.removeprefix("$ ")))
            with pytest.raises(SystemExit) as caught:
                main()
            assert caught.value.code == 0, line


@pytest.mark.parametrize("page", ["api.md", "models.md", "parts.md", "plugins.md"])
def test_the_reference_pages_hold_todays_docstrings(page):
    refreshed = runpy.run_path(str(ROOT / "docs/make_reference.py"))["refreshed"]
    assert refreshed(ROOT / "docs" / page) == (ROOT / "docs" / page).read_text("utf-8"), "Run tox -e docs."


def test_every_public_name_and_built_in_plugin_is_in_the_reference():
    text = "".join((ROOT / "docs" / page).read_text("utf-8") for page in ("api.md", "models.md", "parts.md"))
    plugins = [each.__name__ for each in registry() if each.__module__.startswith("thermostats_")]
    names = *th.__all__, *parts.__all__, *plugins
    assert [name for name in names if not re.search(f"### {name}\n|`{name}`", text)] == []


def test_the_page_on_the_compiler_lists_the_private_parts_of_numba():
    listed = re.findall(r"^\| `([\w.]+)` \| (.*) \|$", (ROOT / "docs/jit.md").read_text("utf-8"), re.MULTILINE)
    assert listed == [(place.replace(":", "."), purpose) for place, purpose in PRIVATE.items()]


def test_help_explains_each_field_of_what_plugins_exchange():
    public = [getattr(module, name) for module in (th, parts) for name in module.__all__]
    tuples = [each for each in public if isinstance(each, type) and issubclass(each, tuple)]
    assert {th.Particle, th.Contact, th.Segment} < set(tuples)
    for each in tuples:
        explained = re.findall(r"^(\w[\w, ]*)\n    \S", inspect.getdoc(each), re.MULTILINE)
        further = [name for name in inspect.get_annotations(each) if name not in each._fields]
        assert ", ".join(explained).split(", ") == [*each._fields, *further], each


def test_pages_need_neither_a_network_nor_a_build():
    """Formulas are plain text, links are Markdown's own and lead to files, and only the index has directives."""
    for path in (*ROOT.glob("docs/*.md"), *ROOT.glob("docs/examples/*.py"), ROOT / "README.md"):
        text = path.read_text("utf-8").replace("```{toctree}", "")
        assert not re.findall(r":math:|math::|```\{|\{\w+\}`", text), path
        assert [x for x in re.findall(r"\]\(([\w./-]+)[#)]", text) if not (path.parent / x).exists()] == [], path


def test_the_ci_script_is_the_readmes_test_command():
    assert (ROOT / ".ci/run").read_text().splitlines()[-1] in (ROOT / "README.md").read_text("utf-8").splitlines()
