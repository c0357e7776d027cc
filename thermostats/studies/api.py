"""`run`, `compare` and `study`."""

import contextlib
import functools
import os
import warnings
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from thermostats.errors import InputError, Interrupted, RunError, RunWarning
from thermostats.kernel.observable import Observable
from thermostats.kernel.space import Space
from thermostats.kernel.thermostat import Thermostat
from thermostats.results import files
from thermostats.results.tables import notes
from thermostats.studies.planning.plan import plan
from thermostats.studies.planning.record import result_of
from thermostats.studies.planning.request import is_many
from thermostats.studies.planning.settings import documented, of_a_plan
from thermostats.studies.planning.study_file import read_study
from thermostats.studies.running.progress import Progress, progress_messages, quietly
from thermostats.studies.running.scheduler import Scheduler
from thermostats.studies.running.terminal import say
from thermostats.studies.saving.checkpoint import Checkpoint
from thermostats.studies.saving.keeper import Keeper, earlier_work


@documented
def run(
    thermostat: Thermostat | str,
    *,
    field: float = 0.0,
    field_angle: float = 0.0,
    magnetic: float | None = None,
    temperature: float | None = None,
    geometry: Space | str = "triangular",
    observe: Sequence[Observable | str] | Observable | str | None = None,
    collisions: float | None = None,
    time: float | None = None,
    precision: float | None = None,
    precision_of: str | None = None,
    seed: int | None = None,
    replicas: int | None = None,
    particles: int | None = None,
    burn_in: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Measure one thermostat at one field.

    Parameters
    ----------
    thermostat
        An object, or a spec such as ``"baker:dof=6"``. So is the geometry, and each of one or several observables.
    {settings}

    Returns
    -------
    xarray.Dataset
        ``name`` and ``name_error`` for each quantity, and ``collisions``, ``status`` and ``warnings``. In a
        potential, ``time`` stands in place of ``collisions``.

    Raises
    ------
    InputError, RunError, Interrupted

    Examples
    --------
    >>> import thermostats as th
    >>> result = th.run("baker", field=1.0, precision=1e-3, seed=1)
    >>> round(float(result.conductivity), 1), float(result.conductivity_error) <= 1e-3
    (0.3, True)
    """
    given = dict(locals())
    for name in ("thermostat", *(name for name, each in of_a_plan().items() if each.form == "axis")):
        if is_many(given[name]) and not isinstance(given[name], Mapping):
            raise InputError(f"run takes one {name}. For several, use compare.")
    with progress_messages(progress):
        scheduler = Scheduler(plan([thermostat], **_settings(given)), threads, executor)
        result = _measured(scheduler, progress).isel(thermostat=0)
    if result["status"] == "failed":
        raise scheduler.failure or RunError(result["warnings"].item())
    return _hand_over(result, scheduler)


def compare(
    thermostats: Sequence[Thermostat | str] | Mapping[str, Thermostat | str],
    *,
    field: ArrayLike = 0.0,
    field_angle: ArrayLike = 0.0,
    magnetic: ArrayLike | None = None,
    temperature: ArrayLike | None = None,
    sweep: Mapping[str, ArrayLike] | None = None,
    geometry: Space | str = "triangular",
    observe: Sequence[Observable | str] | Observable | str | None = None,
    collisions: float | None = None,
    time: float | None = None,
    precision: float | None = None,
    precision_of: str | None = None,
    seed: int | None = None,
    replicas: int | None = None,
    particles: int | None = None,
    burn_in: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Measure several thermostats over a grid of parameters. Arguments not listed here are those of `run`.

    Each point gives the same numbers as `run` would. One that fails is recorded as such, and the others go on.

    Parameters
    ----------
    thermostats
        A list, whose specs become the labels, or a mapping from labels of your own.
    field, field_angle, magnetic, temperature
        A list makes a dimension of that name.
    sweep
        Lists of values for any other parameters of the thermostats or the geometry. Each applies to those that have it.
        If both do, as with ``restitution`` in ``channel``, give one its own value in its spec.

    Returns
    -------
    xarray.Dataset
        As from `run`, with the dimension ``thermostat`` and one for each list.

    Examples
    --------
    >>> import thermostats as th
    >>> curves = th.compare(["baker", "gaussian"], field=[0.8, 2.0], collisions=4e6, seed=1)
    >>> curves.conductivity.sel(thermostat="gaussian").values.round(2)
    array([0.17, 0.21])
    """
    given = dict(locals())
    with progress_messages(progress):
        scheduler = Scheduler(plan(thermostats, sweep=sweep, **_settings(given)), threads, executor)
        return _hand_over(_measured(scheduler, progress), scheduler)


def study(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = True,
    rerun_outdated: bool = False,
) -> xr.Dataset:
    """Run a study file, or continue it from wherever it was stopped.

    Parameters
    ----------
    file
        The study, in TOML.
    out
        The results, ``.nc`` or ``.csv``, which are rewritten as the work goes on. The work itself is kept beside them,
        in a file with ``.checkpoint`` added to the name.
    threads, executor, progress
        As for `run`.
    rerun_outdated
        Whether to run anew the points of an earlier release whose sums cannot be continued. Otherwise they are kept,
        with a warning.

    Returns
    -------
    xarray.Dataset
        As from `compare`, with the file's text in the attribute ``study``.

    Examples
    --------
    >>> import pathlib, thermostats as th
    >>> text = 'thermostats = ["baker"]\\ncollisions = 1e5\\n[sweep]\\nfield = [0.5, 1.0]'
    >>> _ = pathlib.Path("small.toml").write_text(text)
    >>> th.study("small.toml", "small.nc").status.values
    array([['done', 'done']], dtype=object)
    """
    wanted = read_study(Path(file))
    scheduler, path = Scheduler(wanted.plan, threads, executor), Path(out)
    files.check_writable(path, files.DATA)
    earlier = earlier_work(path, wanted)
    with progress_messages(progress), contextlib.closing(Checkpoint(files.checkpoint_of(path))) as checkpoint:
        keeper = Keeper(scheduler, checkpoint, path, wanted, earlier, rerun_outdated)
        try:
            _carry_out(scheduler, progress)
        finally:
            keeper.save_work()
        return _hand_over(keeper.finish(), scheduler)


def _settings(arguments: Mapping[str, Any]) -> dict[str, Any]:
    return {name: arguments[name] for name in of_a_plan()}


def _carry_out(scheduler: Scheduler, progress: bool) -> None:
    """Do the work, until it is done or a signal stops it."""
    display = Progress(scheduler)
    if progress:
        scheduler.on_tick.append(display.tick)
    else:
        scheduler.task = functools.partial(quietly, scheduler.task)
    try:
        scheduler.run()
    finally:
        display.close()
    if progress and scheduler.signal is not None:
        say("Stopped. Working out the results so far…")


def _measured(scheduler: Scheduler, progress: bool) -> xr.Dataset:
    _carry_out(scheduler, progress)
    return result_of(scheduler.plan, scheduler.results(), scheduler.seconds)


def _hand_over(result: xr.Dataset, scheduler: Scheduler) -> xr.Dataset:
    """Give the caller a result, with its warnings."""
    if scheduler.signal is not None:
        raise Interrupted(result, scheduler.signal)
    for note in notes(result):
        warnings.warn(note, RunWarning, stacklevel=3)
    return result
