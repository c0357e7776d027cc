"""What the compiler says, and what it keeps to itself."""

import inspect
import sys

import attrs
import pytest

import thermostats as th
from support import launch
from thermostats.jit.memory.table import Layout
from thermostats.jit.runtime.loop import Loop, why_no_vectors
from thermostats.jit.runtime.raised import explain_raised

LOOKS_UP = """
import attrs, math, numpy as np
from thermostats.jit.maths.primitives import each_lane, item
from thermostats.jit.memory.table import Layout
from thermostats.jit.runtime.loop import Loop

TABLE = np.arange(16.0)

def plain(_, lane):
    lane.x = item(TABLE, lane.x)
    return 0

def special(_, lane):
    lane.x = item(TABLE, math.erf(lane.x))
    return 0

both = lambda _, lanes: each_lane(plain, _, lanes) + each_lane(special, _, lanes)
print(Loop(both, None, Layout({"x": 0.0}), name="rule").scalar_stages())
"""


def test_llvm_says_nothing_of_a_stage_that_looks_up_and_cannot_vectorise():
    done = launch(sys.executable, "-c", LOOKS_UP, NUMBA_CACHE_DIR="cache")
    assert done.stdout.strip() == ("[]" if why_no_vectors() else "['special']")
    assert [line for line in done.stderr.splitlines() if not line.startswith("Compiling")] == []


@attrs.frozen
class First:
    big: int = 2**40

    def refused(self):
        return self.absent

    def overflows(self):
        return self.big * self.big


@attrs.frozen
class Second:
    big: int = 2**40

    def refused(self):
        # The same code as above, with another layout.
        return self.absent

    def overflows(self):
        return self.big * self.big


def last_line(function):
    lines, first = inspect.getsourcelines(function)
    return first + len(lines) - 1


def test_a_refusal_names_the_plugin_that_was_asked_for_and_its_own_line():
    for rule in (First, Second):
        with pytest.raises(th.RunError, match=rf"compile {rule.__name__}\.\n.*line {last_line(rule.refused)}\n"):
            Loop(lambda rule, n: rule.refused(), rule(), int, name=rule.__name__)


def test_a_guard_names_the_plugins_own_line():
    def stage(rule, lane):
        lane.x = rule.overflows()
        return 0

    for rule in (First, Second):
        message = explain_raised([(stage, rule(), Layout({"x": 0.0}).allocate())], str)
        assert f"line {last_line(rule.overflows)}: return self.big * self.big" in message
