import re
import sys
from importlib.metadata import EntryPoint
from pathlib import Path

import attrs
import pytest

import thermostats as th
from support import launch
from thermostats.kernel.registry import registry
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


def install(distribution, entry_point, **modules):
    """A third party's package, in the folder in which `python` runs."""
    info = Path(f"{distribution}-1.dist-info")
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[thermostats]\n{entry_point}\n")
    for name, source in modules.items():
        Path(f"{name}.py").write_text(source)


def python(code, **environment):
    return launch(sys.executable, "-c", f"from thermostats.kernel.registry import registry\n{code}", **environment)


@pytest.mark.parametrize("first", ["pass", "import eager", "import rules"])
def test_a_plugin_may_use_the_framework_while_it_is_imported(first):
    hook, late = (
        HOOK.format("thermostats_register"),
        "th.register(type('Early', (Baker,), {}))\nclass Late(Baker): pass\n",
    )
    install(
        "eager",
        "eager = eager",
        eager=HEAD.format("mine") + "th.register(Mine)\nclass Mine(Baker): name = 'two'\n" + hook,
    )
    install("hookless", "hookless = hookless", hookless=HEAD.format("bare") + "th.register(Mine)\n")
    install(
        "split",
        "split = split",
        rules=HEAD.format("unused") + late,
        split="import thermostats as th\nfrom rules import Late as Mine\n"
        + hook.replace("registry.add", "th.register"),
    )
    done = python(f"{first}\nprint(*(each.name for each in registry()))")
    assert {"mine", "two", "bare", "early", "late", "baker"} <= set(done.stdout.split())
    assert not done.stderr


@pytest.mark.parametrize("use", ["from rules import Late as Mine", "import rules\nMine = rules.Late"])
def test_a_half_imported_module_is_known_whatever_the_words_of_the_error(use):
    reworded = "except Exception as error:\n    error.args = ('In other words',)\n    error.msg = ''\n    raise\n"
    attempt = "".join(f"    {line}\n" for line in use.splitlines())
    install(
        "split",
        "split = split",
        rules=HEAD.format("early") + "th.register(Mine)\nclass Late(Baker): pass\n",
        split=f"import thermostats as th\ntry:\n{attempt}{reworded}" + HOOK.format("thermostats_register"),
    )
    done = python("import rules\nprint(registry().find('late').name)")
    assert (done.stdout, done.stderr) == ("late\n", "")


def test_plugins_of_one_name_are_all_reported_and_a_clash_can_be_switched_off():
    install("one", "main = one", one="import first_absentee")
    install("the_other", "main = other", other=HEAD.format("baker") + HOOK.format("thermostats_register"))
    code = "try: print(registry().find('baker').__module__)\nexcept ValueError as error: print(error)\n"
    done = python(code + "print(len(registry().failures), len(registry().misuses))")
    assert (done.stderr.count("first_absentee"), done.stderr.count("is taken")) == (1, 1)
    assert done.stdout.endswith("2 1\n")
    variable, value = re.search(r"set (\w+)=(\S+)", done.stdout).groups()
    done = python(code, **{variable: f"absent, {value}"})
    assert (done.stdout.strip(), "first_absentee" in done.stderr) == (Baker.__module__, True)


def test_a_new_built_in_name_gives_way_to_a_users_and_still_serves_its_own_kind():
    class Inelastic(Baker):
        pass

    class Pressure(Baker):
        pass

    known = th.Registry()
    known.offer(*(registry().find(name) for name in ("inelastic", "pressure")))
    known.add(Inelastic, Pressure)
    assert known.find("inelastic", "thermostat") is Inelastic
    assert known.find("pressure") is Pressure
    assert known.find("pressure", "observable").__module__ == "thermostats_fluid.pressure"
    assert [each.name for each in known] == ["pressure", "inelastic", "pressure"]


def test_only_the_names_of_the_first_release_are_taken():
    first = """baker cat random plain-baker rotating-disk gaussian nose-hoover elastic triangular square disks
        densities diffusion dimension energy entropy history lyapunov poincare transport"""
    built_in = [each.name for each in registry() if each.__module__.startswith("thermostats_")]
    assert {name for name in built_in if registry().is_taken(name)} == set(first.split())
