"""Results keep their meaning when they are joined, cut, printed and saved. The numbers are made up, so nothing runs."""

import csv
import io
import json
import os
import stat
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
import xarray as xr

import thermostats as th
from support import ROOT
from thermostats.parts import CollisionRule, FixedSpeed
from thermostats.results import files
from thermostats.results.estimates import Outcome, Variable
from thermostats.results.exports import as_csv, as_json
from thermostats.studies.planning.plan import plan
from thermostats.studies.planning.record import result_of
from thermostats.support.values import above_zero, count, real


@attrs.frozen
class Knobs(CollisionRule):
    k: float = 1.0
    law: float = 1.0
    seed: float = 1.0
    equilibrium = FixedSpeed(1.0)

    def collide(self, normal, tangential, contact, state):
        return -normal, tangential, state


def made(*thermostats, **request):
    """A result whose current is 0.125 times the field, with an array along the axis k."""

    def variable(values, dims=(), coordinate=False):
        return Variable(np.array(values, float), dims, coordinate, {"observable": "densities"})

    def outcome(point):
        field = point.system.field.strength
        found = {"current": variable(0.125 * field), "current_error": variable(0.01), "bins": variable(3)}
        found |= {"k": variable([5, 6, 7], ("k_bin",), True), "k_density": variable([field, 2, 3], ("k_bin",))}
        return Outcome("done", 100, [], found, {"⟨v²⟩ = ε·λ": [1, 0.1, 1, 0.1, 0]})

    wanted = plan(list(thermostats), **{"field": 1, "seed": 1} | request)
    return result_of(wanted, {point.key: outcome(point) for point in wanted.points}, 1.0)


def single(thermostat="baker", **request):
    return made(thermostat, **request).isel(thermostat=0)


def bare(result):
    return result.drop_vars(["point_geometry", "point_seed"])


def grid():
    return made("baker", "cat", field=[1, 2], temperature=[0.5, 2.75], sweep={"gap": [0.11, 0.22]})


def join(dim, *parts):
    return xr.concat(parts, dim, data_vars="all", coords="different", compat="equals", join="outer")


GAPS = [{"geometry": f"triangular:gap={gap}"} for gap in (0.11, 0.22)]
USES = {
    "lattices": (lambda: join("thermostat", *(single(**gap) for gap in GAPS)), ["gap=0.11", "gap=0.22", "baker (2)"]),
    "fields": (lambda: join("thermostat", single(), single("cat", field=3)), ["field 1", "field 3", "0.375"]),
    "seeds": (lambda: join("field", single(), single(field=3, seed=2**62 + 1)), ["seed 1", f"seed {2**62 + 1}"]),
    "ragged": (lambda: join("thermostat", made("baker", field=[1, 2]), made("cat", field=[2, 3])), ["0.375", "–"]),
    "a parameter": (
        lambda: join("dof", *(single({"name": "baker", "label": "b", "dof": x}) for x in (4, 17))),
        ["dof", "\n17 "],
    ),
    "the gap": (lambda: join("gap", *(single(**gap) for gap in GAPS)), ["\n0.11 ", "\n0.22 "]),
    "a new name": (lambda: join("trial", *(made("baker", **gap) for gap in GAPS)), ["trial=1: in triangular:gap=0.22"]),
    "only attributes": (lambda: join("thermostat", *(bare(single(**gap)) for gap in GAPS)), ["0.11", "not recorded"]),
    "both forms": (lambda: join("thermostat", bare(single(**GAPS[0])), single(**GAPS[1])), ["gap=0.11", "gap=0.22"]),
    "a selection": (lambda: grid().sel(temperature=2.75, gap=0.22, thermostat="cat"), ["ture 2.75", "gap 0.22"]),
    "dropped": (lambda: grid().isel(thermostat=0, field=1, drop=True), ["0.250"]),
    "transposed": (lambda: grid().transpose(), ["2.75"]),
    "masked": (lambda: grid().where(grid().field > 1), ["0.250", "–"]),
    "pointwise": (lambda: grid().isel(field=xr.Variable("p", [0, 1]), gap=xr.Variable("p", [1, 0])), ["2, gap 0.11"]),
    "one law": (lambda: single().isel(law=0, k_bin=0), ["standard errors"]),
    "one bin": (lambda: single().isel(k_bin=[0]), ["k_density"]),
}


