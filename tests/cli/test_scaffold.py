import sys
from pathlib import Path

import pytest

import thermostats as th
from support import command, launch
from thermostats.cli.scaffold import scaffold

NAMES = {"thermostat": "two-shears", "geometry": "2d.rows", "observable": "Mean-Speed", "fluid-observable": "impact"}
NAMES |= {"friction": "two-moments", "potential": "flat-well"}
KINDS = {"fluid-observable": "observable", "friction": "thermostat", "potential": "geometry"}


def test_all_kinds_install_are_listed_and_pass_their_tests():
    for kind, name in NAMES.items():
        scaffold(name, kind, Path())
    install = [
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--target",
        "site",
    ]
    assert launch(*install, *(f"./{name}" for name in NAMES.values())).returncode == 0
    site = str(Path("site").resolve())
    listed = {tuple(line.split()[:2]) for line in command("plugins", PYTHONPATH=site).stdout.splitlines()}
    assert {(KINDS.get(kind, kind), name) for kind, name in NAMES.items()} <= listed
    tests = launch(sys.executable, "-m", "pytest", "--import-mode=importlib", *NAMES.values(), PYTHONPATH=site)
    assert "12 passed" in tests.stdout, tests.stdout


def test_nothing_is_overwritten():
    Path("mine").mkdir()
    Path("mine/README.md").write_text("my notes")
    with pytest.raises(th.InputError, match="exists"):
        scaffold("mine", "thermostat", Path())
    assert Path("mine/README.md").read_text() == "my notes"
