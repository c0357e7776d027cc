"""Requests drawn from the registry by a seed. A plugin that is added later is drawn too, with its defaults."""

import warnings

import numpy as np

import thermostats as th
from thermostats.kernel.registry import registry
from thermostats.kernel.spec import make
from thermostats.studies.planning.plan import plan

#: Values to draw for a parameter of this name, in any plugin. None leaves the default. Systems are kept small.
VALUES = {
    "disks": [8, 20],
    "count": [12],
    "packing": [None, 0.3],
    "aspect": [None, None, 2.0],
    "gap": [None, None, 0.6],
    "top_temperature": [None, 1.0],
    "wall_speed": [None, None, 0.5],
    "shear_rate": [None, 0.3, -1.0],
    "restitution": [None, None, 0.8],
    "temperature": [0.5, 0.8],
    "dof": [None, None, None, 5],
    "tau": [1.0, 0.5],
    "length": [2],
    "rules": [("baker", "cat:temperature=1"), ("elastic", "diffuse")],
    "stiffness": [1.0, -1.0],
    "quartic": [0.5],
    "gradient": [None, None, 0.4],
    "height": [1.0, 3.0],
    "window": [None, 16.0],
}
FIELDS, ANGLES, MAGNETIC = [0.0, 0.0, 0.05, 0.7, 2.0], [0.0, 0.0, 20.0, 270.0], [None, None, None, 0.5, 10.0]
#: Observables that measure one thing in two ways. Half of the draws of one bring the other.
PARTNERS = [
    ("diffusion", "autocorrelation"),
    ("lyapunov", "entropy"),
    ("transport", "response"),
    ("dimension", "lyapunov"),
]
SIZES = {"collisions": 128_000, "replicas": 32, "burn_in": 300, "threads": 1, "progress": False}


def pick(rng, options):
    return options[rng.integers(len(options))]


def plugin(rng, kind, name=None):
    """A table with its name and some of its parameters."""
    found = registry().find(name, kind) if name else pick(rng, [each for each in registry() if each.kind == kind])
    drawn = {key: pick(rng, VALUES[key]) for key in found.parameters() if key in VALUES}
    return {"name": found.name} | {key: value for key, value in drawn.items() if value is not None}


def request(rng, geometry):
    """The arguments of `th.run`."""
    names = list(dict.fromkeys(plugin(rng, "observable")["name"] for _ in range(rng.integers(1, 3))))
    for pair in PARTNERS:
        if set(pair) & set(names) and rng.random() < 0.5:
            names = list(dict.fromkeys([*names, *pair]))
    return {
        "thermostat": plugin(rng, "thermostat"),
        "geometry": geometry,
        "observe": [plugin(rng, "observable", name) for name in names],
        "field": pick(rng, FIELDS),
        "field_angle": pick(rng, ANGLES),
        "magnetic": pick(rng, MAGNETIC),
        "seed": int(rng.integers(10**6)),
    }


def sizes(wanted, work=SIZES["collisions"]):
    """In a potential, a time that is as much work."""
    geometry = make(wanted["geometry"], "geometry")
    if not isinstance(geometry, th.Potential):
        return SIZES | {"collisions": work}
    point = plan([wanted["thermostat"]], geometry=geometry, observe="energy").points[0]
    return SIZES | {"collisions": None, "time": work and work * point.scale / 4, "burn_in": 100 * point.scale}


def run(wanted, **changes):
    with warnings.catch_warnings(action="ignore", category=th.RunWarning):
        return th.run(**sizes(wanted | changes) | wanted | changes)


def compare(wanted, work, **changes):
    options = sizes(wanted, work) | wanted | changes
    with warnings.catch_warnings(action="ignore", category=th.RunWarning):
        return th.compare([options.pop("thermostat")], **options)


def requests(seed):
    """Ever more, in one geometry. Every geometry is as likely as another, however much it refuses."""
    rng = np.random.default_rng(seed)
    name = plugin(rng, "geometry")["name"]
    while True:
        yield request(rng, plugin(rng, "geometry", name))