@pytest.mark.parametrize("use", USES)
def test_a_joined_or_cut_result_says_what_it_is_of(use):
    make, phrases = USES[use]
    result = make()
    text = th.summary(result)
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert ("not recorded" in text) == (use == "only attributes")
    assert th.plot(result, "current" if result.status.size > 4 else None).axes


def test_a_figure_tells_namesakes_apart():
    result = join("thermostat", *(made("baker", field=[1, 2], **gap) for gap in GAPS))
    first, second = (text.get_text() for text in th.plot(result, "current").axes[0].get_legend().texts)
    assert ("gap=0.11" in first, "gap=0.22" in second) == (True, True)


def test_a_stored_result_of_format_1_can_be_joined_to_a_new_one():
    stored = xr.load_dataset(ROOT / "tests" / "data" / "format-1.nc")
    text = th.summary(join("thermostat", stored, made("cat", field=np.atleast_1d(stored.field), seed=77)))
    assert (stored.attrs["geometry"] in text, "seed 77" in text, "not recorded" in text) == (True, True, False)


@pytest.mark.parametrize("cut", [lambda x: x.isel(field=[]), lambda x: x[["current"]], lambda x: x.current])
def test_too_little_of_a_result_is_refused(cut):
    for show in (th.summary, th.plot):
        with pytest.raises(th.InputError):
            show(cut(grid()))


def test_parameters_and_axes_of_one_name_are_both_kept():
    result = made(Knobs(), sweep={"k": [1, 10], "law": [2, 3], "seed": [8, 9]})
    assert [result[name].values.tolist() for name in ("k", "k_of_densities")] == [[1, 10], [5, 6, 7]]
    assert (result.law_parameter.values.tolist(), result.sizes["law"]) == ([2, 3], 1)
    row = next(csv.DictReader(io.StringIO(as_csv(result))))
    assert (row["k"], row["seed_parameter"], row["seed"]) == ("1", "8", "1")


def test_a_temperature_that_has_no_effect_is_told_at_its_points():
    told = made(Knobs(), "baker", temperature=[1, 2]).warnings.values
    assert [["'temperature'" in text for text in row] for row in told] == [[True, True], [False, False]]
    assert made(Knobs()).warnings.item() == ""


@pytest.mark.parametrize(("encoding", "sign"), [("ascii", "+/-"), ("cp1252", "±"), ("utf-8", "±")])
def test_a_summary_prints_in_any_encoding_and_stays_aligned(encoding, sign, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding))
    print(th.summary(single()), flush=True)
    *_, head, row = sys.stdout.buffer.getvalue().decode(encoding).splitlines()
    assert head.index("left") == row.index(f"1.00 {sign} 0.10")
    assert ("ε" if encoding == "utf-8" else "epsilon") in row


def test_json_keeps_an_infinite_parameter():
    points = json.loads(as_json(made("baker", sweep={"dof": [3, np.inf]})), parse_constant=pytest.fail)["points"]
    assert [float(point["dof"]) for point in points] == [3, np.inf]


def test_csv_keeps_arrays_and_numbers_without_errors(monkeypatch, caplog):
    def rows(name):
        return list(csv.DictReader(io.StringIO(Path(name).read_text("utf-8-sig"))))

    files.save(made("baker", field=[4, 8]), Path("a.csv"))
    assert [float(row["bins"]) for row in rows("a.csv")] == [3, 3]
    found = [[float(row[name]) for name in ("field", "k", "k_density")] for row in rows("a.arrays/k_bin.csv")]
    assert found == [[4, 5, 4], [4, 6, 2], [4, 7, 3], [8, 5, 8], [8, 6, 2], [8, 7, 3]]
    monkeypatch.setattr(files, "MOST_ROWS", 2)
    files.save(single(), Path("b.csv"))
    assert ".nc" in caplog.text


