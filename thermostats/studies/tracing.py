"""`trace`: one orbit, collision by collision."""

import contextlib
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from thermostats.errors import InputError, Interrupted, RunWarning
from thermostats.kernel.space import Space
from thermostats.kernel.spec import recipe
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field, Thermostat
from thermostats.results.provenance import provenance
from thermostats.studies import trace_warnings
from thermostats.studies.planning.admission import require_place_for_thermostat
from thermostats.studies.planning.request import check_owners
from thermostats.studies.planning.settings import SETTINGS, checked, work_in
from thermostats.studies.running.progress import Bar, progress_messages
from thermostats.studies.trace_request import TraceRequest
from thermostats.support.values import above_zero, count

#: The collisions of a trace by default, those for each of many bodies, and the most for each.
USUAL, USUAL_PER_BODY, MOST = 100, 20, 10**7


def trace(
    thermostat: Thermostat | str,
    *,
    position: ArrayLike | None = None,
    velocity: ArrayLike | None = None,
    field: float = 0.0,
    field_angle: float = 0.0,
    magnetic: float | None = None,
    temperature: float | None = None,
    geometry: Space | str = "triangular",
    collisions: float | None = None,
    time: float | None = None,
    step: float | None = None,
    state: Mapping[str, ArrayLike] | None = None,
    seed: int = 0,
    burn_in: float = 0,
    progress: bool = True,
) -> xr.Dataset:
    """Follow one particle, or one fluid, by the same routine that `run` uses. It warns as `run` does.

    Parameters
    ----------
    position, velocity
        The start, used as given. On a lattice it may lie anywhere outside the scatterers or on their surface. In a
        container each is an array of shape (disks, 2), measured from the lower left corner. In a potential each
        has a number for each coordinate. What is not given is drawn.
    field, field_angle, magnetic, temperature, geometry, progress
        As for `run`.
    collisions, time
        One of the two says where it ends. The default is 100 collisions, or 20 for each of many disks, and the limit
        is 10⁷ for each particle or disk. A potential takes only a time, by default 100 of its time scales.
    step
        The time between the points of the path, which runs from 0 to the end.
    state
        Values for the thermostat's own variables, such as ``{"zeta": 0.0}``: in a container, one for all or one for
        each wall or grain. Those not given are set as for a run.
    seed
        For all that is drawn.
    burn_in
        The collisions for each particle or disk between the start and the time 0, where the record begins. In a
        potential it is a time.

    Returns
    -------
    xarray.Dataset
        *On a lattice*, one row for each collision, and none for the start. ``time``, the unfolded ``x`` and ``y``,
        ``vx``, ``vy`` and the thermostat's variables hold just after it. ``beta``, ``sin_gamma`` and ``scatterer``
        describe the arrival. ``path_time``, ``path_x`` and ``path_y`` hold points along the first 2000 flights, for
        pictures. A trace by time, or one whose flights are very long, has points on to its end, which are sparser
        after the attribute ``detailed_until``. With a ``step`` they cover all, and come with ``path_vx`` and
        ``path_vy``.
    xarray.Dataset
        *In a container*, ``path_time``, ``path_x``, ``path_y``, ``path_vx``, ``path_vy`` and the thermostat's variables
        are frames along ``path_point``, by default 201, of each ``disk``.
        Positions are unfolded. The first million collisions have their ``time``, and the numbers of
        their ``first`` and ``second`` disk. For the latter, −1 is the bottom wall and −2 the top.
        Under shear the velocities are unfolded too: each is that of the disk itself, wherever it has got to.
        ``path_image_shift`` is how far along x the image above has moved. To start from a frame, give that as
        ``state={"image_shift": …}``.
    xarray.Dataset
        *In a potential*, ``path_time``, the unfolded ``path_x``, ``path_vx`` and so on, and the thermostat's variables,
        such as ``path_zeta``, along ``path_point``. By default there are 16 points in a time scale, and 10⁵ at most.
        ``lyapunov_spectrum`` and ``lyapunov_max``, with errors, are the exponents of this one orbit.

    Raises
    ------
    InputError, RunError, Interrupted
        After Ctrl-C or SIGTERM, the last holds the trace so far.

    Examples
    --------
    >>> import thermostats as th
    >>> orbit = th.trace("elastic", position=(1.1, 0.0), velocity=(-1.0, 0.0), collisions=2)
    >>> orbit.time.values.round(4), orbit.x.values.round(4)
    (array([0.1   , 0.3361]), array([1.    , 1.2361]))
    >>> th.trace("elastic", geometry="box:disks=30", time=10, step=2).path_x.shape
    (6, 30)
    """
    orbit = follow(dict(locals()))
    for doubt in orbit.attrs["warnings"].splitlines():
        warnings.warn(doubt, RunWarning, stacklevel=2)
    return orbit


