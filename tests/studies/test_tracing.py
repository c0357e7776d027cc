"""What a trace has in common with a run, on each engine."""

import signal

import attrs
import numpy as np
import pytest
import xarray as xr

import thermostats as th
from fluids import frame
from support import handled
from thermostats.engines.fluid import trace as fluid_trace
from thermostats.engines.lattice import loop
from thermostats.kernel.registry import registry
from thermostats.studies.running import progress
from thermostats.studies.trace_request import TraceRequest
from thermostats.studies.tracing import follow
from thermostats_fluid import Box
from thermostats_lorentz import Disks
from toy import Line, Walks

BOX = "box:disks=30"
DRIFTING = {"magnetic": 2, "field": 0.01, "geometry": "square:gap=3", "position": (2.5, 3), "velocity": (0.5, 0)}


def interrupted(monkeypatch, calls, rule, **options):
    """The trace that a SIGTERM leaves, which comes as the engine asks for this time whether to go on."""
    counter = iter(range(10**9))

    def goes_on(*arguments, usual=TraceRequest.goes_on, **more):
        if next(counter) == calls:
            signal.raise_signal(signal.SIGTERM)
        return usual(*arguments, **more)

    with monkeypatch.context() as patch, handled(signal.SIGTERM, signal.SIG_DFL):
        patch.setattr(TraceRequest, "goes_on", goes_on)
        with pytest.raises(th.Interrupted) as stopped:
            th.trace(rule, **options)
        assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    assert "interrupted" in stopped.value.result.warnings
    return stopped.value.result


@pytest.mark.parametrize("geometry", ["triangular", BOX])
@pytest.mark.parametrize("span", [{"time": 1e5}, {"time": 1e5, "step": 2}, {"collisions": 1e6}])
def test_an_interrupted_trace_is_the_beginning_of_the_whole(geometry, span, monkeypatch):
    part = interrupted(monkeypatch, 9, "elastic", geometry=geometry, **span)
    made = part.sizes["collision"]
    whole = th.trace("elastic", geometry=geometry, collisions=made + 1, step=1e6)
    assert made > 10
    np.testing.assert_array_equal(part.time, whole.time[:-1])
    assert (np.diff(part.path_time) >= 0).all()
    there = th.trace("elastic", geometry=geometry, time=float(part.path_time[-1]), step=1e6)
    np.testing.assert_allclose(part.path_x[-1], there.path_x[-1], atol=1e-9)


