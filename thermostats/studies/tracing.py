"""`trace`: one orbit, collision by collision."""

import math
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from thermostats.errors import InputError, RunWarning
from thermostats.kernel.space import Space
from thermostats.kernel.spec import make, recipe
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Field, Floats, Thermostat
from thermostats.results.provenance import provenance
from thermostats.studies.planning.request import check_owners
from thermostats.studies.planning.settings import SETTINGS, checked
from thermostats.support.values import above_zero, count

#: The collisions of a trace by default, those for each of many bodies, and the most for each.
USUAL, USUAL_PER_BODY, MOST = 100, 20, 10**7


class TraceRequest(NamedTuple):
    """What is asked of one replica's orbit. Whatever of the start is None is drawn."""

    #: It ends at a count of collisions, or else that is infinite and it ends at a time.
    collisions: float
    time: float | None
    step: float | None
    position: Any
    velocity: Any
    state: Mapping[str, Any]

    def path_times(self, end: float, most: int) -> Floats:
        """The multiples of the step that come before the end, and the end."""
        step = self.step or end
        if end > most * step:
            raise InputError(f"A step of {step:g} makes {end / step:.3g} points, and the limit is {most:,}. Raise it.")
        return np.append(step * np.arange(math.ceil(end / step * (1 - 1e-12))), end)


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
) -> xr.Dataset:
    """Follow one particle, or one fluid, by the same routine that `run` uses. There is no burn-in.

    Parameters
    ----------
    position, velocity
        The start, used as given. On a lattice it may lie anywhere outside the scatterers or on their surface. In a
        container each is an array of shape (disks, 2), measured from the lower left corner. What is not given is drawn.
    field, field_angle, magnetic, temperature, geometry
        As for `run`.
    collisions, time
        One of the two says where it ends. The default is 100 collisions, or 20 for each of many disks.
    step
        The time between the points of the path, which runs from 0 to the end.
    state
        Values for the thermostat's own variables, such as ``{"zeta": 0.0}``: in a container, one for all or one for
        each wall or grain. Those not given are set as for a run.
    seed
        For all that is drawn.

    Returns
    -------
    xarray.Dataset
        *On a lattice*, one row for each collision, and none for the start. ``time``, the unfolded ``x`` and ``y``,
        ``vx``, ``vy`` and the thermostat's variables hold just after it. ``beta``, ``sin_gamma`` and ``scatterer``
        describe the arrival. ``path_time``, ``path_x`` and ``path_y`` hold points along the first 2000 flights, for
        pictures. With a ``step`` they cover all, and come with ``path_vx`` and ``path_vy``.

        *In a container*, those five and the thermostat's variables are frames along ``path_point``, by default 201, of
        each ``disk``. Positions are unfolded. The first million collisions have their ``time``, and the numbers of
        their ``first`` and ``second`` disk. For the latter, −1 is the bottom wall and −2 the top.

    Examples
    --------
    >>> import thermostats as th
    >>> orbit = th.trace("elastic", position=(1.1, 0.0), velocity=(-1.0, 0.0), collisions=2)
    >>> orbit.time.values.round(4), orbit.x.values.round(4)
    (array([0.1   , 0.3361]), array([1.    , 1.2361]))
    >>> th.trace("elastic", geometry="box:disks=30", time=10, step=2).path_x.shape
    (6, 30)
    """
    given = {"field": field, "field_angle": field_angle, "seed": seed}
    asked = {name: SETTINGS[name].check(name, value) for name, value in given.items()}
    asked |= {} if magnetic is None else {"magnetic": checked("magnetic", magnetic) or 0.0}
    pull, rng = Field.of(asked["field"], asked["field_angle"]), np.random.default_rng(asked["seed"])
    space, rule = make(geometry, "geometry"), recipe(thermostat, "thermostat")
    more = {} if temperature is None else {"temperature": temperature}
    check_owners(list(more), [rule])
    system = System(space, rule.make(**more), pull, magnetic=asked.get("magnetic", 0.0))
    _ = system.baths  # which refuses a thermostat that does not fit the scatterers
    engine = system.engine_class(system, ())
    if time is not None and collisions is not None:
        raise InputError("Give either collisions or time, not both.")
    usual = max(USUAL, USUAL_PER_BODY * system.bodies)
    wanted = count("collisions", usual if collisions is None else collisions, 1, MOST * system.bodies)
    time, step = (x if x is None else above_zero(name, x) for name, x in (("time", time), ("step", step)))
    request = TraceRequest(math.inf if time else wanted, time, step, position, velocity, state or {})
    orbit, doubts = engine.trace(rng, request)
    for doubt in doubts:
        warnings.warn(doubt, RunWarning, stacklevel=2)
    notes = {
        "thermostat": system.thermostat.spec(),
        "geometry": space.spec(),
        "engine": engine.name,
        "warnings": "\n".join(doubts),
    }
    orbit.attrs = notes | asked | orbit.attrs | provenance([space, system.thermostat])
    return orbit
