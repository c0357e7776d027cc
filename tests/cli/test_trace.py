"""``trace`` by time, and its files."""

import sys
from pathlib import Path

import freud
import gsd.hoomd
import numpy as np
import pytest
import xarray as xr
from PIL import Image

import thermostats as th
from support import command
from thermostats.cli import main


def call(text, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["thermostats", "trace", *text.split()])
    with pytest.raises(SystemExit) as caught:
        main()
    return caught.value.code


@pytest.mark.parametrize("rule", ["baker", "gaussian", "nose-hoover"])
def test_equal_steps_on_a_lattice_lie_on_the_orbit(rule):
    orbit = th.trace(rule, field=1, time=3.05, step=0.002, seed=3)
    counted = th.trace(rule, field=1, collisions=orbit.sizes["collision"] + 1, seed=3)
    np.testing.assert_array_equal(orbit.x, counted.x[:-1])
    assert counted.time[-2] <= 3.05 < counted.time[-1]
    np.testing.assert_allclose(orbit.path_time, np.linspace(0, 3.05, 1526), atol=1e-12)
    smooth = np.diff(np.searchsorted(orbit.time, orbit.path_time)) == 0
    mean = (orbit.path_vx.values[1:] + orbit.path_vx.values[:-1]) / 2
    np.testing.assert_allclose((np.diff(orbit.path_x) / 0.002)[smooth], mean[smooth], atol=1e-4)
    np.testing.assert_allclose(np.interp(orbit.time, orbit.path_time, orbit.path_y), orbit.y, atol=0.005)


def test_a_trace_by_time_is_drawn_to_its_end():
    orbit = th.trace("elastic", position=(1.1, 0), velocity=(-1, 0), time=0.05, temperature=2)
    assert orbit.sizes["collision"] == 0
    np.testing.assert_allclose(th.plot_orbits(orbit).axes[0].lines[0].get_xdata(), [1.1, 1.05])


def test_freud_finds_the_pressure_at_contact():
    packing, edges = 0.4, np.linspace(1, 1.1, 6)
    box = f"box:disks=400,packing={packing}"
    th.write_gsd(th.trace("elastic", geometry=box, time=600, step=0.5), "fluid.gsd")
    pairs = freud.density.RDF(bins=5, r_min=1, r_max=1.1)
    with gsd.hoomd.open("fluid.gsd") as frames:
        for frame in frames:
            pairs.compute(frame, reset=False)
    contact = np.polyval(np.polyfit((edges[1:] + edges[:-1]) / 2, pairs.rdf, 1), 1)
    result = th.run("elastic", geometry=box, burn_in=20, collisions=5e5, seed=1)
    assert 1 + 2 * packing * contact == pytest.approx(float(result.compressibility), rel=0.015)


def test_the_command_saves_data_pictures_and_films_of_a_channel(monkeypatch, capsys):
    files = "--out a.nc --out a.gsd --out a.png --out a.gif"
    assert call(f"baker --geometry channel:disks=12,wall_speed=2 --time 60 --step 15 {files}", monkeypatch) == 0
    assert "collisions in the time 60" in capsys.readouterr().out
    orbit = xr.load_dataset("a.nc")
    with Image.open("a.gif") as film:
        assert film.n_frames == 5
    assert len(th.plot_orbits(orbit).axes[0].collections[0].get_offsets()) >= 12
    assert th.plot_orbits(orbit.isel(disk=0, path_point=2)).axes
    th.write_gsd(orbit.isel(path_point=2), "one.gsd")
    with gsd.hoomd.open("a.gsd") as frames:
        last = frames[-1]
    assert (last.configuration.dimensions, last.configuration.box[2], last.log["time"]) == (2, 0, 60)
    assert not last.particles.image[:, 1].any()
    assert last.configuration.box[1] > 2 * orbit.height
    unfolded = last.particles.position + last.particles.image * last.configuration.box[:3]
    np.testing.assert_allclose(unfolded[:, 0] + orbit.width / 2, orbit.path_x[-1], atol=1e-4)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("baker --out a.gsd", "many disks"),
        ("baker --out a.csv", "End its name in"),
        ("baker --geometry box:disks=2 --position 1,2,3", "is odd"),
        ("baker --time -1", "positive"),
    ],
)
def test_bad_input_is_refused_and_writes_nothing(text, reason, monkeypatch, capsys):
    assert call(text, monkeypatch) == 2
    assert reason in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_a_bare_comparison_in_a_container_has_no_field():
    done = command("compare --geometry channel:disks=12,top_temperature=1 --collisions 1e5 --out a.nc --out a.png")
    assert done.returncode == 0, done.stderr
    result = xr.load_dataset("a.nc")
    assert (result.thermostat.values.tolist(), result.field) == (["baker", "diffuse"], 0)