@pytest.mark.parametrize("geometry", ["triangular", BOX])
@pytest.mark.parametrize("wanted", [True, False])
def test_progress_is_shown_if_it_is_wanted(geometry, wanted, monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    th.trace("elastic", geometry=geometry, time=200, progress=wanted)
    assert ("left" in capsys.readouterr().err) == wanted


def test_a_third_engine_gets_interruption_by_asking_whether_to_go_on(monkeypatch):
    def trace(engine, rng, request):
        steps = next(step for step in range(100) if not request.goes_on(step, step))
        return xr.Dataset(dict.fromkeys(("path_time", "path_x", "path_y"), ("path_point", np.arange(steps + 1)))), []

    monkeypatch.setattr(Walks, "trace", trace)
    assert "ends at time 7." in interrupted(monkeypatch, 7, "baker", geometry=Line()).warnings


def test_a_burn_in_on_a_lattice_leaves_out_the_first_collisions():
    whole, late = th.trace("baker:dof=5", collisions=5010), th.trace("baker:dof=5", burn_in=5000, collisions=10)
    for name in ("x", "vy", "k"):
        np.testing.assert_array_equal(late[name], whole[name][5000:])
    np.testing.assert_allclose(late.time, whole.time[5000:] - whole.time[4999], atol=1e-9)
    assert [*late.position, *late.state] == [whole[name][4999] for name in ("x", "y", "k")]
    np.testing.assert_allclose(np.interp(late.time, late.path_time, late.path_x), late.x, atol=1e-9)


def test_a_burn_in_of_a_fluid_counts_for_each_disk():
    options = {"thermostat": "baker:dof=5", "geometry": "channel:disks=12", "step": 1e3}
    early, late = th.trace(collisions=120, **options), th.trace(burn_in=10, collisions=5, **options)
    for name in ("path_x", "path_vy", "path_k"):
        np.testing.assert_allclose(late[name][0], early[name][-1], atol=1e-12)
    np.testing.assert_allclose(late.time + early.time[-1].item(), th.trace(collisions=125, **options).time[120:])


def test_one_pass_gives_the_frames_of_two(monkeypatch):
    options = {"thermostat": "elastic", "geometry": BOX, "collisions": 500, "step": 1.5}
    twice = th.trace(**options)
    monkeypatch.setattr(fluid_trace, "FIRST_PASS", 100)
    xr.testing.assert_equal(th.trace(**options), twice)
    monkeypatch.setattr(fluid_trace, "MOST_POINTS", 30 * (twice.sizes["path_point"] // 2))
    with pytest.warns(th.RunWarning, match="its limit of"):
        np.testing.assert_array_equal(th.trace(**options).path_x[:3], twice.path_x[:3])


def test_a_circle_that_meets_nothing_drifts_to_the_end(monkeypatch):
    """Its centre moves at ε/B, along −y."""
    monkeypatch.setattr("thermostats.engines.lattice.trace.STORED_POINTS", 500)
    time = 1.2 * loop.ESCAPE_STEPS / 10
    options = DRIFTING | {"magnetic": 20}
    orbit = th.trace("elastic", time=time, **options)
    assert (orbit.sizes["collision"], orbit.path_time[-1]) == (0, time)
    np.testing.assert_allclose(orbit.path_y, 3 - 0.025 - 0.01 / 20 * orbit.path_time, atol=0.026)
    assert th.plot_orbits(orbit).axes[0].lines[0].get_ydata()[-1] == orbit.path_y[-1]


@pytest.mark.parametrize(("limit", "span"), [("STORED_FLIGHTS", {"time": 30}), ("STORED_POINTS", {"collisions": 60})])
def test_a_long_path_goes_on_to_the_end_and_its_parts_are_drawn_in_detail(limit, span, monkeypatch):
    whole = th.trace("baker", field=1, **span)
    for module in ("trace", "paths"):
        monkeypatch.setattr(f"thermostats.engines.lattice.{module}.{limit}", 10 if "time" in span else 100)
    long = th.trace("baker", field=1, **span)
    assert long.detailed_until < long.path_time[-1] == pytest.approx(whole.path_time[-1].item())
    np.testing.assert_allclose(long.path_x, np.interp(long.path_time, whole.path_time, whole.path_x), atol=0.02)
    one, other = (th.plot_orbits(x.isel(collision=slice(20, 25))).axes[0].lines[0].get_xdata() for x in (long, whole))
    np.testing.assert_allclose(one, other, atol=1e-9)


def test_far_from_the_origin_a_start_on_a_surface_is_outside():
    centres = 5e6 + np.array([[0.01, 0.02], [0.16, 0.17]])
    options = {"geometry": Disks(lattice=0.3 * np.eye(2), centres=centres, radii=[0.12, 0.06]), "collisions": 2}
    for seed in range(8):
        orbit = th.trace("elastic", seed=seed, **options)
        hit = orbit.isel(collision=0)
        rest = th.trace("elastic", position=(hit.x, hit.y), velocity=(hit.vx, hit.vy), **options)
        assert rest.x[0] == pytest.approx(orbit.x[1].item(), rel=0, abs=1e-6)


@pytest.mark.parametrize(
    ("rule", "options", "words"),
    [
        ("elastic", {"field": 1}, "no steady state: nothing carries off"),
        ("elastic", {"field": 1, "collisions": 3, "burn_in": 50}, "no steady state"),
        ("baker", {"field": 0.1, "geometry": "square", "collisions": 5}, "open corridor at 0°"),
        ("inelastic:cutoff=0.5", {"geometry": BOX, "collisions": 15}, "were made elastic"),
        ("inelastic:cutoff=0.5", {"field": 1}, "were made elastic"),
        ("diffuse", {"geometry": "channel:disks=12,restitution=0.5,cutoff=0.5"}, "were made elastic"),
    ],
)
def test_a_trace_warns_as_a_run_does(rule, options, words):
    with pytest.warns(th.RunWarning) as caught:
        orbit = th.trace(rule, **options)
    assert words in orbit.warnings
    assert orbit.warnings.splitlines() == [str(each.message) for each in caught]


@attrs.frozen
class Mirror(th.parts.CollisionRule):
    """It has no temperature, and parameters that are named like arguments of trace."""

    burn_in: float = 1.0
    progress: float = 1.0

    @property
    def equilibrium(self):
        return th.parts.FixedSpeed(1.0)

    def collide(self, normal, tangential, contact, state):
        return -normal, tangential, state


def test_a_temperature_goes_to_whatever_takes_it_or_else_is_refused(monkeypatch):
    @attrs.frozen
    class Warm(Box):
        temperature: float = 1.0

        def initial_temperature(self, system):
            return self.temperature

    monkeypatch.setitem(registry()._classes, "warm", Warm)
    rule = Mirror(burn_in=7, progress=0)
    with pytest.raises(th.InputError, match=r"Unknown parameter.*'temperature'"):
        th.trace(rule, geometry=BOX, temperature=2)
    orbit = th.trace(rule, geometry=BOX, burn_in=1, progress=False)
    assert ("burn_in=7" in orbit.thermostat, orbit.burn_in) == (True, 1)
    orbit = th.trace(rule, geometry="warm:disks=30", temperature=3)
    assert np.mean(frame(orbit, 0)["velocity"] ** 2) == pytest.approx(3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"position": (1 - 1e-8, 0)}, r"\(0.99999999, 0\) is inside a scatterer, by 1e-08"),
        ({"geometry": "box:disks=2", "position": [[0, 0], [0.99999, 0]]}, "0.99999 apart, and"),
        ({"geometry": "channel:disks=2", "position": [[0, -0.5], [2, 0.5]]}, "from the bottom wall"),
        ({"time": 1.0000015, "step": 1e-6}, "1,000,002.5 points"),
        ({"state": [1.0]}, "state must map"),
    ],
)
def test_a_refusal_shows_the_fault(options, words):
    with pytest.raises(th.InputError, match=words):
        th.trace("elastic", **options)


def test_a_stream_gets_the_first_frame_of_a_first_pass_that_was_interrupted(monkeypatch):
    monkeypatch.setattr("thermostats.engines.fluid.recording.SECONDS", 0.0)
    usual, parts = TraceRequest.goes_on, []

    def goes_on(self, work, *more, **named):
        self.signal = 2 if work > 2e5 else self.signal
        return usual(self, work, *more, **named)

    monkeypatch.setattr(TraceRequest, "goes_on", goes_on)
    with pytest.raises(th.Interrupted) as caught:
        follow({"thermostat": "elastic", "geometry": "box:disks=20", "collisions": 1e6}, parts.append)
    streamed = np.concatenate([each.path_time for each in parts])
    assert streamed[0] == 0
    np.testing.assert_array_equal(streamed, caught.value.result.path_time)
