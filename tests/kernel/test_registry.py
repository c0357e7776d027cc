from importlib.metadata import EntryPoint
from pathlib import Path

import attrs
import pytest

import thermostats as th
from thermostats_scattering import Baker

HEAD = "import thermostats as th\nfrom thermostats_scattering import Baker\nclass Mine(Baker): name = '{}'\n"
HOOK = "@th.hookimpl\ndef {}(registry): registry.add(Mine)\n"


@pytest.mark.parametrize(
    ("module", "source", "cause", "is_misuse"),
    [
        ("broken", "import not_installed", "No module named 'not_installed'", False),
        ("misspelt", HEAD.format("mine") + HOOK.format("thermostats_regster"), "thermostats_regster", True),
        ("unmarked", HEAD.format("mine"), "no function thermostats_register", True),
        ("clashing", HEAD.format("baker") + HOOK.format("thermostats_register"), "'baker' is taken", True),
    ],
)
def test_a_faulty_plugin_is_named_and_harms_no_other(module, source, cause, is_misuse, monkeypatch):
    Path(f"{module}.py").write_text(source)
    monkeypatch.syspath_prepend(Path.cwd())
    known = th.Registry()
    known.load(EntryPoint("scattering", "thermostats_scattering", "thermostats"))
    known.load(EntryPoint("theirs", module, "thermostats"))
    assert cause in known.failures["theirs"]
    assert bool(known.misuses) == is_misuse
    assert known.find("cat").name == "cat"


def test_a_class_defined_again_replaces_itself_but_no_other():
    for default in (1.0, 2.0):

        @th.register
        @attrs.frozen
        class Redefined(Baker):
            temperature: float = default

    assert "temperature=2" in th.run("redefined", collisions=1000, burn_in=0).spec.item()
    with pytest.raises(th.InputError, match="taken"):
        th.register(type("Other", (Baker,), {"name": "redefined"}))
