"""A result comes from the code and the parameters that it names."""

import copy
import functools
import importlib
import json
import pickle
import sys
import threading
from concurrent.futures import Future
from pathlib import Path
from types import SimpleNamespace

import attrs
import numpy as np
import pytest

import thermostats as th
from support import ROOT
from thermostats.kernel.spec import make
from thermostats.parts import CollisionAverage
from thermostats.results import files
from thermostats.studies.identity import facts as identity
from thermostats.studies.planning.plan import plan
from thermostats.studies.running import parcel
from thermostats.studies.running.work import Job
from thermostats.studies.saving import keeper
from thermostats_scattering import Baker

PLUGIN = '''
import fractions, functools
import attrs
import numpy as np
from thermostats_scattering import Baker

EDGE, TABLE, OPTIONS, CACHE = 0.99, np.linspace(0, 1, 5000), {"gain": 2.0}, {}
ODD, PAIRS, __SHIFT = fractions.Fraction(1, 3), {(1, 2)}, 0.125

@functools.cache
def helper(x, power=2):
    row, place = np.zeros(1), 0
    row[place] = __SHIFT
    return round(x**power, ndigits=3) + ODD + len(PAIRS) + row[0]

class Mixin:
    def bend(self): return 7
    def __neg__(self): return 13

@attrs.frozen
class Edited(Mixin, Baker):
    """A rule."""
    width: float = 0.25

    @functools.cached_property
    def scale(self):
        return CACHE.setdefault(self.width, 11 * OPTIONS["gain"])

    def rare(self, x):
        # seldom
        return helper(x or 0.5) + TABLE[3] if x > EDGE else x

    @classmethod
    def plot(cls, result, figure): return "red"
'''
HARMLESS = [
    ("# seldom", "# hardly\n\n        # ever"),
    ("# seldom", '"""Now with a docstring."""'),
    ("    row, place", '    """Here too."""\n    row, place'),
    ("A rule.", "The rule."),
    ('"red"', '"blue"'),
    ("class Mixin", "CACHE.setdefault(1.0, 22.0)\nclass Mixin"),
    ("1, 5000)", "1, 5000) * (1 + 2e-16)"),
]
HARMFUL = [
    ("x > EDGE", "x < EDGE"),
    ("0.99", "0.991"),
    ("x**power", "x * power"),
    ("power=2", "power=3"),
    ("1, 5000)", "1, 5000)[::-1]"),
    ("2.0}", "2.5}"),
    ("11 *", "12 *"),
    ("return 7", "return 8"),
    ("0.25", "0.5"),
    ("0.125", "0.375"),
    ("(1, 3)", "(1, 4)"),
    ("(1, 2)", "(1, 5)"),
    ("return 13", "return 14"),
    ("    def rare", "    def collide(self): pass\n    def rare"),
]


def defined(source, file):
    if file:
        Path(file).write_text(source)
    scope = {"__name__": "a_notebook"}
    exec(compile(source, str(Path(file).resolve()) if file else "<string>", "exec"), scope)
    return scope


def stored(scope):
    return json.loads(json.dumps(identity.of_code(scope["Edited"]())))


def identity_of(source, file):
    return stored(defined(source, file))


@pytest.mark.parametrize("upgraded", [False, True], ids=["without source", "in another Python"])
@pytest.mark.parametrize("edit", HARMLESS + HARMFUL, ids=lambda edit: edit[1][:16])
def test_only_an_edit_of_the_meaning_changes_the_identity(edit, upgraded, monkeypatch):
    before = identity_of(PLUGIN, upgraded and "before.py")
    if upgraded:
        monkeypatch.setattr(identity, "PYTHON", "a later one")
        monkeypatch.setattr(identity.code, "of_bytecode", lambda code: "other bytes")
    after = identity_of(PLUGIN.replace(*edit), upgraded and "after.py")
    assert bool(identity.difference(before, after)) == (edit in HARMFUL)


def test_an_identity_that_the_second_release_stored_still_holds():
    saved = json.loads((ROOT / "tests/data/identity-2.json").read_text())
    assert identity.difference(saved, identity_of(PLUGIN, "same.py")) is None
    assert identity.difference(saved, identity_of(PLUGIN.replace("0.99", "0.98"), "other.py")) == "Edited.rare > EDGE"


