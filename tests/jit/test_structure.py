"""The folders of the compiler, and what it asks of numba."""

import ast
import importlib
import inspect
import re
import sys

import pytest

from support import ROOT, launch
from thermostats import RunError
from thermostats.jit.backend import internals
from thermostats.jit.backend.internals import PRIVATE

JIT = ROOT / "thermostats/jit"
FOLDERS = ["memory", "maths", "capture", "backend", "runtime"]
PUBLIC = {"numba", "numba.types", "numba.extending", "numba.extending.models", "llvmlite.ir", "llvmlite.binding"}
#: Never imported: numba hands their objects to the back end, and llvmlite re-exports its classes.
REACHED_OTHERWISE = {"numba.core.base", "numba.core.dispatcher", "llvmlite.ir.values"}


def nodes(folder):
    return [node for path in folder.rglob("*.py") for node in ast.walk(ast.parse(path.read_text("utf-8")))]


def imports(folder):
    """Pairs of a module and a name from it, which is None if the module is imported whole."""
    found = set()
    for node in nodes(folder):
        if isinstance(node, ast.Import):
            found |= {(each.name, None) for each in node.names}
        elif isinstance(node, ast.ImportFrom):
            for each in node.names:
                member = getattr(importlib.import_module(node.module), each.name, None)
                is_module = member is None or inspect.ismodule(member)
                found.add((f"{node.module}.{each.name}", None) if is_module else (node.module, each.name))
    return found


def compiler_imports(folder):
    return {(module, name) for module, name in imports(folder) if module.split(".")[0] in ("numba", "llvmlite")}


def test_every_file_is_in_one_of_the_five_folders():
    assert {path.relative_to(JIT).parts[0] for path in JIT.rglob("*.py")} == {"__init__.py", *FOLDERS}


@pytest.mark.parametrize("folder", FOLDERS)
def test_imports_run_one_way(folder):
    used = {module.split(".")[2] for module, _ in imports(JIT / folder) if module.startswith("thermostats.jit.")}
    assert used <= set(FOLDERS[: FOLDERS.index(folder) + 1])


def test_only_the_back_end_touches_numba():
    others = {module for folder in set(FOLDERS) - {"backend"} for module, _ in compiler_imports(JIT / folder)}
    assert others == {"llvmlite.ir"}
    for path in [*(ROOT / "thermostats").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]:
        if JIT not in path.parents:
            assert not re.search(r"numba\.(core|np|cpython)\b|jit\.backend", path.read_text("utf-8")), path


def test_the_table_has_each_private_module_and_no_other():
    private = {(module, name) for module, name in compiler_imports(JIT / "backend") if module not in PUBLIC}
    assert {module for module, _ in private} | REACHED_OTHERWISE == set(PRIVATE)
    assert [(module, name) for module, name in private if name and f"`{name}`" not in PRIVATE[module]] == []
    assert len(PRIVATE) <= 15
    page = (ROOT / "docs/jit.md").read_text("utf-8")
    assert [module for module, use in PRIVATE.items() if f"| `{module}` | {use} |" not in page] == []


def test_the_table_has_each_private_member_and_no_other():
    found = nodes(JIT / "backend")
    accessed = {node.attr for node in found if isinstance(node, ast.Attribute)}
    methods = {
        each.name for node in found if isinstance(node, ast.ClassDef) for each in node.body if hasattr(each, "name")
    }
    assigned = {node.attr for node in found if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)}
    source = "".join(inspect.getsource(importlib.import_module(module)) for module in PRIVATE)
    theirs = set(re.findall(r"(?:def |self\.)(_[a-z]\w*)", source))
    of_named_tuples = {"_fields", "_replace"}
    private = {name for name in accessed | methods if re.match("_[a-z]", name)} - of_named_tuples
    ours = (methods | assigned) - theirs
    listed = set(re.findall(r"`\.(\w+)`", " ".join(PRIVATE.values())))
    assert private - ours == {name for name in listed if name.startswith("_")}
    assert listed <= accessed | methods


def test_a_numba_without_a_private_part_is_named(monkeypatch):
    monkeypatch.delattr("numba.core.environment.lookup_environment")
    with pytest.raises(RunError, match=r"numba .* no numba\.core\.environment\.lookup_environment"):
        internals.require()


OWN_NUMBA = """
import collections, logging, sys, numba, numpy as np, xarray

Pair = collections.namedtuple("Pair", "a b")

def outcomes():
    for function in (
        lambda n: float(n > 0),
        lambda n: (Pair(n, 1.0) if n else Pair(0.5, 1.0)).a,
        lambda n: pow(n, -1),
        lambda n: n * 2**62,
        lambda n: n**0.3 % 1.0,
        lambda n: np.ones(n) @ np.ones(n),
    ):
        try:
            yield numba.njit(function)(7)
        except numba.TypingError:
            yield "refused"

def functions():
    for name, module in list(sys.modules.items()):
        if name.startswith(("numba", "llvmlite", "xarray")):
            for owner in (module, *(each for each in vars(module).values() if isinstance(each, type))):
                yield from (((id(owner), key), each) for key, each in list(vars(owner).items()) if callable(each))

def patched():
    ours = {key for key, each in functions() if str(getattr(each, "__module__", "")).startswith("thermostats")}
    return [key for key, each in functions() if key in ours or usual.get(key, each) is not each]

class WhileCompiling(logging.Handler):
    def emit(self, record):
        print(patched())

before, usual = list(outcomes()), dict(functions())
import thermostats as th
logging.getLogger("thermostats").addHandler(WhileCompiling())
th.trace("elastic", collisions=1)
print(patched())
print(list(outcomes()) == before)
"""


def test_other_numba_code_in_the_process_is_left_alone():
    *patches, same = launch(sys.executable, "-c", OWN_NUMBA, NUMBA_CACHE_DIR="cache").stdout.splitlines()
    assert len(patches) > 1
    assert set(patches) == {"[]"}
    assert same == "True"
