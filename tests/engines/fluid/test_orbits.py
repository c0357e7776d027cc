"""Single fluids, against a search of all pairs and images in 50 digits."""

import itertools

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import thermostats as th
from fluids import frame, least_distance, reversed_start
from thermostats_fluid import Box, Channel

DIGITS = 50


def positive_roots(a, b, c):
    """Of at² + bt + c, where it falls through zero."""
    if a == 0:
        return [-c / b] if b < 0 else []
    square = b * b - 4 * a * c
    return [t for t in [(-b - mp.sqrt(square)) / (2 * a)] if t > 0] if square > 0 else []


@mp.workdps(DIGITS)
def brute_force(geometry, start, count, pull=0j, wall=lambda normal, tangential: (-normal, tangential), restitution=1):
    """The times of the collisions, and the last positions and velocities. Points of the plane are complex numbers."""
    places, speeds = ([mp.mpc(*row) for row in rows] for rows in (start["position"], start["velocity"]))
    width, height, clock, times = mp.mpf(geometry.width), mp.mpf(geometry.height), 0, []
    for _ in range(count):
        events = []
        for i, j in itertools.combinations(range(len(places)), 2):
            gap, closing = places[j] - places[i], speeds[j] - speeds[i]
            near = (
                gap
                - mp.nint(gap.real / width) * width
                - (0 if geometry.walls else 1j * mp.nint(gap.imag / height) * height)
            )
            for a, b in itertools.product(range(-4, 5), (0,) if geometry.walls else range(-4, 5)):
                image = near + a * width + 1j * b * height
                found = positive_roots(abs(closing) ** 2, 2 * (image.conjugate() * closing).real, abs(image) ** 2 - 1)
                events += [(t, i, j, image + t * closing) for t in found]
        for i, side in itertools.product(range(len(places)), (1, -1) if geometry.walls else ()):
            room = places[i].imag if side == 1 else height - places[i].imag
            events += [(t, i, None, side) for t in positive_roots(side * pull.imag / 2, side * speeds[i].imag, room)]
        t, i, j, normal = min(events, key=lambda event: event[0])
        places = [z + t * v + pull * t * t / 2 for z, v in zip(places, speeds, strict=True)]
        speeds = [v + pull * t for v in speeds]
        times.append(clock := clock + t)
        if j is None:
            own = -normal * geometry.wall_speed
            turned = (speeds[i] - own) / (1j * normal)
            speeds[i] = mp.mpc(*wall(turned.real, turned.imag)) * 1j * normal + own
        else:
            kick = (1 + mp.mpf(restitution)) / 2 * ((speeds[i] - speeds[j]) / normal).real * normal
            speeds[i], speeds[j] = speeds[i] - kick, speeds[j] + kick
    return np.array(times, float), np.array(places, complex), np.array(speeds, complex)


def demon(normal, tangential, b=3):
    angle = mp.atan2(-normal, tangential)
    angle = mp.pi + b - mp.sqrt((mp.pi + b) ** 2 - angle * (angle + 2 * b))
    return mp.hypot(normal, tangential) * mp.sin(angle), mp.hypot(normal, tangential) * mp.cos(angle)


CASES = {
    "a box of one cell": ("elastic", Box(disks=2, packing=0.5), {}),
    "a box of many cells": ("elastic", Box(disks=6, packing=0.25, aspect=1.7), {}),
    "grains": ("inelastic:restitution=0.7", Box(disks=4, packing=0.4), {"restitution": 0.7}),
    "hops on the floor": ("elastic", Channel(disks=4, packing=0.15), {"pull": 0.3 - 1j}),
    "a narrow channel": ("elastic", Channel(disks=3, packing=0.7, aspect=6), {}),
    "moving demons": ("maxwell-demon:b=3", Channel(disks=4, packing=0.3, wall_speed=0.4), {"wall": demon}),
    "grains between walls": ("elastic", Channel(disks=4, packing=0.3, restitution=0.5), {"restitution": 0.5}),
}


@pytest.mark.parametrize("case", CASES)
def test_a_few_disks_follow_the_exact_orbit(case):
    rule, geometry, physics = CASES[case]
    pull = physics.get("pull", 0j)
    field = {"field": abs(pull), "field_angle": np.angle(pull, deg=True)}
    orbit = th.trace(rule, geometry=geometry, collisions=16, seed=1, **field)
    times, places, speeds = brute_force(geometry, frame(orbit, 0), 16, **physics)
    end = frame(orbit, -1)
    np.testing.assert_allclose(orbit.time, times, rtol=1e-9)
    np.testing.assert_allclose(end["position"] @ [1, 1j], places, atol=1e-8)
    np.testing.assert_allclose(end["velocity"] @ [1, 1j], speeds, atol=1e-8)


