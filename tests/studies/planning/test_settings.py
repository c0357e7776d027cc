import importlib.util
import inspect
from pathlib import Path

import attrs
import pytest
import xarray as xr
from typer.testing import CliRunner

import thermostats as th
from support import ROOT
from thermostats.cli import commands
from thermostats.kernel.registry import registry
from thermostats.results.exports import as_csv
from thermostats.studies.planning.plan import plan
from thermostats.studies.planning.record import result_of
from thermostats.studies.planning.settings import SETTINGS, Setting, documented
from thermostats.studies.planning.study_file import read_study
from thermostats.support.values import above_zero
from thermostats_scattering import Baker


def planned(text):
    Path("a.toml").write_text(f'thermostats = ["baker"]\n{text}')
    return read_study(Path("a.toml"))[0]


@pytest.mark.parametrize("function", [th.run, th.compare])
def test_the_signatures_hold_the_settings_with_their_defaults(function):
    keywords = [x for x in inspect.signature(function).parameters.values() if x.kind == x.KEYWORD_ONLY]
    defaults = {each.name: each.default for each in keywords if each.name != "sweep"}
    assert defaults == {name: each.default for name, each in SETTINGS.items()}


def test_a_description_is_all_that_a_new_setting_needs_besides_its_use(monkeypatch):
    before = planned("").points[0].key
    monkeypatch.setitem(SETTINGS, "wind", Setting("wind", "number", "W", "How hard it blows.", above_zero, 1.0))

    windy = planned("wind = 3")
    assert windy.points[0].settings["wind"] == result_of(windy, {}, 0.0).attrs["wind"] == 3.0
    assert windy.points[0].key != planned("").points[0].key == before
    with pytest.raises(th.InputError, match="wind must be positive"):
        planned("wind = -3")

    def function():
        """{settings}"""

    assert "wind\n    How hard it blows." in documented(function).__doc__
    fresh = importlib.util.module_from_spec(commands.__spec__)
    commands.__spec__.loader.exec_module(fresh)
    calls = []
    monkeypatch.setattr("thermostats.cli.report.report", lambda work, *rest: work())
    for command in ("run", "compare"):
        assert "How hard it blows." in CliRunner().invoke(fresh.app, [command, "--help"]).output
        monkeypatch.setattr(f"thermostats.studies.api.{command}", lambda *first, **given: calls.append(given["wind"]))
        CliRunner().invoke(fresh.app, [command, "baker", "--wind", "3"], catch_exceptions=False)
    assert calls == [3, 3]


def test_replicas_are_particles_on_a_lattice():
    for text in ("replicas = 40", "particles = 40", "replicas = 40\nparticles = 40"):
        found = result_of(planned(text), {}, 0.0).attrs
        assert (found["replicas"], found["particles"]) == (40, 40)
    with pytest.raises(th.InputError, match="mean the same"):
        planned("replicas = 40\nparticles = 41")
    with pytest.raises(th.InputError, match="'replicas' cannot be swept"):
        planned("[sweep]\nreplicas = [1, 2]")


def test_a_new_setting_gives_way_to_a_users_parameter(monkeypatch):
    @attrs.frozen
    class Mine(Baker):
        replicas: int = 1

    monkeypatch.setitem(registry()._classes, "baker", Mine)
    swept = planned("[sweep]\nreplicas = [1, 2]")
    assert [(x.system.thermostat.replicas, x.replicas) for x in swept.points] == [(1, 1024), (2, 1024)]
    assert ",replicas," in as_csv(result_of(swept, {}, 0.0))


def test_keys_are_those_of_the_first_release():
    stored = xr.load_dataset(ROOT / "tests/data/format-1.nc").point_key.values.ravel().tolist()
    assert [point.key for point in read_study(ROOT / "tests/data/format-1.toml")[0].points] == stored


def test_a_spec_out_of_a_result_can_be_passed_back():
    result = result_of(plan(["baker:dof=5"], field=2, seed=1), {}, 0.0).isel(thermostat=0)
    assert plan([result.spec], field=result.field, seed=1).points[0].key == result.point_key
