"""Run every example of the README and the manual, with each point cut down to a few collisions."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from support import ROOT
from thermostats.cli import main
from thermostats.studies import plan
from thermostats.studies.point import Goal

BLOCK = re.compile(r"^```(python|console|toml)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [
    path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if BLOCK.search(path.read_text("utf-8"))
]


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_the_examples_run(page, monkeypatch):
    checked, scope = plan._goal, {"__name__": "manual"}
    monkeypatch.setattr(plan, "_goal", lambda *wanted: Goal(10_000, None, checked(*wanted).quantity))
    monkeypatch.setattr(plan, "_particles", lambda *wanted: 32)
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


def test_the_ci_script_is_the_readmes_test_command():
    assert (ROOT / ".ci/run").read_text().splitlines()[-1] in (ROOT / "README.md").read_text("utf-8").splitlines()
