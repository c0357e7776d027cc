"""Sheared boxes and impulses of friction, one orbit at a time."""

import gsd.hoomd
import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import few_disks
import thermostats as th
from fluids import frame, least_sheared_distance, reversed_start
from thermostats.engines.fluid.memory import melting_setup
from thermostats.studies.planning.plan import plan
from thermostats_fluid import Box

pytestmark = pytest.mark.filterwarnings("ignore:There is no steady state")

#: With the columns and the rows of their cells.
BOXES = {
    "narrower than two disks": (Box(disks=2, packing=0.42, shear_rate=0.7), (1, 1)),
    "one cell": (Box(disks=2, packing=0.35, aspect=1.2, shear_rate=-1.1), (1, 1)),
    "two cells each way": (Box(disks=4, packing=0.22, aspect=1.3, shear_rate=0.9), (2, 2)),
    "three cells each way": (Box(disks=7, packing=0.17, aspect=1.2, shear_rate=-0.8), (3, 3)),
    "a quick shear": (Box(disks=4, packing=0.15, shear_rate=30), (2, 2)),
}


def exact_start(orbit):
    start = frame(orbit, 0)
    return ([mp.mpc(*row) for row in start[name]] for name in ("position", "velocity"))


def ends_alike(orbit, places, speeds, times):
    end = frame(orbit, -1)
    np.testing.assert_allclose(orbit.time, np.array(times, float), rtol=1e-8)
    np.testing.assert_allclose(end["position"] @ [1, 1j], np.array(places, complex), rtol=1e-7, atol=1e-7)
    np.testing.assert_allclose(end["velocity"] @ [1, 1j], np.array(speeds, complex), rtol=1e-7, atol=1e-7)


@mp.workdps(40)
@pytest.mark.parametrize("case", BOXES)
def test_a_few_sheared_disks_follow_the_exact_orbit_across_the_boundary(case):
    box, cells = BOXES[case]
    setup, crossings = melting_setup(plan(["elastic"], geometry=box).points[0].system), 0
    assert (setup.columns, setup.rows) == cells
    for seed in range(6):
        orbit = th.trace("elastic", geometry=box, collisions=10, seed=seed)
        end = float(orbit.time[-2:].mean())
        orbit = th.trace("elastic", geometry=box, time=end, **frame(orbit, 0))
        places, speeds, _, times = few_disks.follow(box, *exact_start(orbit), end)
        ends_alike(orbit, places, speeds, times)
        crossings += np.count_nonzero(np.diff(orbit.path_y // box.height, axis=0))
    assert crossings >= 4


@mp.workdps(25)
def test_impulses_solve_the_equations_of_the_friction():
    box = Box(disks=3, packing=0.3, shear_rate=0.5, impulse_interval=0.3)
    orbit = th.trace("nose-hoover:tau=0.8", geometry=box, time=4.0, seed=1)
    impulse = few_disks.nose_hoover(4, 0.5, 0.8, orbit.impulse_interval)
    more = {"states": [mp.mpf(float(orbit.path_zeta[0]))] * 3, "interval": orbit.impulse_interval, "impulse": impulse}
    places, speeds, states, times = few_disks.follow(box, *exact_start(orbit), 4.0, **more)
    assert len(times) >= 3
    ends_alike(orbit, places, speeds, times)
    assert float(orbit.path_zeta[-1]) == pytest.approx(float(states[0]), abs=1e-7)


@pytest.mark.parametrize("rule", ["elastic", "baker", "baker:dof=5", "nose-hoover"])
def test_a_run_retraces_itself_with_the_velocities_and_the_shear_reversed(rule):
    boxes = [Box(disks=12, packing=0.3, shear_rate=rate, impulse_interval=0.05) for rate in (0.6, -0.6)]
    interval = th.trace(rule, geometry=boxes[0], collisions=1).attrs.get("impulse_interval", 1)
    time = round(3 / interval) * interval
    there = th.trace(rule, geometry=boxes[0], time=time, seed=2)
    back = th.trace(rule, geometry=boxes[1], time=time, **reversed_start(there))
    assert there.sizes["collision"] == back.sizes["collision"] > 12
    np.testing.assert_allclose(frame(back, -1)["position"], frame(there, 0)["position"], atol=1e-6)
    np.testing.assert_allclose(frame(back, -1)["velocity"], -frame(there, 0)["velocity"], atol=1e-6)


@settings(max_examples=40)
@given(st.integers(2, 60), st.floats(0.02, 0.5), st.floats(-0.3, 0.3), st.floats(-2, 2), st.sampled_from([-1, 1]))
def test_no_disks_overlap_at_any_rate(disks, packing, skew, power, sign):
    box = Box(disks=disks, packing=packing * min(disks / 6, 1), aspect=10**skew, shear_rate=sign * 10**power)
    orbit = th.trace("inelastic:restitution=0.8", geometry=box, collisions=40 * disks, seed=disks)
    assert least_sheared_distance(orbit) > 1 - 1e-9


def test_a_gsd_file_has_the_tilted_box_and_no_overlaps_in_it():
    orbit = th.trace("cat", geometry="box:disks=30,packing=0.5,shear_rate=0.7", time=6, step=0.5, seed=1)
    th.write_gsd(orbit, "a.gsd")
    with gsd.hoomd.open("a.gsd") as file:
        for index, each in enumerate(file):
            width, height, _, tilt, *_ = each.configuration.box
            sides, places = np.array([[width, 0], [tilt * height, height]]), each.particles.position[:, :2]
            assert np.abs(np.sin(np.pi * (tilt * height - 0.7 * height * 0.5 * index) / width)) < 1e-5
            assert np.abs(places @ np.linalg.inv(sides)).max() <= 0.5 + 1e-6
            unfolded = places + each.particles.image[:, :2] @ sides + [width / 2, height / 2]
            np.testing.assert_allclose(unfolded, frame(orbit, index)["position"], atol=1e-4)
            flow = 0.7 * (places[:, 1] - (unfolded[:, 1] - height / 2))
            np.testing.assert_allclose(each.particles.velocity[:, 0], orbit.path_vx[index] + flow, atol=1e-4)


def test_a_picture_shows_the_images_where_they_have_slid():
    orbit = th.trace("cat", geometry="box:disks=30,packing=0.6,shear_rate=0.5", time=0.7, seed=1)
    drawn = np.asarray(th.plot_orbits(orbit).axes[0].collections[0].get_offsets()) @ [1, 1j]
    assert len(drawn) > 35
    assert np.abs(drawn[:, None] - drawn)[np.triu_indices(len(drawn), 1)].min() > 1 - 1e-9
