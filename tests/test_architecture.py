import ast
import inspect
import re
import sys

import pytest

import thermostats
import thermostats.parts
import thermostats.testing
from support import ROOT, launch

MAY_IMPORT = {
    "jit": set(),
    "kernel": {"jit"},
    "engines": {"kernel", "jit"},
    "parts": {"kernel", "jit"},
    "results": {"kernel"},
    "studies": {"results", "kernel"},
    "figures": {"results", "engines", "kernel"},
    "testing": {"studies", "results", "parts", "engines", "kernel", "jit"},
    "cli": {"testing", "figures", "studies", "results", "kernel", ""},
}
ENGINES = [path for path in (ROOT / "thermostats/engines").iterdir() if (path / "engine.py").exists()]

# Released names. Lines may be added here, but none removed or changed.
PUBLIC = {
    thermostats: """Arc Collision Contact Curve Ensemble Field Flight Geometry InputError Interrupted Law Observable
        Particle Path Registry RunError RunWarning Segment Survey System Thermostat animate compare hookimpl plot
        plot_orbits register run study summary trace
        Census Container Pair Wall write_gsd""",
    thermostats.parts: """Bins Canonical CollisionAverage CollisionHistogram CollisionRule DiskLattice FixedSpeed
        FixedSpeedState Floats FreeFlight FrictionLaw IsokineticFlight Mesh Microcanonical ReservoirRule Shell SquareMap
        Tangent TimeAverage TimeHistogram acts_forward bin_of cell_coordinates checked choice closing_time disk_contact
        is_random leave mesh_of new_streams points_near polar_angle positive sector_count shell_state sooner stirring
        sum_rules survey_disks tangent_of uniform whole
        disk_corridors disk_free_time eight item look_ahead read_table replaced""",
    thermostats.testing: "Verdict assert_conforms verdicts",
}
SHARED = "geometry observe collisions precision precision_of seed replicas particles burn_in threads executor progress"
ARGUMENTS = {
    "run": f"thermostat field field_angle magnetic temperature {SHARED}",
    "compare": f"thermostats field field_angle magnetic temperature sweep {SHARED}",
    "trace": """thermostat position velocity field field_angle magnetic temperature geometry collisions time step state
        seed""",
    "study": "file out threads executor progress",
    "plot": "result quantity difference",
    "summary": "result quantity",
    "plot_orbits": "orbits geometry",
    "animate": "orbits geometry frames",
}


def imports(folder):
    for path in folder.rglob("*.py"):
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
    assert used == {engine.name}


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
