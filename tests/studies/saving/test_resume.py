import contextlib
import csv
import os
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import time
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import thermostats as th
from support import COMMAND, ROOT, await_saved_work, command, completed, same_numbers, saved_collisions, started
from thermostats.studies.running import scheduler
from thermostats.studies.saving.checkpoint import Checkpoint
from thermostats.studies.saving.keeper import SLIGHT
from thermostats_scattering import Baker

SMALL = 'thermostats = ["baker"]\nprecision = 8e-4\nburn_in = 100\n[sweep]\nfield = [1.0, 2.0]\n'
LONG = 'thermostats = ["baker"]\nprecision = 3e-4\nburn_in = 100\n[sweep]\nfield = [2.0, 1.0]\n'

#: The command, but with short tasks and frequent saves. While a file called slow exists, it is slow on any machine.
THROTTLED = """
import os, time
from thermostats.cli import main
from thermostats.studies.running import scheduler
from thermostats.studies.saving import keeper

def receive(*arguments, usual=scheduler.Scheduler._receive):
    time.sleep(0.4 * os.path.exists("slow"))
    usual(*arguments)

scheduler.Scheduler._receive, scheduler.LOCAL_TASK, scheduler.REMOTE_TASK = receive, 0, 0
keeper.PAUSE, keeper.SHARE = 0.1, 0.5
main()
"""


def study(text, out="out.nc", **options):
    Path("study.toml").write_text(text)
    return th.study("study.toml", out, **options)


def contents():
    return {path.name: path.read_bytes() for path in Path().glob("out.*")}


@contextlib.contextmanager
def running(*more):
    """The command, from the moment that it has saved new work."""
    before, words = saved_collisions(Path("out.nc")), ["study", "study.toml", "--out", "out.nc", *more]
    Path("slow").touch()
    with started(sys.executable, "-c", THROTTLED, *words, stderr=subprocess.PIPE) as child:
        await_saved_work(child, Path("out.nc"), before)
        yield child


@pytest.fixture(scope="module")
def unbroken():
    return th.compare(["baker"], field=[2.0, 1.0], precision=3e-4, burn_in=100, seed=1)


def test_a_study_killed_three_times_and_stopped_twice_gives_the_same_bits(unbroken):
    Path("study.toml").write_text(LONG)
    for number in (signal.SIGKILL, signal.SIGINT, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL):
        with running("--threads", "1") as child:
            with pytest.raises(th.InputError, match="Another process"):
                th.study("study.toml", "out.nc")
            assert th.plot("out.nc").axes
            child.send_signal(number)
            assert child.wait() == (-number if number == signal.SIGKILL else 128 + number)
        assert "partial" in xr.load_dataset("out.nc").status
    assert command("study study.toml --out out.nc").returncode == 0
    same_numbers(xr.load_dataset("out.nc"), unbroken)


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as made,
        Client(made, set_as_default=False) as client,
    ):
        yield client


def test_two_workers_of_which_one_is_killed_give_the_same_bits(cluster, unbroken):
    Path("study.toml").write_text(LONG)
    workers = cluster.run(os.getpid)
    with running("--scheduler", cluster.scheduler.address) as child:
        os.kill(min(workers.values()), signal.SIGKILL)
        assert "partial" in xr.load_dataset("out.nc").status
        Path("slow").unlink()
        assert child.wait() == 0
    same_numbers(xr.load_dataset("out.nc"), unbroken)


def test_a_plugin_that_no_worker_could_import_reaches_them(cluster):
    class Local(Baker):
        pass

    options = {"field": 1.0, "collisions": 1e6, "seed": 1}
    same_numbers(th.run(Local(), executor=cluster.get_executor(pure=False), **options), th.run(Local(), **options))


def test_more_points_and_a_tighter_precision_reuse_the_work(monkeypatch):
    usual = SMALL.replace("8e-4", "5e-4")  # points below a million collisions keep no particles
    first = study(usual)
    made, work = [], scheduler.work

    def counted(job, batch, snapshot, quota):
        done = work(job, batch, snapshot, quota)
        tally = job.point.engine().tally
        made.append(tally(done.snapshot).work.sum() - (tally(snapshot).work.sum() if snapshot else 0))
        return done

    monkeypatch.setattr(scheduler, "work", counted)
    same_numbers(study(usual), first)
    assert not made
    wider = SMALL.replace("8e-4", "3e-4").replace("[1.0,", "[3.0, 1.0,")
    second = study(wider)
    assert (second.collisions > first.collisions).any()
    assert sum(made) == second.collisions.sum() - first.collisions.sum()
    same_numbers(second, study(wider, "fresh.nc"))
    same_numbers(second, study(wider.replace("3e-4", "1e-2")))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    with contextlib.chdir(folder := tmp_path_factory.mktemp("finished")):
        study(SMALL.replace("precision = 8e-4", f"collisions = {SLIGHT}"))  # less is redone with other particles
    return folder


def newer(path):
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")