KEEPING = """
import collections
import numpy as np
from thermostats_scattering import Baker

SIZE = {size}
{start}

class Edited(Baker):
    def rare(self, x):
        {use}
"""
#: How a variable starts, how the plugin changes it, and an edit of the start.
KEPT = [
    ("N = 0", "global N; N += 1", "N = 1"),
    ("LOG = []", "LOG.append(x)", "LOG = [2.0]"),
    ("SEEN = set()", "SEEN.add(x)", "SEEN = {2.0}"),
    ("ROW = np.zeros(2)", "ROW[0] = x", "ROW = np.ones(2)"),
    ("ROW = [0.0, 1.0]", "ROW[0] = x", "ROW = [0.0, 1.0]\nROW[1] = 2.0"),
    ("TABLE = None", "global TABLE; TABLE = TABLE or [x]", "TABLE = [2.0]"),
    ("N = collections.defaultdict(int)", "N[x > 0] += 1", "N = collections.defaultdict(float)"),
    ("BOTH = {'n': 0, 'gain': 2}", "BOTH['n'] += BOTH['gain']", "BOTH = {'n': 0, 'gain': 3}"),
    ("CACHE = {}", "alias = CACHE; alias[x] = 1", "CACHE = {0.5: 2}"),
    ("OPTIONS = {'gain': 2}", "return OPTIONS.get('gain', 1)", "OPTIONS = {}"),
]


@pytest.mark.parametrize(("start", "use", "edited"), KEPT)
def test_what_a_plugin_changes_as_it_runs_is_known_by_its_start(start, use, edited):
    scope = defined(KEEPING.format(size=1, start=start, use=use), "mine.py")
    scope["Edited"]().rare(0.25)
    before = stored(scope)
    scope["Edited"]().rare(0.75)
    assert identity.difference(before, stored(scope)) is None
    assert identity.difference(before, identity_of(KEEPING.format(size=1, start=edited, use=use), "mine.py"))


def test_a_counter_in_a_closure_is_no_edit():
    calls = []

    class Counting(Baker):
        def rare(self):
            calls.append(1)

    before = identity.of_code(Counting())
    Counting().rare()
    assert identity.difference(before, identity.of_code(Counting())) is None


@pytest.mark.parametrize(
    ("start", "use", "file"),
    [
        ("ROW = np.full(2, SIZE)", "ROW[0] = x", "mine.py"),
        ("ROW = [0, 0]\nROW[1] = SIZE", "ROW[0] = x", "mine.py"),
        ("", "global SIZE; SIZE = max(SIZE, x)", None),
    ],
)
def test_a_value_counts_where_the_source_does_not_show_its_start(start, use, file):
    one, other = (identity_of(KEEPING.format(size=size, start=start, use=use), file) for size in (1, 2))
    assert identity.difference(one, other)


def test_a_setting_beside_a_counter_is_noticed_wherever_it_is_changed():
    scope = defined(KEEPING.format(size=1, start="BOTH = {'n': 0, 'gain': 2}", use="BOTH['n'] += 1"), "mine.py")
    before = stored(scope)
    scope["BOTH"]["gain"] = 3
    assert identity.difference(before, stored(scope)) == "Edited.rare > BOTH['gain']"


def test_the_code_of_a_built_in_is_no_part_of_an_identity():
    assert identity.of_code(Baker()) == {"Baker": {"text": "Baker"}}


@attrs.frozen
class Holding(Baker):
    thing: object = attrs.field(default=object(), eq=False)
    table: np.ndarray = attrs.field(default=np.zeros(3))


@pytest.mark.parametrize(
    "things",
    [
        [object(), object(), object()],
        [lambda: 1, lambda: 2],
        [SimpleNamespace(table=np.arange(2000) == each) for each in (900, 901)],
    ],
)
def test_unlike_parameters_that_read_alike_reach_points_of_their_own(things):
    made = plan({str(n): Holding(thing=each) for n, each in enumerate(things)}, seed=1)
    assert [id(point.system.thermostat.thing) for point in made.distinct] == list(map(id, things))
    assert "thing=" in next(iter(plan([Holding(thing=things[0])]).thermostats))


def test_a_thermostat_with_an_array_has_one_point_along_a_parameter_that_it_lacks():
    made = plan([Holding(table=np.ones(3)), "nose-hoover"], sweep={"tau": [1, 2]})
    assert len(made.distinct) == 3


def test_a_parameter_is_converted_once():
    @attrs.frozen
    class Tilted(Baker):
        tilt: float = attrs.field(default=0.0, converter=np.radians)

    assert make(Tilted(tilt=180), None).tilt == np.pi
    warmed = plan([Tilted(tilt=180)], temperature=2).points[0].system.thermostat
    assert (warmed.tilt, warmed.temperature) == (np.pi, 2)

    @attrs.frozen
    class Derived(Tilted):
        heat: float = attrs.field(init=False, default=attrs.Factory(lambda self: self.temperature, takes_self=True))

    with pytest.raises(th.InputError, match="converter of tilt"):
        plan([Derived(tilt=180)], temperature=2)


