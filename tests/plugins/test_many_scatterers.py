import itertools
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import thermostats as th
from support import agrees
from thermostats.jit.runtime.loop import why_no_vectors
from thermostats.kernel.spec import make
from thermostats.studies.planning.plan import plan
from thermostats_lorentz import Disks, RandomDisks

SPACING = 2.2361
CELL = [[9, 0], [0, 8]]
TABLE = [(0.0, -0.5, 1.25), (4.5, 3.0, 0.5), (2.0, 6.0, 1.0)]


def supercell(side, spacing=SPACING):
    basis = spacing * np.array([[1, 0], [0.5, math.sqrt(3) / 2]])
    return Disks(lattice=side * basis, centres=np.array(list(itertools.product(range(side), repeat=2))) @ basis)


def uneven(extreme):
    """A skew cell in small units. If extreme, it has a huge disk and a tight cluster of tiny ones too."""
    rng, basis = np.random.default_rng(3), np.array([[30.0, 0.0], [71.0, 22.0]])
    disks = [(0.0, 0.0, 7.0), *((12 + 0.05 * i, 5 + 0.05 * j, 0.02) for i in range(4) for j in range(4))]
    disks = disks if extreme else disks[1:2]
    shifts = np.array(list(itertools.product(range(-5, 6), repeat=2))) @ basis
    while len(disks) < 60:
        new, old = (*rng.random(2) @ basis, rng.uniform(0.2, 1.5)), np.array(disks)
        if (np.linalg.norm(old[:, None, :2] + shifts - new[:2], axis=2) > old[:, 2:] + new[2]).all():
            disks.append(new)
    return Disks(lattice=1e-6 * basis, centres=1e-6 * np.array(disks))


@pytest.mark.parametrize("extreme", [False, True])
@pytest.mark.parametrize("field", [0, 1e5])
@pytest.mark.filterwarnings("ignore:There is no steady state")
def test_each_flight_ends_at_the_first_of_all_disks_that_its_parabola_meets(field, extreme):
    geometry = uneven(extreme)
    assert geometry.surveys_in_a_loop == extreme
    orbit = th.trace("elastic", geometry=geometry, field=field, position=(12.07e-6, 5.08e-6), collisions=150, seed=1)
    place, velocity = (orbit.x + 1j * orbit.y).values, (orbit.vx + 1j * orbit.vy).values
    a, b = (complex(*each) for each in geometry.lattice)
    centres, radii = np.array(geometry.centres) @ [1, 1j], np.array(geometry.radii)
    for start, v, duration, hit in zip(place, velocity, np.diff(orbit.time), orbit.scatterer.values[1:], strict=False):
        path = start + (t := np.linspace(0, duration, 400)[:, None]) * (v + 0.5 * field * t) - centres
        rows = np.rint(path.imag / b.imag)
        near = np.array([path - (rows + j) * b for j in (-1, 0, 1)])
        gaps = np.abs(near - np.rint(near.real / a.real) * a).min(axis=0) - radii
        assert gaps.min() > -1e-16
        assert abs(gaps[-1, int(hit)]) < 1e-16
    assert len(set(orbit.scatterer.values)) > 20
    assert th.plot_orbits(orbit).axes[0].collections[0].get_paths()


@pytest.mark.parametrize("extreme", [False, True])
def test_uneven_disks_have_the_exact_mean_free_path(extreme):
    geometry = uneven(extreme)
    radii = np.array(geometry.radii)
    exact = (30 * 22 * 1e-12 - math.pi * (radii**2).sum()) / (2 * radii.sum())
    agrees(
        th.run("elastic", geometry=geometry, observe="transport", collisions=1e6, seed=1),
        "mean_free_time",
        exact,
        2e-3 * exact,
    )


def test_a_supercell_of_900_disks_has_the_current_and_the_exponents_of_its_lattice():
    options = {"field": 1, "observe": "transport,lyapunov", "collisions": 1e6, "burn_in": 200, "seed": 1}
    known, found = th.run("gaussian", **options), th.run("gaussian", geometry=supercell(30), **options)
    for name in ("current", "lyapunov_max", "lyapunov_min"):
        agrees(found, name, float(known[name]), 2e-3, float(known[f"{name}_error"]))


def test_a_supercell_has_the_corridors_of_its_lattice():
    critical = 4 / math.sqrt(3)
    assert supercell(30, critical - 1e-3).corridors == ()
    assert sorted(supercell(30, critical + 1e-3).corridors) == pytest.approx([0, 60, 120])


def test_a_dilute_random_gas_has_the_exact_free_time_and_nearly_boltzmanns_diffusion():
    """3ℓv/8 tends to 3/16n, with n = packing/π. In kinetic theory 1/D gains the share −(4/3) n ln n − 0.87 n."""
    geometry, n = "random-disks:count=50000,packing=0.01", 0.01 / math.pi
    options = {"observe": "transport,diffusion:window=32", "collisions": 2e6, "burn_in": 10, "seed": 1}
    result, path = th.run("elastic", geometry=geometry, **options), (1 - 0.01) / (2 * n)
    agrees(result, "mean_free_time", path, 1e-3 * path)
    agrees(result, "diffusion", 3 / (16 * n) / (1 - 4 / 3 * n * math.log(n) - 0.87 * n), 0.01 * 3 * path / 8)


