"""Each run is a new process, which has only the disk to remember by."""

import struct
import sys
from pathlib import Path

import pytest

from support import launch
from thermostats.jit.capture.freezing import Capture
from thermostats.jit.runtime.loop import why_no_vectors

SCRIPT = """
import attrs, helper
from thermostats.jit.runtime.loop import Loop
from thermostats.jit.maths.primitives import each_lane
from thermostats.jit.memory.table import Layout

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


def outcome(scale=1.0, constant=3, body="x * CONSTANT", cache="cache", **options):
    """The value, and whether it was compiled. The script has no file, as in a notebook."""
    Path("helper.py").write_text(f"CONSTANT = {constant}\ndef function(x):\n    return {body}\n")
    options |= {"NUMBA_CACHE_DIR": cache, "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    done = launch(sys.executable, "-B", "-c", SCRIPT.replace("SCALE", str(scale)), **options)
    return float(done.stdout), "Compiling" in done.stderr


def test_a_second_process_compiles_only_what_was_edited():
    assert outcome() == (6, True)
    assert outcome(scale=10.0) == (60, False)
    assert outcome(constant=4) == (8, True)
    assert outcome(body="x + CONSTANT") == (5, True)
    assert outcome(NUMBA_CPU_NAME="generic") == (6, True)
    assert outcome() == (6, False)
    for path in Path("cache").rglob("*.nbc"):  # the constant in the machine code, which still loads
        content = path.read_bytes()
        path.write_bytes(content.replace(struct.pack("d", 6.0), struct.pack("d", 7.0)))
    assert outcome() == (6, True)


@pytest.mark.parametrize(
    ("body", "processor", "slow"),
    [
        ("math.erf(x)", {}, True),
        ("math.exp(x) + 3 * int(x)", {}, False),
        ("math.exp(x)", {"NUMBA_CPU_NAME": "generic"}, False),
    ],
)
def test_the_first_compile_says_if_the_code_makes_the_loop_slow(body, processor, slow):
    Path("helper.py").write_text(f"import math\ndef function(x):\n    return {body}\n")
    script = SCRIPT.replace("SCALE", "1.0").replace("rule.value()", "helper.function(lane.x)")
    done = launch(
        sys.executable,
        "-B",
        "-c",
        script.replace('name="rule"', 'name="rule", wide=True'),
        NUMBA_CACHE_DIR="c",
        **processor,
    )
    assert done.returncode == 0
    assert ("rule will be slow" in done.stderr) == (slow and not why_no_vectors())


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/null")
def test_it_works_with_no_folder_to_write_to():
    assert outcome(cache="/dev/null/cache") == (6, True)


def test_equal_slices_have_equal_digests():
    """From Python 3.14 on they are among a function's constants."""
    capture = Capture(lambda _: 0, None)
    first, second, other = slice(1, 3), slice(1, 3), slice(1, 4)
    assert capture.digest(first) == capture.digest(second) != capture.digest(other)


def test_a_plugin_can_print_when_just_compiled_and_when_loaded():
    Path("helper.py").write_text("def function(x):\n    print(x, (x, 1))\n    return x\n")
    for _ in range(2):
        done = launch(sys.executable, "-B", "-c", SCRIPT.replace("SCALE", "3.0"), NUMBA_CACHE_DIR="cache")
        assert done.stdout.splitlines()[-2:] == ["2.0 (2.0, 1)", "6.0"]
