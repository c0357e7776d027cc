import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import thermostats as th
from support import COMMAND, command
from thermostats.cli import main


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


def test_plugins_lists_and_describes(call):
    assert len([line for line in call("plugins")[1].splitlines() if line.startswith("observable")]) >= 9
    assert "Eq. (1)" in call("plugins plain-baker")[1]


def test_check_exits_with_1_on_a_failure(call):
    code, output, _ = call("check plain-baker")
    assert code == 1
    assert "failed       preserves its density" in output


def test_a_dry_run_counts_and_writes_nothing(call):
    Path("a.toml").write_text('thermostats = ["baker", "gaussian"]\ncollisions = 1e9\n[sweep]\nfield = [1, 2]')
    code, output, _ = call("study a.toml --dry-run")
    assert (code, output.startswith("4 points"), "4.0e+09 collisions" in output) == (0, True, True)
    assert list(Path().iterdir()) == [Path("a.toml")]


def test_ctrl_c_reports_what_was_measured():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [*COMMAND, "run", "baker", "--field", "1", "--collisions", "1e12", "--json"], **pipes
    ) as child:
        assert any("left" in line for line in child.stderr)
        child.send_signal(signal.SIGINT)
        found = json.loads(child.communicate()[0])
    assert (child.returncode, found["status"]) == (130, "partial")
    assert found["quantities"]["current"]["value"] == pytest.approx(0.326, abs=0.01)