@pytest.mark.parametrize(("count", "packing"), [(1, 0.5), (7, 0.3), (300, 0.5)])
def test_random_disks_are_placed_one_by_one_from_the_stream_of_their_arrangement(count, packing):
    geometry = RandomDisks(count, packing, radius=1e-3, arrangement=5)
    side, rng, kept = 1e-3 * math.sqrt(math.pi * count / packing), np.random.default_rng(5), np.empty((0, 2))
    while len(kept) < count:
        new = side * rng.random(2)
        if (np.hypot(*((kept - new + side / 2) % side - side / 2).T) > 2e-3).all():
            kept = np.vstack([kept, new])
    np.testing.assert_array_equal(geometry.centres, kept)
    assert geometry.area / (geometry.area + geometry.free_area) == pytest.approx(packing)


@pytest.mark.parametrize("count", [5, 100])
def test_disks_are_surveyed_in_vectors(count):
    geometry = RandomDisks(count, 0.3)
    motion = plan(["elastic"], geometry=geometry, observe="transport").points[0].engine()._loops.motion
    assert not geometry.surveys_in_a_loop
    assert why_no_vectors() or motion.scalar_stages() == []


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("0,-0.5,1.25\n4.5,3,0.5\n2,6,1", "ascii"),
        ("x,y,radius\r\n0,-0.5,1.25\r\n4.5,3,0.5\r\n2,6,1\r\n,,\r\n", "utf-8-sig"),
        ("sep=;\nX (µm);Y (µm);R\n0;−0,5;1,25\n4,5;3;0,5\n2;6;1;\n", "utf-16"),
        ("label\tDiameter [µm]\ty\tx\na\t2.5\t-0.5\t0\n\t1\t3\t4.5\nc\t2\t6\t2\n", "cp1252"),
        ("# my disks\n# r x y\n1.25e+00 0.0e+00 -5.0e-01\n  0.5   4.5 3\n\n1 2 6 # the last\n", "ascii"),
        (',x,y,r\r0,0,-0.5,1.25\r1,4.5,3,0.5\r2,"2","6","1"\r', "ascii"),
        ('"x", "y", "r"\n0, "-0,5", "1,25"\n"4,5", 3, "0,5"\n2, 6, 1\n', "ascii"),
        ("My disks, as measured\n\nx;y;r\nmm;mm;mm\n0;-0.5;1.25\n4.5;3;0.5\n2;6;1\n", "ascii"),
        ("0 -0,5 1,25\n4,5 3 0,5\n2 6 1\n", "ascii"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_file_is_read_as_people_save_it(text, encoding):
    Path("my, disks.csv").write_bytes(text.encode(encoding))
    assert make(f"disks:lattice={CELL},centres='my, disks.csv'", "geometry") == Disks(CELL, TABLE)


def test_arrays_frames_and_a_second_file_give_the_same_disks():
    array = np.array(TABLE)
    np.savetxt("radii.txt", array[:, 2])
    expected = Disks(CELL, array[:, :2].tolist(), array[:, 2].tolist())
    assert Disks(CELL, array) == Disks(CELL, array[:, :2], Path("radii.txt")) == expected
    assert Disks(CELL, pd.DataFrame(array[:, ::-1], columns=["r", "y", "x"])) == expected
    assert Disks(CELL, array, radii=1).radii == (1,)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "Cannot read disks.csv"),
        ("x,y\n", "no numbers"),
        ("x,z\n0,0\n", "no column 'y'"),
        ("x,y,x\n0,0,1\n", "two columns"),
        ("x,y\n0,0\n3,\n", "no finite number for y in its row 2"),
        ("0,0\n3,5,4\n", "Line 2 of disks.csv has 3 columns"),
        ("x,y\n#DIV/0!,0\n3,3\n", "no finite number for x in its row 1"),
        ('x,y\n"1,204",0.5\n', "both points and commas"),
        ("0,0,1,7\n", "Say which is which"),
        ("x,y,size\n0,0,0.1\n0,1,0.1\n", "Disk 0 overlaps or touches disk 1"),
        ("0,0,3\n3.1,0,0.2\n3.2,0.3,0.1\n-0.2,3.3,0.1\n", "Disk 0 overlaps or touches disk 1"),
        ("0.5,0\n8.9,0\n", "Disk 0 overlaps or touches disk 1"),
        ("1,1\n" * 20_000, "Disk 0 overlaps or touches disk 1"),
    ],
    ids=lambda each: str(each)[:20],
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_a_bad_file_is_refused_with_the_cause(text, cause):
    if text:
        Path("disks.csv").write_text(text)
    with pytest.raises(th.InputError, match=cause):
        make(f"disks:lattice={CELL},centres=disks.csv", "geometry")


def test_a_result_records_the_disks_once_and_needs_no_file():
    original = RandomDisks(400)
    radii = np.linspace(0.5, 1, 400)
    pd.DataFrame(original.centres, columns=["x", "y"]).assign(radius=radii).to_csv("disks.csv")
    spec = f"disks:lattice={np.array(original.lattice).tolist()},centres=disks.csv"
    Path("a.toml").write_text(
        f'thermostats = ["elastic"]\ngeometry = "{spec}"\nobserve = "transport"\ncollisions = 2e4'
    )
    th.study("a.toml", "a.nc")
    Path("disks.csv").unlink()
    result = xr.load_dataset("a.nc")
    assert make(result.attrs["geometry"], "geometry") == Disks(original.lattice, original.centres, radii)
    assert max(len(result.point_geometry.item()), *map(len, th.summary(result).splitlines())) < 400
