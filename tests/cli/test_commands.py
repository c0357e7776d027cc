import errno
import io
import json
import os
import re
import signal
import sys
from pathlib import Path

import pytest
import xarray as xr

import thermostats as th
from support import COMMAND, PIPES, command, completed, started
from thermostats.cli import main

BRIEF = "--collisions 2e4 --burn-in 10 --seed 1"


@pytest.fixture
def call(monkeypatch, capsys):
    """The command within this process: its exit code, output and messages."""

    def run(text):
        monkeypatch.setattr(sys, "argv", ["thermostats", *text.split()])
        with pytest.raises(SystemExit) as caught:
            main()
        return caught.value.code, *capsys.readouterr()

    return run


def test_json_is_strict_and_equals_the_result_in_python():
    done = command("run baker --collisions 2e5 --seed 3 --json")
    found = json.loads(done.stdout, parse_constant=pytest.fail)
    expected = th.run("baker", collisions=2e5, seed=3)
    assert (found["collisions"], found["warnings"]) == (200_000, [])
    assert found["quantities"]["current"] == {"value": float(expected.current), "error": float(expected.current_error)}
    assert found["quantities"]["conductivity"] == {"value": None, "error": None}


def test_compare_prints_a_table_and_saves_a_figure_or_the_data(call):
    code, table, _ = call("compare --collisions 2e4")
    assert (code, table.count("±") >= 20, Path("compare.png").read_bytes()[1:4]) == (0, True, b"PNG")
    assert call("compare baker --field -1:1:3 --sweep sectors=0,2 --collisions 2e4 --out a.nc")[0] == 0
    assert xr.load_dataset("a.nc").current.sizes == {"thermostat": 1, "field": 3, "sectors": 2}
    assert call("plot a.nc --out a.pdf")[0] == 0
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("run gausian", "Did you mean 'gaussian'"),
        ("run baker --field nan", "finite"),
        ("run baker --field 0,5", "Decimals take a point"),
        ("run baker --temperature -1", "positive"),
        ("run baker --collisions 0", "1 or more"),
        ("run baker --out nowhere/a.nc", "Cannot write"),
        ("run baker --feild 1", "--field"),
        ("compare --field 1:2", "start:stop:count"),
        ("compare baker baker", "listed twice"),
        ("study absent.toml", "Cannot read"),
        ("plot absent.nc", "Cannot read"),
        ("plugins bakr", "Did you mean"),
        ("check bakr", "Did you mean"),
        ("new-plugin my/plugin", "cannot name a distribution"),
        ("new-plugin ends-", "cannot name a distribution"),
        ("new-plugin baker", "taken"),
        ("new-plugin mine --kind lattice", "Unknown kind"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(text, cause, call):
    code, output, message = call(text)
    assert (code, output, list(Path().iterdir())) == (2, "", [])
    assert cause in message


def test_repeated_lists_are_joined_and_other_repeats_are_told(call):
    lists = "--field 1 --field 1,2 --observe transport --observe energy --observe transport"
    code, output, message = call(f"compare baker {lists} --seed 7 {BRIEF} --json")
    found = json.loads(output)
    assert (code, found["seed"], [point["field"] for point in found["points"]]) == (0, 1, [1, 2])
    assert {"conductivity", "mean_square_speed"} <= set(found["points"][0]["quantities"])
    assert message.count("more than once") == message.count("--seed is given more than once") == 1
    table = call(f"compare baker --field 1,2 --quantity current --quantity mean_free_time {BRIEF} --out a.nc")[1]
    assert ("current" in table, "mean_free_time" in table) == (True, True)
    assert call("plot a.nc --out a.png --out a.svg")[0] == 0
    assert {path.suffix for path in Path().iterdir()} == {".nc", ".png", ".svg"}


def test_every_output_is_tried_and_the_data_come_first(call, monkeypatch):
    def savefig(self, buffer, format, dpi):
        assert Path("a.nc").exists()
        if format == "pdf":
            raise RuntimeError("no fonts")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", savefig)
    code, _, message = call(f"run baker {BRIEF} --out a.pdf --out a.png --out a.nc")
    assert (code, sorted(path.name for path in Path().iterdir())) == (1, ["a.nc", "a.png"])
    assert "a.pdf was not saved" in message
    assert "no fonts" in message


def test_json_stands_alone_beside_a_plugin_that_prints(monkeypatch, capfd):
    def prepare(self, system):
        print("from Python")
        os.write(sys.__stdout__.fileno(), b"from a library")
        return self

    monkeypatch.setattr("thermostats_observables.Transport.prepare", prepare)
    monkeypatch.setattr(sys, "stdout", sys.__stdout__)
    monkeypatch.setattr(sys, "argv", f"thermostats run baker {BRIEF} --json".split())
    with pytest.raises(SystemExit):
        main()
    output, message = capfd.readouterr()
    assert json.loads(output)["status"] == "done"
    assert ("from Python" in message, "from a library" in message) == (True, True)


def test_files_are_saved_when_nobody_reads_either_stream():
    reader, writer = os.pipe()
    os.close(reader)
    words = f"run baker {BRIEF} --out a.nc --out a.csv".split()
    done = completed(*COMMAND, *words, stdout=writer, stderr=writer)
    os.close(writer)
    assert (done.returncode, Path("a.csv").exists(), int(xr.load_dataset("a.nc").collisions)) == (0, True, 20_000)


def test_output_that_cannot_be_stored_is_a_failure(call, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(sys, "stdout", Full())
    code, _, message = call(f"run baker {BRIEF} --out a.nc")
    assert (code, "No space left" in message, Path("a.nc").exists()) == (1, True, True)


def test_plugins_lists_and_describes(call):
    assert len([line for line in call("plugins")[1].splitlines() if line.startswith("observable")]) >= 9
    assert "Eq. (1)" in call("plugins plain-baker")[1]


def test_check_exits_with_1_on_a_failure(call):
    code, output, _ = call("check plain-baker")
    assert code == 1
    assert re.findall("^failed +(.*?):", output, re.MULTILINE) == ["preserves its density", "relaxes to its density"]


def test_a_dry_run_counts_and_writes_nothing(call):
    Path("a.toml").write_text('thermostats = ["baker", "gaussian"]\ncollisions = 1e9\n[sweep]\nfield = [1, 2]')
    code, output, _ = call("study a.toml --dry-run")
    assert (code, output.startswith("4 points"), "4.0e+09 collisions" in output) == (0, True, True)
    assert list(Path().iterdir()) == [Path("a.toml")]


def test_ctrl_c_reports_what_was_measured():
    with started(*COMMAND, "run", "baker", "--field", "1", "--collisions", "1e12", "--json", **PIPES) as child:
        assert any("left" in line for line in child.stderr)
        child.send_signal(signal.SIGINT)
        found = json.loads(child.communicate()[0])
    assert (child.returncode, found["status"]) == (130, "partial")
    assert found["quantities"]["current"]["value"] == pytest.approx(0.326, abs=0.01)
