import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import thermostats as th
from support import agrees, same_numbers
from thermostats.studies.planning.plan import plan
from thermostats.studies.running.scheduler import Scheduler


@pytest.mark.parametrize(
    ("spec", "field", "known"),
    [
        ("baker", 1, {"current": (0.325885, 0.000173), "mean_square_speed": (1.547019, 0.000497)}),
        ("baker", 0, {"current": (0, 0), "mean_square_speed": (1, 0)}),
        ("gaussian", 1, {"current": (0.165117, 0.000143), "mean_free_time": (0.578547, 0.000085)}),
    ],
)
def test_errors_match_the_scatter_between_seeds_and_there_is_no_bias_or_false_warning(spec, field, known):
    runs = [th.run(spec, field=field, collisions=1e5, burn_in=300, seed=seed) for seed in range(150)]
    for name, (expected, uncertainty) in known.items():
        values, errors = (np.array([float(run[name + part]) for run in runs]) for part in ("", "_error"))
        assert values.std(ddof=1) / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.2)
        assert abs(values.mean() - expected) < 4 * math.hypot(values.std() / math.sqrt(len(runs)), uncertainty)


def test_one_seed_gives_the_same_bits_however_the_work_is_shared():
    options = {"field": 1.0, "precision": 4e-4, "seed": 5}
    alone = th.run("baker", threads=1, **options)
    same_numbers(alone, th.run("baker", threads=2, **options))
    with ThreadPoolExecutor(3) as executor:
        swept = th.compare(["gaussian", "baker"], executor=executor, **options | {"field": [2.0, 1.0]})
    assert swept.current.sel(thermostat="baker", field=1.0) == alone.current
    assert th.run("baker", **options | {"seed": 6}).current != alone.current


def test_a_run_stops_soon_after_its_precision_or_exactly_at_its_count():
    assert 1.6e-4 < th.run("baker", field=1, precision=2e-4, seed=1).conductivity_error <= 2e-4
    assert th.run("baker", precision=3e-3, precision_of="mean_square_speed", seed=1).mean_square_speed_error <= 3e-3
    assert th.run("baker", collisions=123_457, seed=1).collisions == 123_457


def test_a_result_holds_all_that_is_needed_to_repeat_it():
    first = th.run("baker:dof=5", geometry="triangular:gap=0.1", collisions=2e4)
    kept = {name: first.attrs[name] for name in ("geometry", "observe", "seed", "particles", "burn_in")}
    again = th.run(first.spec.item(), field=float(first.field), collisions=int(first.collisions), **kept)
    same_numbers(first, again)
    assert "numba" in first.attrs["versions"]


@pytest.mark.parametrize("spec", ["baker", "gaussian"])
def test_the_weakest_field_is_as_none(spec):
    with pytest.warns(th.RunWarning, match="conductivity is only noise"):
        agrees(th.run(spec, field=1e-12, collisions=2e6, seed=1), "current", 0, 1e-3)


def test_the_forecast_allows_for_the_cheaper_points_still_to_come():
    scheduler = Scheduler(
        plan(["baker"], field=np.linspace(0.1, 3, 30), precision=2e-3, particles=128, seed=1), 1, None
    )
    forecasts = []
    scheduler.on_change = lambda measurement: forecasts.append(scheduler.progress()[1]) if measurement.errors else None
    scheduler.run()
    assert 0.4 < forecasts[0] / scheduler.progress()[0] < 2.5