def flipped(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("text", "name", "harm", "message"),
    [
        ("seed = 2\n" + SMALL, "out.nc", Path.touch, "different study"),
        ("seed = 2\n" + SMALL, "out.nc", Path.unlink, "different study"),
        ("particles = 512\n" + SMALL, "out.nc", Path.touch, "different study"),
        (SMALL.replace(", 2.0", ""), "out.nc", Path.touch, "1 of its measured points"),
        (SMALL, "out.nc", lambda path: path.write_bytes(path.read_bytes()[:3000]), "damaged"),
        (SMALL, "out.nc", lambda path: xr.Dataset({"a": 1}).to_netcdf(path), "not a result"),
        (SMALL, "out.nc", lambda path: xr.load_dataset(path).assign_attrs(format_version=2).to_netcdf(path), "newer"),
        (SMALL, "out.nc.checkpoint", newer, "newer format"),
        (SMALL, "out.nc.checkpoint", flipped, "damaged"),
        (SMALL, "out.nc.checkpoint", lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
        (SMALL, "out.nc.checkpoint", lambda path: path.write_text("my notes\n" * 100), "not a checkpoint"),
    ],
)
def test_what_is_not_this_studys_is_refused_and_left_alone(text, name, harm, message, finished):
    shutil.copytree(finished, Path(), dirs_exist_ok=True)
    harm(Path(name))
    before = contents()
    with pytest.raises(th.InputError, match=message):
        study(text)
    assert contents() == before


def test_work_is_not_continued_with_an_edited_plugin():
    def define(hotter):
        @th.register
        @attrs.frozen
        class Edited(Baker):
            reservoir = Baker(temperature=0.5 * hotter).reservoir

    define(1)
    study(SMALL.replace("baker", "edited"))
    define(1.001)
    with pytest.raises(th.InputError, match="code of edited"):
        study(SMALL.replace("baker", "edited"))


@pytest.mark.parametrize("out", ["missing/out.nc", "out.txt", "folder.nc"])
def test_an_output_that_cannot_be_written_is_found_first(out):
    Path("folder.nc").mkdir()
    with pytest.raises(th.InputError, match="Cannot"):
        study(SMALL.replace("8e-4", "1e-6"), out)


def test_a_full_disk_loses_no_saved_work():
    first = study(SMALL)
    wider = SMALL.replace("[1.0,", "[3.0, 1.5, 1.0,")
    Path("study.toml").write_text(wider)
    room = Path("out.nc.checkpoint").stat().st_size + 50_000
    full = completed(
        *COMMAND,
        *["study", "study.toml", "--out", "out.nc"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
    )
    assert (full.returncode, "unharmed" in full.stderr) == (1, True), full.stderr
    with contextlib.closing(Checkpoint(Path("out.nc.checkpoint"))) as checkpoint:
        assert set(first.point_key.values.flat) <= set(checkpoint.entries())
    same_numbers(study(wider), study(wider, "fresh.nc"))


def test_csv_holds_the_scalars_and_no_formula():
    result = study(SMALL.replace('"baker"', '{ name = "baker", label = "=1+1, \\"é\\"" }'), "out.csv")
    with Path("out.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["thermostat"] for row in rows] == ['\'=1+1, "é"'] * 2
    assert [float(row["current_error"]) for row in rows] == result.current_error.values.ravel().tolist()
    Path("out.csv.checkpoint").unlink()
    with pytest.raises(th.InputError, match="exists"):
        study(SMALL, "out.csv")


def test_files_of_format_1_open_whole_and_their_study_goes_on():
    for path in (ROOT / "tests" / "data").glob("format-1.*"):
        shutil.copy(path, path.name)
    stored = xr.load_dataset("format-1.nc")
    assert stored.attrs["study"] == Path("format-1.toml").read_text()
    assert th.plot("format-1.nc").axes
    same_numbers(th.study("format-1.toml", "format-1.nc")[list(stored.data_vars)], stored)
    longer = study(stored.attrs["study"].replace("1000000", "1000032"), "format-1.nc")
    assert (longer.collisions == 1_000_032).all()
    np.testing.assert_allclose(longer.current, stored.current, atol=3e-5)  # a fresh start would differ by 1e-3


def test_a_fluid_killed_in_its_burn_in_and_later_gives_the_same_bits_on_a_cluster(cluster):
    geometry = "channel:disks=12,top_temperature=4"
    sizes = {"collisions": 12e4, "burn_in": 400, "replicas": 4}
    text = "".join(f"{name} = {value}\n" for name, value in sizes.items())
    Path("study.toml").write_text(f'thermostats = ["baker"]\ngeometry = "{geometry}"\nseed = 1\n{text}')
    Path("slow").touch()
    with started(sys.executable, "-c", THROTTLED, "study", "study.toml", "--out", "out.nc") as child:
        while not (Path("out.nc.checkpoint").exists() and Path("out.nc.checkpoint").stat().st_size > 2**15):
            assert child.poll() is None
            time.sleep(0.02)
        child.terminate()
        child.wait()
    with contextlib.closing(Checkpoint(Path("out.nc.checkpoint"))) as checkpoint:
        assert 0 < next(iter(checkpoint.entries().values())).work < 4 * 12 * 420
    with running() as child:
        child.kill()
    with pytest.warns(th.RunWarning, match="too few"):
        resumed, whole = (
            th.study("study.toml", "out.nc", executor=cluster.get_executor(pure=False)),
            th.compare(["baker"], geometry=geometry, seed=1, **sizes),
        )
    same_numbers(resumed, whole)
