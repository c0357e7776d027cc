"""The laws of a geometry."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.path import Path as Polygon
from scipy.spatial import KDTree

from thermostats.engines.lattice.checks.crowd import Step
from thermostats.engines.lattice.checks.rig import RigFriction, TimedCrowd, ratio, speed_of, system_of
from thermostats.engines.lattice.geometry import Geometry
from thermostats.engines.lattice.outlined import Outlined
from thermostats.engines.lattice.plane import all_near, shortest_basis
from thermostats.jit.memory.table import LANES
from thermostats.kernel.system import System
from thermostats.results.tables import with_error
from thermostats.testing.trials import TrialRule
from thermostats.testing.verdict import SIGNIFICANT, Finding, judged, undecided_if_slow

#: Straight flights, parabolas in a moderate and a strong field, and arcs with a jerk.
FLIGHTS = ((TrialRule(), 0), (TrialRule(), 1), (TrialRule(), 10), (RigFriction(), 1))
PASSES = 80
#: Among more scatterers than this, only so many have their normals checked.
SAMPLED = 256
#: The points that are held against every side of an outline.
OUTLINED_POINTS = 20_000


def _steps(geometry: Geometry) -> Iterator[tuple[System, Step]]:
    for thermostat, drive in FLIGHTS:
        crowd = TimedCrowd(system_of(geometry, thermostat, drive), LANES)
        yield from ((crowd.system, step) for step in crowd.steps(PASSES))


def _cells(geometry: Geometry, points: Any) -> Any:
    """Points x + iy as multiples of the two shortest lattice vectors, again as complex numbers."""
    a, b = shortest_basis(geometry.lattice)
    return (points / b).imag / (a / b).imag + 1j * (points / a).imag / (b / a).imag


def no_tunnelling(geometry: Geometry) -> Finding:
    """Points all along the flights are held against the outlines, which owe nothing to `survey` or `free_time`."""
    found, fractions = [], (np.arange(8)[:, None] + 0.5) / 8
    for system, step in _steps(geometry):
        at = system.flight.fly(step.start, step.arc, fractions * step.duration)
        found.append((step.centre + at.x + 1j * at.y)[:, step.ended].ravel())
    points = np.concatenate(found)
    if isinstance(geometry, Outlined):
        inside = int(
            (geometry.depths(points := points[:: len(points) // OUTLINED_POINTS + 1]) > 1e-9 * geometry.size).sum()
        )
    else:
        inside = _count_inside(geometry, points)
    remedy = "survey or free_time allows too long a step."
    return judged(not inside, f"{inside or 'none'} of {len(points):,} points on flights lie in a scatterer", remedy)


def _count_inside(geometry: Geometry, points: Any) -> int:
    (a, b), inside = shortest_basis(geometry.lattice), 0
    points = points - all_near(geometry.lattice, points, 0)[:, 0]
    search, centres = KDTree(np.column_stack([points.real, points.imag])), np.array(geometry.centres, float) @ [1, 1j]
    shapes = [each[:: max(len(each) // 256, 1)] - at for each, at in zip(geometry.outlines, centres, strict=True)]
    sizes, homes = [np.abs(own).max() for own in shapes], centres - all_near(geometry.lattice, centres, 0)[:, 0]
    for images in (homes + i * a + j * b for i, j in itertools.product(range(-2, 3), repeat=2)):
        for number, close in enumerate(search.query_ball_point(np.column_stack([images.real, images.imag]), sizes)):
            if close:
                own, near = shapes[number], points[close] - images[number]
                polygon = Polygon(np.column_stack([own.real, own.imag]))
                suspects = near[polygon.contains_points(np.column_stack([near.real, near.imag]))][:1000]
                inside += sum(
                    geometry.contact(z.real, z.imag, float(number)).gap < -1e-9 * geometry.size for z in suspects
                )
    return inside


def normals(geometry: Geometry) -> Finding:
    """The direction is compared with that of the chord between a point's neighbours on the outline."""
    length, angles, gap = 0.0, [], 0.0
    for number in range(0, len(geometry.centres), len(geometry.centres) // SAMPLED + 1):
        centre, outline = geometry.centres[number], geometry.outlines[number]
        contacts = [geometry.contact(z.real, z.imag, float(number)) for z in (outline - complex(*centre)).tolist()]
        normal = np.array([complex(each.normal_x, each.normal_y) for each in contacts])
        length = max(length, np.abs(np.abs(normal) - 1).max())
        gap = max(gap, np.abs([each.gap for each in contacts]).max() / (geometry.size + 1e-3 * abs(complex(*centre))))
        angles += list(np.abs(np.angle(1j * normal / (np.roll(outline, -1) - np.roll(outline, 1)))))
    turn = np.quantile(angles, 0.9)
    detail = (
        f"lengths are off by {length:.0e}, directions by {turn:.0e} radians, and contacts off the boundary by {gap:.0e}"
    )
    remedy = "contact must give the outward unit normal, and a beta that grows counter-clockwise."
    return judged(length < 1e-12 and turn < 0.01 and gap < 1e-12, detail, remedy)


def continuity(geometry: Geometry) -> Finding:
    centres, astray, jump = np.array([complex(*each) for each in geometry.centres]), 0.0, 0.0
    for _, step in _steps(geometry):
        cells = _cells(geometry, step.centre - centres[step.scatterer.astype(int)])
        astray = max(astray, np.abs(cells - cells.round()).max())
        steps = np.hypot(step.after.x - step.end.x, step.after.y - step.end.y)[step.ended]
        jump = max(jump, steps.max(initial=0) / geometry.size)
    detail = f"targets are within {astray:.0e} of lattice sites, and collisions move a particle by {jump:.0e}"
    return judged(astray < 1e-9 and jump < 1e-9, detail, "survey and contact must agree with lattice and centres.")


@undecided_if_slow
def mean_free_path(geometry: Geometry) -> Finding:
    time = TimedCrowd(system_of(geometry, RigFriction(), 0), 4096).go(500).sums.time
    mean, error = ratio(time, np.full(len(time), 500))
    detail = f"{with_error(mean, error)}, and π·(free area)/perimeter is {geometry.mean_free_path:.5g}"
    remedy = "area, perimeter or draw is wrong, or collisions are missed."
    return judged(abs(mean - geometry.mean_free_path) < SIGNIFICANT * error, detail, remedy)


def speed(geometry: Geometry) -> Finding:
    return speed_of(system_of(geometry, TrialRule(), 0.5))


LAWS = {
    "no tunnelling": no_tunnelling,
    "unit normals": normals,
    "continuous unfolded path": continuity,
    "mean free path": mean_free_path,
}
