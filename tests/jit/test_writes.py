import re

import llvmlite.binding
import pytest

from thermostats.jit.backend import writes

ROWS = range(writes.REGISTERS + 1)


def module(halfway="", base="%row", step=64):
    """A loop that squares a number again and again, and stores all the powers at its end. One row gets a constant."""
    values = [f"%x{n}" for n in ROWS[:-1]] + ["splat (double 1.0)"]
    squares = [f"  %x{n + 1} = fmul <8 x double> %x{n}, %x{n}" for n in ROWS]
    lines = [
        "define void @loop(ptr %row, ptr %other) {\nentry:\n  br label %vector.body\n\nvector.body:",
        "  %x0 = load <8 x double>, ptr %row, align 8",
        *squares[:10],
        *filter(None, [halfway]),
        *squares[10:],
        *(f"  %to{n} = getelementptr inbounds i8, ptr {base if n == 3 else '%row'}, i64 {step * n}" for n in ROWS),
        *(f"  store <8 x double> {value}, ptr %to{n}, align 8" for n, value in enumerate(values)),
        "  ret void\n}\n\ndeclare void @unknown()",
    ]
    return str(llvmlite.binding.parse_assembly("\n".join(lines)))


def known_at_each_store(text):
    """For each offset, the value that goes there, and the last power before it does."""
    llvmlite.binding.parse_assembly(text).verify()
    offsets = dict(re.findall(r"(%\S+) = getelementptr .* i64 (\d+)", text))
    return {
        int(offsets[found[2]]): (found[1], int(re.findall(r"%x(\d+) =", text[: found.start()])[-1]))
        for found in re.finditer(r"store .*double> (.*), ptr (\S+),", text)
    }


def test_each_result_is_stored_in_its_row_as_soon_as_it_is_known():
    found = known_at_each_store(writes.early(module()))
    assert found.pop(64 * ROWS[-1]) == ("splat (double 1.000000e+00)", 0)
    assert found == {64 * n: (f"%x{n}", n) for n in ROWS[:-1]}


@pytest.mark.parametrize(
    "halfway", ["  %y = load double, ptr %other", "  store double 0.0, ptr %other", "  call void @unknown()"]
)
def test_no_store_passes_what_may_touch_memory(halfway):
    text = writes.early(module(halfway))
    found = known_at_each_store(text)
    assert [found[64 * n] for n in ROWS[:-1]] == [(f"%x{n}", max(n, 10)) for n in ROWS[:-1]]
    assert text.index(halfway.split()[-1], text.index("%x10 =")) < text.index("store volatile")


@pytest.mark.parametrize("options", [{"base": "%other"}, {"step": 32}, {"step": 0}])
def test_stores_that_may_overlap_keep_their_order(options):
    assert writes.early(module(**options)) == module(**options)