@pytest.mark.parametrize("too_large", [False, True])
def test_a_new_csv_removes_the_arrays_of_the_old_and_nothing_of_the_users(too_large, monkeypatch):
    result, folder = made("baker", field=[4, 8]), Path("a.arrays")
    files.save(result, Path("a.csv"))
    files.save(result, Path("b.csv"))
    table = (folder / "k_bin.csv").read_bytes()
    theirs = {"k_bin_old.csv": table, "k.csv": table, "n.csv": b"n\n1\n", "empty.csv": b"", "fit.txt": b"\xff"}
    for name, content in theirs.items():
        (folder / name).write_bytes(content)
    if too_large:
        monkeypatch.setattr(files, "MOST_ROWS", 2)
    for name in ("a.csv", "b.csv"):
        files.save(result if too_large else result.drop_dims("k_bin"), Path(name))
    assert {each.name: each.read_bytes() for each in folder.iterdir()} == theirs
    assert not Path("b.arrays").exists()


def test_a_whole_file_that_the_libraries_fail_to_read_is_neither_called_damaged_nor_given_up(monkeypatch):
    files.save(single().assign_attrs(study="text"), path := Path("a.nc"))
    monkeypatch.setattr(xr, "load_dataset", lambda *_, **__: path.filters)
    for use in (files.load, files.is_of_a_study):
        with pytest.raises(th.RunError, match=r"whole file, but xarray .* h5netcdf .* no attribute 'filters'"):
            use(path)
    path.write_bytes(path.read_bytes()[:-2000])
    with pytest.raises(th.InputError, match="damaged"):
        files.load(path)


def test_a_folder_that_refuses_files_is_tried_once_and_a_probe_leaves_nothing(monkeypatch):
    files.check_writable(Path("a.nc"), files.DATA)
    assert not list(Path().iterdir())
    tries = []

    def refuse(*arguments, **options):
        tries.append(arguments)
        raise PermissionError(13, "Access is denied")

    with monkeypatch.context() as windows:
        windows.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt", "open": refuse}))
        windows.setattr(Path, "open", refuse)
        with pytest.raises(th.InputError, match="Access is denied"):
            files.check_writable(Path("a.nc"), files.DATA)
    assert len(tries) == 1


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_rewritten_file_keeps_its_permissions(mode):
    path = Path("a.nc")
    path.touch()
    path.chmod(mode)
    files.replace(path, b"new")
    assert (stat.S_IMODE(path.stat().st_mode), path.read_bytes()) == (mode, b"new")


def test_of_two_saves_that_overlap_the_last_wins_whole(monkeypatch):
    def slow_disk(descriptor):
        monkeypatch.setattr(os, "fsync", lambda descriptor: None)
        files.replace(Path("a.nc"), b"began later, and is longer")

    monkeypatch.setattr(os, "fsync", slow_disk)
    files.replace(Path("a.nc"), b"ends last")
    assert [path.read_bytes() for path in Path().iterdir()] == [b"ends last"]


def test_only_old_drafts_are_cleared_away():
    old, fresh = (Path(f".a.nc.{digit * 16}.draft") for digit in "01")
    for path in (old, fresh):
        path.touch()
    os.utime(old, (0, 0))
    files.check_writable(Path("a.nc"), files.DATA)
    assert list(Path().iterdir()) == [fresh]


@pytest.mark.parametrize("wrap", [xr.DataArray, np.array, np.float32, np.int64])
def test_a_number_from_a_result_is_a_number(wrap):
    assert [repr(x) for x in (real("x", wrap(4)), above_zero("x", wrap(4)), count("x", wrap(4), 1))] == [
        "4.0",
        "4.0",
        "4",
    ]

    def key(x):
        numbers = dict.fromkeys(("field", "field_angle", "temperature", "seed", "particles", "burn_in", "precision"), x)
        return (
            plan([{"name": "baker", "dof": x, "sectors": x}], geometry={"name": "square", "gap": x}, **numbers)
            .points[0]
            .key
        )

    assert key(wrap(4)) == key(4)
    with pytest.raises(th.InputError, match="not True"):
        real("x", xr.DataArray(True))


def test_the_holes_of_a_join_do_not_count_as_another_geometry():
    parts = made("baker", field=[1, 2]), made("cat", field=[2])
    both = xr.concat(
        parts, "thermostat", join="outer", fill_value={"status": "done"}, coords="minimal", compat="override"
    )
    assert [each.get_label() for each in th.plot(both, "current").axes[0].containers] == ["baker", "cat"]