def follow(
    arguments: Mapping[str, Any], stream: Callable[[xr.Dataset], None] | None = None, kept: float = math.inf
) -> xr.Dataset:
    """The work of `trace`, with the warnings only among the attributes. For the rest, see `TraceRequest`."""
    given = {**(trace.__kwdefaults__ or {}), **arguments}
    asked = {name: SETTINGS[name].check(name, given[name]) for name in ("field", "field_angle", "seed")}
    asked |= {} if given["magnetic"] is None else {"magnetic": checked("magnetic", given["magnetic"]) or 0.0}
    asked |= {"burn_in": burn_in} if (burn_in := checked("burn_in", given["burn_in"])) else {}
    system = _system(given, asked)
    engine = system.engine_class(system, trace_warnings.companions(system))
    request = _request(system, given, burn_in or 0)
    request.stream, request.kept = stream, kept
    with progress_messages(given["progress"]), contextlib.closing(request):
        orbit, doubts = engine.trace(np.random.default_rng(asked["seed"]), request)

    doubts = [*doubts, *trace_warnings.unsteady(engine, request.burn_in + work_of(orbit))]
    if request.was_stopped:
        doubts.append(f"The trace was interrupted, and ends at time {end_of(orbit):.9g}.")
    notes = {
        "thermostat": system.thermostat.spec(),
        "geometry": system.geometry.spec(),
        "engine": engine.name,
        "warnings": "\n".join(dict.fromkeys(doubts)),
    }
    orbit.attrs = notes | asked | orbit.attrs | provenance([system.geometry, system.thermostat])
    if request.signal is not None:
        raise Interrupted(orbit, request.signal)
    return orbit


def work_of(orbit: xr.Dataset) -> float:
    """All the collisions that a trace has made, which may be more than it lists. In a potential, its time."""
    if orbit.attrs.get("unit") == "time":
        return end_of(orbit)
    return int(orbit.attrs.get("collisions", orbit.sizes.get("collision", 0)))


def end_of(orbit: xr.Dataset) -> float:
    """The time that a trace has reached."""
    return max(float(orbit[name].values.max(initial=0)) for name in ("path_time", "time") if name in orbit)


def _system(given: Mapping[str, Any], asked: Mapping[str, Any]) -> System:
    space, rule = recipe(given["geometry"], "geometry"), recipe(given["thermostat"], "thermostat")
    more = {} if given["temperature"] is None else {"temperature": given["temperature"]}
    check_owners(list(more), [rule], space)
    geometry, thermostat = (
        each.make(**{name: more[name] for name in more.keys() & each.component.parameters() - each.settings.keys()})
        for each in (space, rule)
    )
    system = System(geometry, thermostat, Field.of(asked["field"], asked["field_angle"]), 1, asked.get("magnetic", 0.0))
    require_place_for_thermostat(system)
    _ = system.baths  # which refuses a thermostat that does not fit the scatterers
    return system


def _request(system: System, given: Mapping[str, Any], burn_in: float) -> TraceRequest:
    is_timed = work_in(system.engine_class.unit, system.geometry.name, given) == "time"
    collisions, state = given["collisions"], {} if given["state"] is None else given["state"]
    if given["time"] is not None and collisions is not None:
        raise InputError("Give either collisions or time, not both.")
    if not isinstance(state, Mapping) and np.size(state):
        raise InputError(f"state must map the names of the thermostat's variables to values, not {state!r}.")
    usual = max(USUAL, USUAL_PER_BODY * system.bodies)
    wanted = count("collisions", usual if collisions is None else collisions, 1, MOST * system.bodies)
    time, step = (None if given[name] is None else above_zero(name, given[name]) for name in ("time", "step"))
    if is_timed and time is None:
        time = USUAL * system.engine_class.work_scale(system)[0]
    return TraceRequest(
        system,
        collisions=math.inf if time else wanted,
        time=time,
        step=step,
        position=given["position"],
        velocity=given["velocity"],
        state=state,
        burn_in=burn_in * system.bodies,
        bar=Bar() if given["progress"] else None,
    )
