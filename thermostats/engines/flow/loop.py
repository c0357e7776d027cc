"""The one stepping routine. All of it is compiled, as a vector loop over the particles of a batch.

Each particle takes the steps that its own series allow. A step that fails its check is not taken, and is tried again at
half the length. One that would pass the quota is not taken either, so a pause changes no bit. Only where ``clips`` is
set is it cut short: at the end of the burn-in, and in the copy of a batch whose sums are to be read.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from thermostats.engines.events import Observer
from thermostats.engines.flow.flight import FlowFlight
from thermostats.jit.maths.linear import folded, unfolded
from thermostats.jit.maths.primitives import call_all, extended, first_lanes
from thermostats.jit.maths.taylor import evaluate
from thermostats.jit.maths.tuples import add_multiple, size_of
from thermostats.jit.memory.table import Layout
from thermostats.kernel.observable import Segment
from thermostats.kernel.thermostat import Arc
from thermostats.parts.thermostats.equations import LONGEST

# A lane's phase.
MOVING, PAUSED, BROKEN, STALLED = map(float, range(4))
#: A particle cannot be followed if a step of this many time scales still fails.
SHORTEST = 2.0**-60
#: It has stalled if it takes so many steps more than one for each SLOWEST time scales.
MOST_DEBT, SLOWEST = 2.0**17, 2.0**-20
#: It has blown up if its variables are this large. Their fourth powers are then still far from overflow.
LARGEST = 1e60
#: The loop returns for the lanes to be packed when so many have paused, but not before so many passes.
WORTH_PACKING, FEWEST_PASSES = 8, 64
GOLDEN = (math.sqrt(5) - 1) / 2


class OfStep(NamedTuple):
    """The attributes of a `Segment` that are no items of its tuple."""

    body: int
    cut_short: bool
    origin_z: float


def layout(flight: FlowFlight) -> Layout:
    """The memory of one lane."""
    variables = (0.0,) * len(flight.equations.floors)
    return Layout(
        {
            "count": 0.0,  # of the lanes in use, which come first
            "phase": PAUSED,
            "quota": 0.0,
            "clips": 0.0,
            "time": 0.0,
            "now": variables,
            "laps": (0.0,) * len(flight.cell),  # the cell from which the position counts
            "moment": 0.0,  # the fraction of the step at which observers sample it
            "limit": LONGEST,  # on the span of the next step
            "debt": 0.0,
            "gauges": (0.0, 0.0, 0.0),  # the integrals of vx², x and x²
            "duration": 0.0,  # of the step that this pass has taken, or 0
            "start": variables,
            "sample": variables,
        }
    )


def step(flight: FlowFlight, lane: Any) -> int:
    """Try one step. Returns whether the lane goes on."""
    lane.duration = 0.0
    if lane.phase == MOVING:
        start, laps = folded(lane.now, flight.cell, flight.reciprocal)
        series, span, weights = flight.expanded(start)
        span, unit = min(lane.limit, span), flight.time_scale
        is_last = lane.time + span * unit >= lane.quota
        span = (lane.quota - lane.time) * (1.0 / unit) if is_last else span
        end, holds = flight.checks.end(flight.equations, series, span, unit, weights)
        moment = lane.moment + GOLDEN
        moment -= np.floor(moment)
        lane.start, lane.sample = start, evaluate(series, moment * span)
        if is_last & (lane.clips == 0.0):
            lane.phase = PAUSED
        elif holds & (size_of(end) < LARGEST):
            lane.now, lane.laps, lane.moment = end, add_multiple(lane.laps, 1.0, laps), moment
            lane.duration = span * unit
            lane.time = lane.quota if is_last else lane.time + lane.duration
            lane.limit, lane.debt = min(2.0 * lane.limit, LONGEST), max(lane.debt + 1.0 - span * (1 / SLOWEST), 0.0)
            lane.gauges = add_multiple(lane.gauges, lane.duration, _gauged(flight.coordinates.particle(lane.sample)))
            lane.phase = PAUSED if is_last else (STALLED if lane.debt > MOST_DEBT else MOVING)
        else:
            lane.limit = 0.5 * span
            lane.phase = BROKEN if span < SHORTEST else MOVING
    return lane.phase == MOVING


def _gauged(at: Any) -> tuple[float, float, float]:
    return at.vx * at.vx, at.x, at.x * at.x


def advance(flight: FlowFlight, lanes: Any, observers: Any, passes: int, moving: int) -> int:
    """Make up to ``passes`` passes. Returns the lanes still moving, or a negative number if a plugin raised."""
    fewest, made = moving - WORTH_PACKING, 0
    while made < passes and moving > 0 and (moving > fewest or made < FEWEST_PASSES):
        moving = first_lanes(lanes.count, step, flight, lanes)
        moving += call_all(observers)
        made += 1
    return moving


def show(observer: Observer, lane: Any, sums: Any) -> int:
    """Show one lane's step to an observable. Whatever that does not read is never computed."""
    flight, duration = observer.system.flight, lane.duration
    if duration > 0.0:
        start, end = flight.coordinates.particle(lane.start), flight.coordinates.particle(lane.now)
        sample, (x, y, z) = flight.coordinates.particle(lane.sample), unfolded((0.0, 0.0, 0.0), flight.cell, lane.laps)
        arc = Arc(duration, math.inf, math.inf, ())
        segment = Segment(start, end, duration, sample, lane.moment * duration, arc, lane.time, x, y)
        observer.observable.on_flight(sums, extended(segment, OfStep(0, True, z)), observer.system)
    return 0


def observe(observer: Observer, lanes: Any, sums: Any) -> int:
    """Compiled apart from `advance`, so that the machine code of the motion is the same whatever is observed."""
    return first_lanes(lanes.count, show, observer, lanes, sums)