def test_a_head_on_pair_between_walls_is_recorded_as_it_happens():
    channel = Channel(disks=2, packing=np.pi / 32)  # 4 by 4
    orbit = th.trace(
        "elastic", geometry=channel, position=[[1, 3], [1, 1]], velocity=[[0, -1], [0, 2]], time=2.4, step=1
    )
    np.testing.assert_allclose(orbit.time, [1 / 3, 1, 2, 7 / 3])
    assert (orbit["first"].values.tolist(), orbit["second"].values.tolist()) == ([1, 0, 1, 1], [0, -2, -1, 0])
    assert orbit.path_time.values.tolist() == [0, 1, 2, 2.4]


@pytest.mark.parametrize(
    ("rule", "geometry", "field"),
    [
        ("baker", Channel(disks=12, packing=0.2, top_temperature=1, wall_speed=0.5), 0.1),
        ("maxwell-demon", Channel(disks=12, packing=0.2), 0),
        ("baker:dof=5", Channel(disks=12, packing=0.2), 0),
        ("baker", Box(disks=12, packing=0.3), 0),
        ("baker:dof=5", Box(disks=12, packing=0.3), 0),
    ],
)
def test_a_reversed_run_retraces_itself(rule, geometry, field):
    options = {"time": 4.0, "step": 4.0, "field": field, "field_angle": 300}
    there = th.trace(rule, geometry=geometry, seed=2, **options)
    turned = f"{geometry.spec().replace('wall_speed=', 'wall_speed=-')}"
    back = th.trace(rule, geometry=turned, **reversed_start(there), **options)
    assert there.sizes["collision"] == back.sizes["collision"] > 12
    np.testing.assert_allclose(frame(back, -1)["position"], frame(there, 0)["position"], atol=1e-6)
    np.testing.assert_allclose(frame(back, -1)["velocity"], -frame(there, 0)["velocity"], atol=1e-6)


@pytest.mark.parametrize("geometry", [Box(disks=16, packing=np.pi / 16), Channel(disks=16, packing=np.pi / 16)])
@pytest.mark.parametrize("heading", [(1, 1), (1, 0), (0, -1)])
def test_round_starts_that_meet_corners_graze_and_tie_keep_apart_and_keep_their_energy(geometry, heading):
    grid = np.array(list(itertools.product(range(4), repeat=2)))
    velocity = np.outer((-1) ** grid.sum(axis=1) * (grid[:, 0] < 3), heading)
    orbit = th.trace("elastic", geometry=geometry, position=grid * [2, 1], velocity=velocity, time=40, step=0.125)
    assert least_distance(orbit) > 1 - 1e-12
    np.testing.assert_allclose((orbit.path_vx**2 + orbit.path_vy**2).sum("disk"), (velocity**2).sum(), rtol=1e-11)


@settings(max_examples=40)
@given(st.sampled_from([Box, Channel]), st.integers(2, 150), st.floats(-2, 2), st.booleans())
def test_at_the_highest_packing_that_a_refusal_names_and_far_below_no_disks_overlap(kind, disks, skew, dense):
    with pytest.raises(th.InputError, match="highest packing") as refusal:
        kind(disks=disks, packing=0.9, aspect=10**skew)
    highest = float(str(refusal.value).split()[-1].rstrip("."))
    geometry = kind(disks=disks, packing=highest if dense else highest / 20, aspect=10**skew)
    orbit = th.trace("elastic", geometry=geometry, collisions=30 * disks, seed=disks)
    assert least_distance(orbit) > 1 - 1e-10
    with pytest.raises(th.InputError):
        kind(disks=disks, packing=highest * 1.002, aspect=10**skew)


def test_a_perfect_lattice_fits_up_to_the_limit():
    assert Box(disks=48, packing=0.85, aspect=6 / (8 * 0.75**0.5)).stack.clearance ** 2 == pytest.approx(
        0.9069 / 0.85, 1e-4
    )


@pytest.mark.filterwarnings("ignore:There is no steady state")
def test_a_sediment_that_overfills_its_cells_keeps_apart_and_keeps_its_energy():
    orbit = th.trace(
        "elastic",
        geometry="channel:disks=600,packing=0.004,aspect=0.01,restitution=0.9",
        field=1,
        field_angle=270,
        collisions=3e4,
    )
    assert np.sort(orbit.path_y[-1])[50] < 10  # fifty disks in cells that began with half a disk each
    assert least_distance(orbit) > 1 - 1e-9


def test_disks_at_rest_end_with_a_reason():
    start = {"position": [[0, 0], [2, 0]], "velocity": np.zeros((2, 2))}
    with pytest.warns(th.RunWarning, match="no longer meet"):
        th.trace("elastic", geometry="box:disks=2", **start)


def test_a_start_has_no_momentum_and_the_exact_energy():
    velocity = frame(th.trace("baker", geometry="channel:top_temperature=1.5", collisions=1), 0)["velocity"]
    np.testing.assert_allclose([*velocity.sum(axis=0), (velocity**2).sum() / 2], [0, 0, 100], atol=1e-12)
