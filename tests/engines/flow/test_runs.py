"""Runs in potentials: their work, their bits, their errors and their refusals."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import attrs
import numpy as np
import pytest
import xarray as xr

import thermostats as th
from flows import Ridge, State, Trap
from support import COMMAND, PIPES, agrees, await_saved_work, command, same_numbers, started
from thermostats.parts import Canonical, FrictionLaw, KineticFriction, TimeAverage
from thermostats_friction import NoseHoover
from thermostats_observables import Lyapunov

pytestmark = pytest.mark.filterwarnings("ignore:.*particles disagree:thermostats.RunWarning")
WELL = {"geometry": "oscillator", "temperature": 1, "seed": 1, "progress": False}


def test_the_work_is_a_time_in_results_files_and_json():
    done = command("run nose-hoover --geometry oscillator --time 1234.5 --burn-in 0.25 --json --out a.nc --out a.csv")
    told, saved = json.loads(done.stdout), xr.load_dataset("a.nc")
    assert told["time"] == saved.time == saved.attrs["time_wanted"] == 1234.5
    assert "collisions" not in told | dict(saved)
    assert (saved.attrs["burn_in"], "time" in Path("a.csv").read_text("utf-8-sig").split(",")) == (0.25, True)
    assert "time 1.23e+03" in th.summary(saved)


def test_threads_observers_and_executors_change_no_bit():
    sizes = WELL | {"time": 1e6, "replicas": 300}
    alone = th.run("hoover-holian", threads=1, **sizes)
    with ThreadPoolExecutor(3) as executor:
        same_numbers(alone, th.run("hoover-holian", executor=executor, **sizes))
    watched = th.run("hoover-holian", observe="lyapunov,energy,position", threads=2, **sizes)
    assert (watched.mean_position, watched.mean_fourth_speed) == (alone.mean_position, alone.mean_fourth_speed)


def test_dask_changes_no_bit():
    from distributed import Client, LocalCluster

    sizes = WELL | {"time": 2e5, "replicas": 200}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        remote = th.run("nose-hoover", executor=client.get_executor(pure=False), **sizes)
    same_numbers(remote, th.run("nose-hoover", **sizes))


def test_a_study_that_is_killed_or_carried_further_has_the_same_bits():
    text = 'thermostats = ["hoover-holian:temperature=1"]\ngeometry = "oscillator"\nreplicas = 256\ntime = {}'
    Path("a.toml").write_text(text.format(1e9))
    with started(*COMMAND, "study", "a.toml", "--threads", "1", **PIPES) as child:
        await_saved_work(child, Path("a.nc"))
    for time in (1.5e7, 1.6e7 + 0.5):
        Path("a.toml").write_text(text.format(time))
        continued = th.study("a.toml", "a.nc", progress=False)
    assert continued.time == 1.6e7 + 0.5
    same_numbers(continued, th.study("a.toml", "b.nc", progress=False))


def test_errors_match_the_scatter_between_seeds():
    options = WELL | {"time": 64 * 400, "replicas": 64, "burn_in": 0, "observe": "position,energy,lyapunov"}
    runs = xr.concat([th.run("hoover-holian", **options | {"seed": seed}) for seed in range(100)], "seed")
    for name in ("mean_position", "mean_square_position", "mean_fourth_speed", "lyapunov_max"):
        assert float(runs[name].std() / (runs[f"{name}_error"] ** 2).mean() ** 0.5) == pytest.approx(1, abs=0.25), name


def test_a_precision_is_met_in_any_units():
    slow = {"geometry": "oscillator:stiffness=1e-16", "temperature": 1e-10, "seed": 1, "progress": False}
    result = th.run("hoover-holian:tau=1e8", precision=4e3, **slow)
    agrees(result, "mean_square_position", 1e6, cap=4e3)
    assert 1e13 < result.time < 1e15


@attrs.frozen
class Unstable(KineticFriction):
    """ζ̇ = ζ² blows up for those that start above zero, at the time 1/ζ."""

    share: float = 0.5

    def friction_rates(self, state, kinetic):
        return 0.0 * state.zeta, State(state.zeta**2)

    def draw_states(self, freedoms, count, rng):
        return State(np.where(np.arange(count) < self.share * count, 0.25, -0.25))


def test_a_replica_that_blows_up_is_stopped_and_the_warning_says_where():
    with pytest.warns(
        th.RunWarning, match=r"64 of 128 orbits blew up.* the first at the time 3, at x = .*zeta = .*e\+"
    ):
        result = th.run(Unstable(), geometry="oscillator", time=1280, replicas=128, burn_in=1, seed=1)
    assert result.time == 640
    with pytest.raises(th.RunError, match=r"blew up.*in the burn-in"):
        th.run(Unstable(share=1), geometry="oscillator")


class Sliding(KineticFriction):
    """Dry friction, under which a particle sticks."""

    def friction_rates(self, state, kinetic):
        return 10 / math.sqrt(kinetic.square_speed), state


def test_an_orbit_that_stalls_is_stopped():
    with pytest.warns(th.RunWarning, match=r"The orbit (stalled|met a pole).* at the time 0\.09"):
        th.trace(Sliding(), geometry="oscillator", position=0, velocity=1, time=5)


@attrs.frozen
class Released(FrictionLaw):
    """As programs for two freedoms are written."""

    equilibrium = Canonical(0.5)

    def rates(self, vx, vy, state, field):
        x, y = field.strength * field.along_x, field.y
        return x - state.zeta * vx, y - state.zeta * vy, State(vx**2 + vy**2 - 1)

    def initial_state(self, speed, rng):
        return State(rng.normal(0, 0.5**0.5, len(speed)))


def test_a_law_for_two_freedoms_serves_unchanged_in_the_plane():
    start = {"geometry": Ridge(), "position": (0.3, 0.1), "velocity": (1, 0.2), "state": {"zeta": 0.1}, "time": 3}
    np.testing.assert_allclose(th.trace(Released(), **start).path_x, th.trace("nose-hoover", **start).path_x, 0, 1e-12)


class Doubled(NoseHoover):
    def friction(self):
        return 2.0

    def rates(self, vx, vy, state, field):
        ax, ay, change = super().rates(vx, vy, state, field)
        return ax, ay, type(change)(self.friction() ** 2 * change.zeta)


def test_a_subclass_that_writes_rates_means_what_it_meant():
    start = {"position": (1.1, 0.3), "velocity": (0.6, 0.9), "state": {"zeta": 0.1}, "field": 1.0, "collisions": 3}
    np.testing.assert_allclose(th.trace(Doubled(), **start).x, th.trace("nose-hoover:tau=0.5", **start).x, 1e-11)


class Rough(Released):
    def collide(self, normal, tangential, contact, state):
        return -normal, -tangential, state


@pytest.mark.parametrize(
    ("thermostat", "settings", "reason"),
    [
        ("baker", {}, "baker is a rule of collision, and nothing collides in oscillator"),
        ("elastic", {}, "a rule of collision"),
        (Rough(), {"geometry": Ridge()}, "also a rule of collision"),
        ("gaussian", {}, "two or more freedoms"),
        (Released(), {}, "a law for two freedoms.*KineticFriction"),
        (Doubled(), {"geometry": Trap()}, "a law for two freedoms"),
        ("nose-hoover", {"collisions": 1e5}, "Give time in place of collisions"),
        ("nose-hoover", {"time": 1, "precision": 1}, "either time or precision"),
        ("nose-hoover", {"field": 1, "field_angle": 90}, "Leave out field_angle"),
        ("nose-hoover", {"magnetic": 1}, "Leave out magnetic"),
        ("nose-hoover", {"geometry": "oscillator:stiffness=-1"}, "neither confines"),
        ("nose-hoover", {"observe": "transport"}, "no current in oscillator"),
        ("nose-hoover", {"observe": "diffusion"}, "no meaning in oscillator"),
        ("nose-hoover", {"observe": "poincare:plane=xi"}, "must be one of x, vx, zeta"),
        ("nose-hoover", {"observe": "dimension"}, "needs 'scatterers'"),
        ("nose-hoover", {"observe": "ergodicity", "precision": 0.01}, "only with more replicas"),
        (Unstable(), {"geometry": "oscillator:gradient=0.5"}, "takes no notice"),
        ("nose-hoover", {"geometry": "triangular", "time": 10}, "time is for potentials"),
        ("nose-hoover", {"geometry": "triangular", "burn_in": 2.5}, "burn_in must be a whole number"),
        ("nose-hoover", {"geometry": "triangular", "observe": "poincare:plane=x"}, "at the collisions"),
        ("patra-bhattacharya", {"geometry": "triangular"}, "needs 'potential'.*oscillator"),
    ],
)
def test_what_has_no_meaning_is_refused_before_the_run(thermostat, settings, reason):
    with pytest.raises(th.InputError, match=reason):
        th.run(thermostat, **{"geometry": "oscillator"} | settings)


@attrs.frozen
class Timed(NoseHoover):
    time: float = 1.0


@attrs.frozen
class Counted(Lyapunov):
    exponents: int = 1


class Time(TimeAverage):
    def value(self, particle, system):
        return particle.state.zeta**2 * particle.x**2


def test_new_names_displace_none_of_a_users():
    swept = th.compare([Timed()], sweep={"time": [1.0, 2.0]}, field=1, collisions=1e4, observe=Counted(), seed=1)
    assert (swept.time.values.tolist(), swept.sizes["exponent_index"]) == ([1, 2], 5)
    swept = th.compare([Timed()], sweep={"time": [1.0, 2.0]}, time=2e4, **WELL)
    assert (swept.time_parameter.values.tolist(), swept.time.values.tolist()) == ([1, 2], [[2e4, 2e4]])
    result = th.run("nose-hoover", time=2e5, replicas=8192, burn_in=0, observe=Time(), **WELL)
    agrees(result, "time_of_time", 1, cap=0.03)
