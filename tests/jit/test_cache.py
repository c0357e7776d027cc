"""Each run is a new process, which has only the disk to remember by."""

import sys
from pathlib import Path

import pytest

from support import launch

SCRIPT = """
import attrs, helper
from thermostats.jit.native import Loop
from thermostats.jit.primitives import each_lane
from thermostats.jit.table import Layout

@attrs.frozen
class Rule:
    scale: float
    def value(self):
        return self.scale * helper.function(2.0)

def stage(rule, lane):
    lane.x = rule.value()
    return 0

layout = Layout({"x": 0.0})
lanes = layout.allocate()
Loop(lambda rule, lanes, n: each_lane(stage, rule, lanes), Rule(SCALE), layout, int, name="rule")(lanes, 0)
print(lanes.x[0])
"""


def outcome(scale=1.0, constant=3, body="x * CONSTANT", cache="cache"):
    """The value, and whether it was compiled. The script has no file, as in a notebook."""
    Path("helper.py").write_text(f"CONSTANT = {constant}\ndef function(x):\n    return {body}\n")
    options = {"NUMBA_CACHE_DIR": cache, "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    done = launch(sys.executable, "-B", "-c", SCRIPT.replace("SCALE", str(scale)), **options)
    return float(done.stdout), "Compiling" in done.stderr


def test_a_second_process_compiles_only_what_was_edited():
    assert outcome() == (6, True)
    assert outcome(scale=10.0) == (60, False)
    assert outcome(constant=4) == (8, True)
    assert outcome(body="x + CONSTANT") == (5, True)
    for path in Path("cache").rglob("*.nb?"):
        path.write_bytes(path.read_bytes()[:50])
    assert outcome() == (6, True)


@pytest.mark.parametrize(("function", "slow"), [("erf", True), ("exp", False)])
def test_the_first_compile_says_if_the_loop_will_be_slow(function, slow):
    Path("helper.py").write_text(f"import math\ndef function(x):\n    return math.{function}(x)\n")
    script = SCRIPT.replace("SCALE", "1.0").replace("rule.value()", "helper.function(lane.x)")
    done = launch(
        sys.executable, "-B", "-c", script.replace('name="rule"', 'name="rule", wide=True'), NUMBA_CACHE_DIR="c"
    )
    assert done.returncode == 0
    assert ("rule will be slow" in done.stderr) == slow


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/null")
def test_it_works_with_no_folder_to_write_to():
    assert outcome(cache="/dev/null/cache") == (6, True)
