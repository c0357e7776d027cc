import ast
import graphlib
import inspect
import re
import sys

import pytest

import thermostats
import thermostats.parts
import thermostats.testing
from support import ROOT, launch

NEUTRAL = {"support", "compat", "kernel"}
MAY_IMPORT = {
    "jit": set(),
    "support": set(),
    "compat": {"kernel"},
    "kernel": {"compat", "support", "jit"},
    "parts": NEUTRAL | {"jit"},
    "results": NEUTRAL | {"jit"},
    "studies": NEUTRAL | {"results"},
    "figures": NEUTRAL | {"results"},
    "testing": NEUTRAL | {"studies", "results", "parts", "jit"},
    "engines": NEUTRAL | {"testing", "figures", "studies", "results", "parts", "jit"},
    "cli": NEUTRAL | {"testing", "figures", "studies", "results", ""},
}
#: The two tables of public names.
TABLES = ROOT / "thermostats/__init__.py", ROOT / "thermostats/parts/__init__.py"
ENGINES = [path for path in (ROOT / "thermostats/engines").iterdir() if (path / "engine.py").exists()]

# Released names. Lines may be added here, but none removed or changed.
PUBLIC = {
    thermostats: """Arc Collision Contact Curve Ensemble Field Flight Geometry InputError Interrupted Law Observable
        Particle Path Registry RunError RunWarning Segment Survey System Thermostat animate compare hookimpl plot
        plot_orbits register run study summary trace
        Census Container Pair Wall write_gsd
        Engine Ledger Space Tally Working needs optional Impulse Potential""",
    thermostats.parts: """Bins Canonical CollisionAverage CollisionHistogram CollisionRule DiskLattice FixedSpeed
        FixedSpeedState Floats FreeFlight FrictionLaw IsokineticFlight Mesh Microcanonical ReservoirRule Shell SquareMap
        Tangent TimeAverage TimeHistogram acts_forward bin_of cell_coordinates checked choice closing_time disk_contact
        is_random leave mesh_of new_streams points_near polar_angle positive sector_count shell_state sooner stirring
        sum_rules survey_disks tangent_of uniform whole
        disk_corridors disk_free_time eight item look_ahead read_table replaced
        ByScatterer FlowLaw Kinetic KineticFriction Phase is_power_law position_of spectrum_of sum_over velocity_of
        Enclosed Outlined time_within""",
    thermostats.testing: "Verdict assert_conforms verdicts",
}
SHARED = """geometry observe collisions time precision precision_of seed replicas particles burn_in threads executor
    progress"""
ARGUMENTS = {
    "run": f"thermostat field field_angle magnetic temperature {SHARED}",
    "compare": f"thermostats field field_angle magnetic temperature sweep {SHARED}",
    "trace": """thermostat position velocity field field_angle magnetic temperature geometry collisions time step state
        seed burn_in progress""",
    "study": "file out threads executor progress rerun_outdated",
    "plot": "result quantity difference",
    "summary": "result quantity",
    "plot_orbits": "orbits geometry",
    "animate": "orbits geometry frames",
}


