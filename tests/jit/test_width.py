"""Loops are compiled for other processors than this one, and read but never run."""

import platform
import sys

import pytest

from support import launch

SCRIPT = """
import attrs
from thermostats.jit.runtime.loop import Loop
from thermostats.jit.maths.primitives import each_lane
from thermostats.jit.memory.table import Layout

@attrs.frozen
class Rule:
    scale: float

def stage(rule, lane):
    lane.x = rule.scale / lane.x
    return 0

loop = Loop(lambda rule, lanes, n: each_lane(stage, rule, lanes), Rule(2.0), Layout({"x": 1.0}), int, name="rule")
print(loop.machine_code().inspect_asm())
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs a compiler for x86")
@pytest.mark.parametrize(
    ("processor", "features", "register"), [("skylake-avx512", "+avx512f", "%zmm"), ("haswell", "+avx2", "%ymm")]
)
def test_loops_use_the_widest_vectors(processor, features, register):
    done = launch(sys.executable, "-c", SCRIPT, NUMBA_CPU_NAME=processor, NUMBA_CPU_FEATURES=features)
    divisions = [line for line in done.stdout.splitlines() if "vdiv" in line]
    assert divisions
    assert all(register in line for line in divisions)
