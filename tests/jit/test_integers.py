"""Powers, hashes and flags give Python's numbers wherever 64 bits can hold them, and otherwise raise."""

import operator
from typing import NamedTuple

import attrs
import numpy as np
import pytest

from thermostats import RunError
from thermostats.jit.maths.primitives import each_lane
from thermostats.jit.memory.table import LANES, Layout
from thermostats.jit.runtime.loop import Loop

FACTOR = 6364136223846793005
XS = np.linspace(-3.1, 3.3, LANES)


class Mixed(NamedTuple):
    bits: int
    x: float


def mix(h):
    return h * FACTOR + 12345


def mix_often(h):
    for _ in range(5):
        h = mix(h) ^ 5
    return h


def fold(h):
    return h ^ (h >> 16)


def low_byte(h):
    return h & 255


def mix_with(h, x):
    return mix(h), 2 * x


def unpacked(h, x):
    bits, y = mix_with(h, x)
    return (bits & 255) + y


def is_true(flag=False):
    return flag is True


def flag_or_number(x):
    return True if x > 0 else 1


def is_not_false(x, flag):
    return x * is_true(flag) + (flag is not False)


@attrs.frozen
class Parameters:
    three: int = 3
    minus_two: int = -2
    modulus: int = 2**32
    size: int = 256
    on: bool = True
    off: bool = False
    one: int = 1
    real_one: float = 1.0
    both: tuple = (True, 1)

    static_mix = staticmethod(mix)

    def mix(self, h):
        return mix(h)

    def is_on(self):
        return self.on


def stage(rule, lane):
    lane.y = rule.values(lane.x)
    return 0


def outcome(*texts):
    """A loop's status, which is negative if it raised, the values of the expressions, and the rule with them."""
    scope = globals() | {"operator": operator}
    exec(f"def values(self, x):\n n = int(1e9 * x)\n return ({''.join(f'float({text}),' for text in texts)})", scope)
    rule = type("Rule", (Parameters,), {"values": scope["values"]})()
    layout = Layout({"x": 0.0, "y": (0.0,) * len(texts)})
    lanes = layout.allocate()
    lanes.x = XS
    status = Loop(lambda rule, lanes, _: each_lane(stage, rule, lanes), rule, layout, int, name="rule")(lanes, 0)
    return status, lanes.y, rule


RIGHT = {
    "powers": [
        "pow(self.three, -1)",
        "operator.pow(self.three, -2)",
        "self.three ** self.minus_two",
        "pow(10, self.minus_two)",
        "pow(self.three, 4)",
        "pow(n, 5) & 255",
    ],
    "hashes masked by another function": [
        "mix(n) & 0xFFFF",
        "mix(h=mix(n)) % 2**32",
        "-mix(n) & 255",
        "mix_often(n) & 1023",
        "low_byte(n * FACTOR)",
        "low_byte(mix(n))",
        "unpacked(n, x)",
        "Mixed(x=x, bits=mix(n)).bits & 1023",
        "self.mix(n) & (self.size - 1)",
        "self.static_mix(n) % (1 << self.three)",
        "mix(n) % self.modulus",
        "(lambda h: h * FACTOR)(n) & 15",
    ],
    "hashes with shifts and parameters": [
        "(n * FACTOR >> 32) & 0xFFFF",
        "fold(mix(n)) & 0xFFFF",
        "((n * FACTOR & 0xFFFFFFFFFFFFFFFF) >> 20) & 255",
        "n * FACTOR % self.size",
        "np.uint64(n * FACTOR & 0xFFFFFFFFFFFFFFFF)",
    ],
    "unsigned numbers": [
        "(fold(n * FACTOR % 2**63) * FACTOR % 2**63) >> 10",
        "abs(n) % np.uint64(1000)",
        "np.uint64(2**63 + 12345) % 1000",
        "n % 2**63 - 2**62",
    ],
    "flags": [
        "is_true(self.on)",
        "is_true(self.off)",
        "is_true()",
        "is_true(x > 0)",
        "is_true(self.one)",
        "is_true(self.real_one)",
        "is_true(self.three - 2)",
        "is_true(self.both[0])",
        "is_true(self.both[1])",
        "is_true(self.on and x > 0)",
        "is_true(self.on if x > 0 else self.off)",
        "is_not_false(x, flag=self.on)",
        "is_not_false(x, self.off)",
        "self.is_on() is True",
    ],
}


@pytest.mark.parametrize("kind", RIGHT)
def test_it_gives_pythons_number(kind):
    status, found, rule = outcome(*RIGHT[kind])
    assert status == 0
    expected = np.transpose([rule.values(x) for x in XS.tolist()])
    for text, one, other in zip(RIGHT[kind], found, expected, strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-15, err_msg=text)


@pytest.mark.parametrize(
    "text",
    [
        "mix(n)",
        "(mix(n) & 255) + mix(n + 1)",
        "mix(n) % 1000",
        "n * FACTOR % self.three",
        "(n * FACTOR >> 60) & 0xFFFF",
        "mix(n) & -8",
        "mix(n) & ~self.size",
        "n * FACTOR & 0xFFFFFFFFFFFFFFFF",
        "(n * FACTOR & 0xFFFFFFFFFFFFFFFF) >> 11",
        "(1 << (n * 2**62)) & 255",
        "operator.mul(n, FACTOR)",
        "sum((2**62 + abs(n), 2**62 + abs(n)))",
        "divmod(n, 0 * n)[0]",
        "n // 2**63",
        "n % (2**64 - 59)",
        "np.power(self.three, -1)",
        "is_true(flag_or_number(x))",
    ],
)
def test_it_raises_where_the_number_would_be_another(text):
    status, _, _ = outcome(text)
    assert status < 0


def test_a_modulus_of_64_bits_is_refused_with_one_that_serves():
    with pytest.raises(RunError, match=r"18446744073709551616 does not fit into 64 bits.*2\*\*63"):
        outcome("n * FACTOR % 2**64")
