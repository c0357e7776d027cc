import math

import pytest

import thermostats as th
from support import agrees
from thermostats.studies.planning.plan import plan
from thermostats_observables.circles import may_miss_circles
from thermostats_observables.corridors import open_corridor

pytestmark = pytest.mark.filterwarnings("ignore::thermostats.RunWarning")


def point_of(spec="gaussian", **options):
    return plan([spec], collisions=1e5, **options).points[0]


@pytest.mark.parametrize(
    ("radius", "has_room"),
    [(0.1, True), (0.27, True), (0.3, False), (0.99, False), (1.1, True), (1.24, False), (1e9, False)],
)
def test_free_circles_fit_between_three_disks_or_round_one(radius, has_room):
    assert may_miss_circles(point_of(magnetic=1 / radius).system, 0.01) == has_room


@pytest.mark.parametrize("options", [{}, {"magnetic": 0.5}, {"magnetic": 0.9, "field": 1}])
def test_where_no_circle_is_missed_the_sums_are_those_of_a_plain_run(options):
    plain, point = (point_of(observe="diffusion,autocorrelation,response", **each) for each in ({}, options))
    for one, other in zip(plain.observables, point.observables, strict=True):
        assert list(one.sums(plain.system)) == list(other.sums(point.system))


@pytest.mark.parametrize(
    ("observe", "name", "field"),
    [
        ("response", "response_conductivity", 1e-4),
        ("diffusion", "diffusion", 0),
        ("autocorrelation", "green_kubo_diffusion", 0),
    ],
)
def test_the_weakest_fields_count_the_circles_that_a_stronger_one_reaches(observe, name, field):
    """A field of 0.01 takes particles to the free circles, and gives 0.1208(3). Those that collide have 0.1255."""
    result = th.run("gaussian", observe=observe, magnetic=0.9, field=field, collisions=8e6, burn_in=0, seed=1)
    agrees(result, name, 0.1208, 9e-4, 3e-4)


def test_the_share_that_collides_is_what_the_free_circles_leave():
    """A circle of radius ½ meets a disk if its centre is within 1½ of the disk's."""
    options = {"geometry": "square:gap=2", "magnetic": 2, "collisions": 2e5, "replicas": 2048, "burn_in": 0, "seed": 1}
    result = th.run("gaussian", observe="diffusion", **options)
    agrees(result, "colliding_share", math.pi * (1.5**2 - 1) / (16 - math.pi), 4e-3)


@pytest.mark.parametrize(
    ("options", "window", "is_open"),
    [
        ({}, 1e9, True),
        ({"magnetic": 1e-4}, 128, True),
        ({"magnetic": 1e-4}, 1e4, False),
        ({"magnetic": -0.3}, 128, False),
        ({"field": 1e-4, "field_angle": 45}, 128, True),
        ({"field": 1, "field_angle": 20}, 128, False),
        ({"field": 1, "field_angle": 30, "magnetic": 0.5}, 128, True),  # the two forces cancel
    ],
)
def test_a_corridor_is_open_unless_flights_are_bent_out_of_it_within_the_window(options, window, is_open):
    assert (open_corridor(point_of(geometry="square", **options).system, window) is not None) == is_open


@pytest.mark.parametrize("observe", ["diffusion", "autocorrelation"])
@pytest.mark.parametrize(("magnetic", "said"), [(1e-9, "D diverges"), (1e-4, "too slowly for it. Raise"), (0.3, None)])
def test_both_routes_to_diffusion_judge_a_corridor_alike(observe, magnetic, said):
    options = {"geometry": "square", "collisions": 1e5, "replicas": 128, "burn_in": 0, "seed": 1}
    warnings = th.run("gaussian", observe=observe, magnetic=magnetic, **options).warnings.item()
    assert said in warnings if said else "corridor" not in warnings


def test_the_einstein_relation_holds_where_a_magnetic_field_closes_the_corridors():
    options = {"geometry": "square", "magnetic": 0.3, "collisions": 3e6, "seed": 1}
    spreading = th.run("gaussian", observe="diffusion", **options)
    driven = th.run("gaussian", field=1e-3, observe="response", **options)
    agrees(driven, "response_conductivity", float(spreading.diffusion), 6e-3, float(spreading.diffusion_error))


def test_a_hall_angle_needs_a_drift():
    with pytest.warns(th.RunWarning, match="hall_angle is mostly noise"):
        th.run("gaussian", field=1e-6, magnetic=0.5, observe="transport", collisions=1e4, seed=1)


@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_the_error_of_the_share_allows_for_hopping_orbits_that_no_particle_has_started_on(seed):
    """The free circles go round one disk, and their centres fill a disk of radius 1/B − 1."""
    result = th.run("elastic", magnetic=0.9, observe="diffusion", collisions=2e6, burn_in=0, seed=seed)
    free_area = 2.2361**2 * math.sqrt(3) / 2 - math.pi
    agrees(result, "colliding_share", 1 - math.pi * (1 / 0.9 - 1) ** 2 / free_area, 0.03)
