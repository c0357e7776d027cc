import codecs
from pathlib import Path

import pytest

import thermostats as th
from thermostats.studies.planning.study_file import MOST_BYTES, read_study

CLEAN = """# Nosé
thermostats = ["baker", { name = "gaussian", convention = "entropic" }]
geometry = "triangular:gap=0.2"
precision = 1e-3

[sweep]
field = { start = 0.1, stop = 0.4, count = 4 }
dof = [3, inf]
"""


def read(content):
    Path("study.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    plan = read_study(Path("study.toml")).plan
    return plan.thermostats, plan.axes, plan.goal, [point.key for point in plan.points]


SAVED = {
    "UTF-8 with a mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, big end first": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Latin-1": CLEAN.encode("latin-1"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "blank lines": "\n\n" + CLEAN.replace("\n", "\n  \n"),
    "capitals": CLEAN.upper().replace("INF", "inf"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_study(way):
    assert read(SAVED[way]) == read(CLEAN)


def test_ranges_are_linear_or_logarithmic():
    assert read(CLEAN)[1]["field"] == [0.1, 0.2, 0.3, 0.4]
    assert read(CLEAN.replace("0.4, count = 4", '100, count = 4, scale = "log"'))[1]["field"] == [0.1, 1, 10, 100]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"baker"', "“baker”", "(?s)Line 2.*typographic quotes"),
        ("1e-3", "0,001", "(?s)Line 4.*point, not a comma"),
        ("0.1, stop", "0,1, stop", "(?s)Line 7.*point, not a comma"),
        ("dof = [3, inf]", "temperature = [0,5, 1,5]", "Line 8.*decimal commas"),
        ("dof = [3, inf]", "temperature = [1, 1,5]", "Line 8.*decimal commas"),
        ("gap=0.2", "gap=0,2", "Decimals take a point"),
        ('"baker"', "baker", "Put text in quotes"),
        ("precision", "precison", "Unknown key 'precison'. Did you mean 'precision'"),
        ("dof", "dfo", "Unknown parameter.*'dfo'"),
        ("count", "steps", "Unknown key in the range of field"),
        ("dof = [3, inf]", "seed = 3", "Move it above"),
        ("[3, inf]", "[3, 2]", "3 or more"),
        ("[3, inf]", "[]", "empty"),
        ("count = 4", "count = 50000", "limit is 100,000"),
        ("count = 4", "count = 1e12", "at most 100,000"),
        ("1e-3", "\"__import__('os').getpid()\"", "must be a finite number"),
        pytest.param("[3, inf]", "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("Nosé", " " * MOST_BYTES, "larger than the limit", id="large"),
        ("Nosé", "\0\1", "not a text file"),
    ],
)
def test_a_slip_gets_its_line_or_key_and_the_remedy(old, new, message):
    with pytest.raises(th.InputError, match=message):
        read(CLEAN.replace(old, new))
