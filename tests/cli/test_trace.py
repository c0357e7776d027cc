"""``trace`` by time, and its files."""

import signal
import sys
import tracemalloc
from pathlib import Path

import freud
import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from PIL import Image

import thermostats as th
from fluids import frame
from support import COMMAND, PIPES, command, started
from thermostats.cli import main
from thermostats.engines.fluid import gsd as writing
from thermostats.engines.fluid import recording

BOX = "box:disks=30"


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
        for each in frames:
            pairs.compute(each, reset=False)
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
        ("baker --out a.gsd", "only a trace in box or channel"),
        ("baker --out a.txt", "End its name in"),
        ("baker --burn-in -1", "burn_in"),
        ("elastic --geometry box:disks=30 --time 1e9 --step 1 --out a.gsd", "the limit is"),
        ("baker --geometry box:disks=2 --position 1,2,3", "4 numbers in a row"),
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


def gsd_frames(path):
    with gsd.hoomd.open(path) as frames:
        return list(frames)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_every_output_as_far_as_it_has_got(number):
    words = f"trace elastic --geometry {BOX} --time 1e8 --step 1e3 --out a.nc --out a.gsd --out a.csv".split()
    with started(*COMMAND, *words, **PIPES) as child:
        assert any("left" in line for line in child.stderr)
        child.send_signal(number)
        assert "interrupted" in child.communicate()[1]
    orbit = xr.load_dataset("a.nc")
    assert child.returncode == 128 + number
    assert 0 < orbit.path_time[-1] < 1e8
    assert [each.log["time"] for each in gsd_frames("a.gsd")] == orbit.path_time.values.tolist()
    assert len(pd.read_csv("a.csv")) == orbit.path_x.size


def test_an_interrupted_burn_in_overwrites_nothing():
    for name in ("a.nc", "a.gsd"):
        Path(name).write_text("earlier")
    words = f"trace elastic --geometry {BOX} --burn-in 1e9 --out a.nc --out a.gsd".split()
    with started(*COMMAND, *words, **PIPES) as child:
        assert any("(burn-in)" in line for line in child.stderr)
        child.terminate()
        assert "Nothing had been traced" in child.communicate()[1]
    assert (child.returncode, Path("a.nc").read_text(), Path("a.gsd").read_text()) == (143, "earlier", "earlier")


def test_csv_holds_every_number_and_no_table_of_an_earlier_trace(monkeypatch):
    monkeypatch.setattr("thermostats.results.traces.ROWS", 70)
    for text, tables in (
        ("baker:dof=5 --field 0 --time 60 --step 0.5", {"collision": "a.csv", "path_point": "a.arrays/path_point.csv"}),
        ("baker:dof=5 --geometry channel:disks=12", {"path_point": "a.csv", "collision": "a.arrays/collision.csv"}),
    ):
        assert call(f"{text} --out a.csv --out a.nc", monkeypatch) == 0
        orbit = xr.load_dataset("a.nc")
        assert {path.as_posix() for path in Path().rglob("*.csv")} == set(tables.values())
        for name, values in orbit.items():
            table = pd.read_csv(tables[values.dims[0]], dtype=str).map(float)
            rows = table.drop_duplicates(list(values.dims)).set_index(list(values.dims))
            np.testing.assert_array_equal(rows[name].to_xarray(), values, err_msg=name)


def test_a_gsd_file_is_written_as_it_goes_in_bounded_memory(monkeypatch):
    monkeypatch.setattr(recording, "PART", 4000)
    box, peaks = "box:disks=400,packing=0.4", []
    th.write_gsd(th.trace("elastic", geometry=box, time=0.5, step=2**-10), "whole.gsd")
    for time in (0.0625, 0.5):
        tracemalloc.start()
        assert call(f"elastic --geometry {box} --time {time} --step {2**-10} --out a.gsd", monkeypatch) == 0
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < peaks[0] + 2e6  # the further frames would take 6 MB
    for one, other in zip(gsd_frames("a.gsd"), gsd_frames("whole.gsd"), strict=True):
        assert (one.configuration.step, one.log["time"]) == (other.configuration.step, other.log["time"])
        np.testing.assert_array_equal(one.particles.position, other.particles.position)


def test_a_gsd_file_that_fails_on_the_way_costs_no_other_output(monkeypatch, capsys):
    def add(orbit, path, mode, first, usual=writing._add_frames):
        usual(orbit, Path("missing", path) if first >= 4 else path, mode, first)

    monkeypatch.setattr(recording, "PART", 60)
    monkeypatch.setattr(writing, "_add_frames", add)
    for more in ("", "--out a.nc"):
        assert call(f"elastic --geometry {BOX} --time 9 --step 1 --out a.gsd {more}", monkeypatch) == 1
        assert "The first 4 frames" in capsys.readouterr().err
    assert (len(gsd_frames("a.gsd")), xr.load_dataset("a.nc").sizes["path_point"]) == (4, 10)


@pytest.mark.parametrize("scale", [1e-50, 1e50])
def test_gsd_holds_speeds_beyond_single_precision(scale):
    start = frame(orbit := th.trace("elastic", geometry=BOX, collisions=1, step=1), 0)
    th.write_gsd(orbit.assign(path_vx=scale * orbit.path_vx, path_vy=scale * orbit.path_vy), "a.gsd")
    np.testing.assert_allclose(gsd_frames("a.gsd")[0].particles.velocity[:, :2], scale * start["velocity"], rtol=1e-6)


def test_gsd_says_when_it_cannot_count_the_images():
    orbit = th.trace("elastic", geometry=BOX, collisions=1).isel(path_point=0)
    with pytest.warns(th.RunWarning, match="images wrap"):
        th.write_gsd(orbit.assign(path_x=orbit.path_x + 1e12), "a.gsd")


@pytest.mark.parametrize("geometry", [BOX, "channel:disks=12"])
def test_the_last_frame_of_a_gsd_file_continues_the_orbit(geometry):
    for count in range(40, 56):  # each ends with a disk that touches another or a wall
        th.write_gsd(th.trace("elastic", geometry=geometry, collisions=count, step=1e3), "a.gsd")
        whole, last = th.trace("elastic", geometry=geometry, collisions=count + 5, step=1e3), gsd_frames("a.gsd")[-1]
        start = {"position": last.particles.position + np.float32([whole.width / 2, whole.height / 2, 0])}
        rest = th.trace("elastic", geometry=geometry, velocity=last.particles.velocity, collisions=5, step=1e3, **start)
        np.testing.assert_allclose(rest.time + last.log["time"], whole.time[count:], atol=1e-3)


def test_the_recipe_for_a_channel_brings_the_g_of_freud_to_one():
    orbit = th.trace("elastic", geometry="channel:disks=400,packing=0.01", time=8000, step=100)
    th.write_gsd(orbit, "a.gsd")
    height, pairs = orbit.height, freud.density.RDF(bins=4, r_min=4, r_max=0.4 * orbit.height)
    for each in gsd_frames("a.gsd"):
        pairs.compute(each, reset=False)
    corrected = pairs.rdf * height / (2 * height + 2) / (1 - 2 * pairs.bin_centers / (np.pi * height))
    np.testing.assert_allclose(corrected, 1, atol=0.02)