def test_a_prepare_that_sets_an_attribute_does_so_for_one_point():
    class Scaled(CollisionAverage):
        def prepare(self, system):
            self.by = system.field.strength
            return self

        def value(self, collision, system):
            return self.by

    assert [point.observables[0].by for point in plan("baker", field=[1, 2], observe=Scaled()).points] == [1, 2]


TICKS = iter(range(10**9))


@attrs.frozen
class Fickle(Baker):
    inner: object = None

    @property
    def plain(self):
        return next(TICKS)

    @functools.cached_property
    def cached(self):
        return next(TICKS)


def readings(point):
    outer = point.system.thermostat
    return outer.plain, outer.cached, outer.inner.plain, outer.inner.cached


def test_a_property_has_one_value_in_a_run_and_a_new_one_in_the_next():
    mine = Fickle(inner=Fickle())
    first, second = plan([mine], field=[1, 2]).points
    on_a_worker = readings(parcel.unwrap(parcel.wrap(first)))
    assert readings(first) == readings(first) == readings(second) == on_a_worker
    assert not set(readings(plan([mine]).points[0])) & set(on_a_worker)
    assert mine.plain != mine.plain


def test_a_copy_evaluates_its_properties_anew():
    class Doubled(CollisionAverage):
        by = 1
        plain = property(lambda self: 2 * self.by)
        cached = functools.cached_property(lambda self: 2 * self.by)

        def value(self, collision, system):
            return self.plain

    first = make(Doubled, None)
    assert (first.plain, first.cached) == (2, 2)
    second, third = first.knowing(by=4), copy.copy(first)
    object.__setattr__(third, "by", 5)
    assert (second.plain, second.cached, third.plain) == (8, 8, 10)


def test_a_job_that_comes_home_leaves_the_classes_alone():
    class Local(Baker):
        def mine(self):
            return TICKS

    method, job = Local.mine, Job(plan([Local()]).points[0], threading.Event())
    assert pickle.loads(pickle.dumps(job)).open() is job
    assert Local.mine is method


@pytest.mark.parametrize(("there", "said"), [(None, "No module named 'far_away'"), ("0.5", "far_away: .*EDGE")])
def test_a_worker_with_no_copy_or_another_of_a_plugin_says_so(there, said, monkeypatch):
    class Elsewhere:
        def submit(self, *task):
            sent, future = pickle.dumps(task), Future()
            with monkeypatch.context() as worker:
                worker.setattr("thermostats.studies.running.work._HERE", "elsewhere")
                worker.delitem(sys.modules, "far_away")
                Path("far_away.py").write_text(PLUGIN.replace("0.99", str(there)))
                worker.setattr(sys, "path", sys.path[0 if there else 1 :])
                function, *arguments = pickle.loads(sent)
                with pytest.raises(th.RunError) as caught:
                    function(*arguments)
                future.set_exception(caught.value)
            return future

    Path("far_away.py").write_text(PLUGIN)
    monkeypatch.syspath_prepend(Path.cwd())
    try:
        with pytest.raises(th.RunError, match=said):
            th.run(importlib.import_module("far_away").Edited(), collisions=64, executor=Elsewhere())
    finally:
        del sys.modules["far_away"]


def count_with(formula):
    @th.register
    class Counted(th.Observable):
        def sums(self, system):
            return {"n": 0.0}

        def on_collision(self, sums, collision, system):
            sums.n += 1.0

        def estimate(self, sums, system):
            return {"counted": formula(sums.n)}

    Path("study.toml").write_text('thermostats = ["baker"]\nobserve = ["counted"]\ncollisions = 1e5')
    return th.study("study.toml", "out.nc")


@pytest.mark.filterwarnings("ignore::thermostats.RunWarning")
def test_an_estimate_may_be_mended_but_not_changed_under_finished_points():
    assert count_with(lambda n: n if n.max() < 1e4 else n.misspelt).status.item() == "failed"
    assert count_with(lambda n: n / n).counted.item() == 1
    assert count_with(lambda n: n / n).status.item() == "done"
    with pytest.raises(th.InputError, match=r"code of counted .* Counted.estimate > formula"):
        count_with(lambda n: 2 * n / n)


def test_a_viewer_that_holds_the_results_costs_no_work(monkeypatch):
    refusals = []

    def held(result, path):
        refusals.append(path)
        raise th.RunError("Cannot write it.")

    Path("study.toml").write_text('thermostats = ["baker"]\ncollisions = 2e7')
    with monkeypatch.context() as viewer:
        viewer.setattr(files, "save", held)
        viewer.setattr(keeper, "PAUSE", 0.0)
        with pytest.raises(th.RunError, match="same command writes them"):
            th.study("study.toml", "out.nc", threads=1)
    assert len(refusals) > 1
    monkeypatch.setattr("thermostats.studies.running.scheduler.work", None)
    assert th.study("study.toml", "out.nc").collisions.item() == 2e7