def imports(folder):
    for path in [folder] if folder.is_file() else set(folder.rglob("*.py")) - set(TABLES):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((node.module, each.name) for each in node.names)
            elif isinstance(node, ast.Import):
                yield from ((each.name, None) for each in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_run_one_way(layer):
    ours = {module for module, _ in imports(ROOT / "thermostats" / layer) if module.startswith("thermostats")}
    assert not [module for module in ours if module.startswith("thermostats_")]
    assert {f"{module}.".split(".")[1] for module in ours} <= MAY_IMPORT[layer] | {layer, "errors"}


@pytest.mark.parametrize("engine", ENGINES, ids=lambda path: path.name)
def test_no_engine_imports_another(engine):
    used = {f"{module}.{name}".split(".")[2] for module, name in imports(engine) if ".engines" in module}
    assert used & {each.name for each in ENGINES} == {engine.name}


def test_there_is_no_circle_of_imports_in_the_engines():
    """Imports within functions and for the type checker count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path
        for path in ROOT.glob("thermostats/engines/**/*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    graph = {
        name: {f"{module}.{item}" if f"{module}.{item}" in paths else module for module, item in imports(path)}
        for name, path in paths.items()
    }
    assert "thermostats.engines.fluid.loop" in graph["thermostats.engines.fluid.engine"]
    graphlib.TopologicalSorter(graph).prepare()


def names_of_engines(path):
    """What the code of a file, apart from its prose, has of the engines' names and classes."""
    names = [each.name for each in ENGINES]
    classes = {*map(str.title, names), "Geometry", "Container", "Wall", "Pair", "Census"}
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        word = getattr(node, "id", None) or getattr(node, "attr", None) or getattr(node, "name", None)
        text = node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ""
        if word in classes or text in names or "engines." in text:
            yield word or text


def test_outside_the_engines_only_the_defaults_name_one():
    paths = set(ROOT.glob("thermostats/**/*.py")) - set(ROOT.glob("thermostats/engines/**/*.py")) - set(TABLES)
    found = {(path.relative_to(ROOT).as_posix(), word) for path in paths for word in names_of_engines(path)}
    assert found == {
        ("thermostats/kernel/space.py", "thermostats.engines.lattice.engine:Lattice"),
        ("thermostats/compat/members.py", "lattice"),  # the default of works_in
    }


def test_no_bytecode_decides_where_an_observable_works():
    files = [*ROOT.glob("thermostats/kernel/*.py"), *ROOT.glob("thermostats/compat/*.py"), *ENGINES]
    recorders = {f"thermostats.jit.capture.{name}" for name in ("tape", "symbolic")}  # they run equations on symbols
    for path in (*files, ROOT / "thermostats/studies/planning"):
        allowed = recorders if path in ENGINES else set()
        assert not {module for module, _ in imports(path) if module == "dis" or ".capture" in module} - allowed, path


def test_the_kernel_is_small():
    assert sum(len(path.read_text("utf-8").splitlines()) for path in ROOT.glob("thermostats/kernel/*.py")) < 1400


def names_of_memory(folder):
    """The ways to a row of an engine: a snapshot's key, a batch's table, or the modules that lay them out."""
    found = [f"{module}.{name}" for module, name in imports(folder)]
    found = [each for each in found if re.search(r"\.(lattice|fluid)\.(loop|batch|marks|memory)\.", f"{each}.")]
    for path in folder.rglob("*.py"):
        found += re.findall(
            r"""["'](?:particle|marks|clock|disk|gauge)/\w*|\.lanes\b|crowd\.batches""", path.read_text("utf-8")
        )
    return found


def test_only_an_engine_names_the_rows_of_its_memory():
    assert {'"particle/time', ".lanes"} <= set(names_of_memory(ROOT / "thermostats/engines"))
    others = [ROOT / "plugins", *(ROOT / "thermostats" / layer for layer in MAY_IMPORT if layer != "engines")]
    assert [name for folder in others for name in names_of_memory(folder)] == []


def test_plugins_use_only_public_names():
    used = {(module, name) for module, name in imports(ROOT / "plugins") if module.split(".")[0] == "thermostats"}
    assert used <= {(module.__name__, name) for module in PUBLIC for name in module.__all__}


@pytest.mark.parametrize("module", PUBLIC, ids=lambda module: module.__name__)
def test_the_public_names_are_those_released(module):
    assert set(module.__all__) == set(PUBLIC[module].split())
    assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize("name", ARGUMENTS)
def test_the_arguments_are_those_released(name):
    assert list(inspect.signature(getattr(thermostats, name)).parameters) == ARGUMENTS[name].split()


def test_help_needs_no_heavy_library():
    done = launch(sys.executable, "-X", "importtime", "-m", "thermostats", "--help")
    assert "compare" in done.stdout
    assert not [name for name in ("numpy", "numba", "xarray", "matplotlib") if name in done.stderr]
