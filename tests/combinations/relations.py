"""What must hold of any run, with no known answer. Each function gives the faults that it finds.

A relation is tried only where the units or the symmetry of every plugin in the request are listed here.
"""

import io
import math
import re

import matplotlib.pyplot as plt
import numpy as np

import thermostats as th
from combinations.draws import compare, run
from thermostats.kernel.registry import registry
from thermostats.kernel.spec import make
from thermostats_observables.equilibrium import is_bath

#: Errors from 32 replicas have the tails of Student's t, and 300 draws make some 10,000 comparisons.
SIGNIFICANT = 6.0
#: The power of a speed in the unit of a parameter or a quantity, with lengths held. Others are not compared.
POWERS = {
    0: """disks count packing aspect gap radius radii lattice centres arrangement dof sectors kick b inertia length
        restitution cutoff convention compressibility slip_length hall_angle elastic_share cooling_rate clustering
        kaplan_yorke_dimension information_dimension correlation_dimension fluctuation_slope
        sides turn straight width
        gradient softness mean_position mean_square_position dimension_loss layer_order banding""",
    1: """speed wall_speed current transverse_current diffusion early_diffusion green_kubo_diffusion lyapunov_max
        lyapunov_min lyapunov_sum ks_entropy entropy_production contraction_rate viscosity thermal_conductivity
        shear_rate""",
    2: """temperature top_temperature start_temperature mean_square_speed comoving_square_speed pressure bottom_pressure
        top_pressure shear_stress temperature_jump stiffness quartic height virial kinetic_temperature
        kinetic_shear_stress normal_stress_difference""",
    3: "heat_rate heat_flux bottom_heat top_heat power dissipation bath_0_heat bath_1_heat heat_removed",
    4: "mean_fourth_speed",
    -1: "tau mean_free_time conductivity response_conductivity direct_conductivity symmetry_conductivity",
    -0.2: "damping",
}
POWER = {name: power for power, names in POWERS.items() for name in names.split()}
#: Other units are this many times as fast, which shows any absolute threshold.
FASTER = 1e-6, 1e6
#: Geometries that have a mirror line, with the direction of that line.
MIRROR_LINES = {"triangular": 0.0, "square": 0.0, "box": 0.0, "channel": 90.0, "soft-lorentz": 0.0}
#: Thermostats that are their own mirror image.
EVEN_HANDED = """baker cat standard random diffuse plain-baker rotating-disk elastic inelastic viscoelastic gaussian
    nose-hoover nose-hoover-chain hoover-holian logistic ju-bulgac patra-bhattacharya""".split()  # noqa: SIM905
ODD = "transverse_current", "hall_angle", "shear_stress", "kinetic_shear_stress"
#: Two names for one number, the factor on the second, and the share by which their windows may set them apart.
ROUTES = [
    ("diffusion", "green_kubo_diffusion", 1, 0.05),
    ("lyapunov_sum", "contraction_rate", -1, 0.0),
    ("conductivity", "response_conductivity", 1, 0.0),
    ("bath_0_heat", "bottom_heat", 1, 0.0),
]


def numbers(result):
    return [str(name) for name, each in result.items() if not each.ndim and f"{name}_error" in result]


def is_doubtful(*results):
    return any(each.warnings.item() for each in results)


def runs_away(wanted, message):
    """Whether a run is right to fail: its field points down a corridor, or along walls that are no baths."""
    geometry, field = make(wanted["geometry"], "geometry"), th.Field.of(wanted["field"], wanted["field_angle"])
    if "escape down an open corridor" in message:
        return bool(field.strength) and wanted["field_angle"] % 180 in geometry.corridors
    if "the walls do not hold back the flow" in message:
        walls = th.System(geometry, make(wanted["thermostat"], "thermostat"), field).baths.rules
        return bool(field.x) and not any(map(is_bath, walls))
    return False


def differences(one, other, factors, how, slack=0.0):
    """``factors`` has, for each name in the first result, the name in the second and what to multiply that by."""
    for name, (other_name, factor) in factors.items():
        first, error = float(one[name]), float(one[f"{name}_error"])
        second, other_error = factor * float(other[other_name]), factor * float(other[f"{other_name}_error"])
        allowed = SIGNIFICANT * math.hypot(error, other_error) + (slack + 1e-9) * abs(first)
        if abs(first - second) > allowed:
            yield f"{name} is {first:.6g} ± {error:.2g}, and {second:.6g} ± {abs(other_error):.2g} {how}"


def shown(wanted, result):
    """It prints and plots."""
    assert wanted["thermostat"]["name"] in th.summary(result)
    th.plot(result).savefig(io.BytesIO(), format="raw", dpi=20)
    plt.close("all")
    return []


def explained(wanted, result):
    """A quantity without a value is so by its documentation, or its observable has a warning."""
    empty = {}
    for name, each in result.items():
        if "observable" in each.attrs and not str(name).endswith("_error") and each.size and each.isnull().all():
            empty.setdefault(each.observable, []).append(str(name))
    for observable, names in empty.items():
        entries = re.split(r"\n(?= {0,4}``)", registry().find(observable).__doc__)
        names = [x for x in names if not any(f"``{x}``" in each.split("\n")[0] and "NaN" in each for each in entries)]
        others = [each for each in wanted["observe"] if each["name"] != observable] or "energy"
        if names and run(wanted, observe=others).warnings == result.warnings:
            yield f"{', '.join(names)}: NaN without a word"


def laws(wanted, result):
    if result.warnings.item().startswith("The law"):
        yield result.warnings.item()
    for text in result.law.values if "law" in result and not is_doubtful(result) else ():
        if abs(deviation := float(result.law_deviation.sel(law=text))) > SIGNIFICANT:
            yield f"{text} is off by {deviation:.1f} errors"


def routes(wanted, result):
    for name, other, factor, slack in ROUTES:
        if name in result and other in result and not is_doubtful(result):
            yield from differences(result, result, {name: (other, factor)}, f"as {other}", slack)
    if {"information_dimension", "kaplan_yorke_dimension"} <= set(result) and not is_doubtful(result):
        excess = float(result.information_dimension - (result.kaplan_yorke_dimension - 1))
        if excess > 3 * math.hypot(result.information_dimension_error, result.kaplan_yorke_dimension_error, 0.01):
            yield f"the information dimension exceeds its bound of Kaplan and Yorke by {excess:.3f}"


def _faster(table, kind, factor):
    made = make(table, kind)
    if not set(made.parameters()) <= set(POWER):
        return None
    given = {name: value for name, value in made.settings(whole=True).items() if POWER[name]}
    return table | {name: value * factor ** POWER[name] for name, value in given.items()}


def units(wanted, result):
    factor = FASTER[wanted["seed"] % 2]
    changes = {kind: _faster(wanted[kind], kind, factor) for kind in ("thermostat", "geometry")}
    if None not in changes.values() and not is_doubtful(result):
        magnetic = wanted["magnetic"] and wanted["magnetic"] * factor
        other = run(wanted, field=wanted["field"] * factor**2, magnetic=magnetic, **changes)
        factors = {name: (name, factor ** -POWER[name]) for name in numbers(result) if name in POWER}
        if not is_doubtful(other):
            yield from differences(result, other, factors, f"in units {factor:g} times as fast")


def mirror(wanted, result):
    geometry = dict(wanted["geometry"])
    if geometry["name"] in MIRROR_LINES and wanted["thermostat"]["name"] in EVEN_HANDED and not is_doubtful(result):
        geometry |= {name: -geometry[name] for name in ("wall_speed", "shear_rate") if name in geometry}
        angle, magnetic = 2 * MIRROR_LINES[geometry["name"]] - wanted["field_angle"], wanted["magnetic"]
        other = run(wanted, geometry=geometry, field_angle=angle, magnetic=magnetic and -magnetic)
        factors = {name: (name, -1 if name in ODD else 1) for name in numbers(result) if name in POWER}
        if not is_doubtful(other):
            yield from differences(result, other, factors, "in the mirror")


def supercell(wanted, result):
    if wanted["geometry"]["name"] in ("triangular", "square") and not is_doubtful(result):
        a, b = np.array(make(wanted["geometry"], "geometry").lattice)
        other = run(wanted, geometry={"name": "disks", "lattice": [2 * a, b], "centres": [0 * a, a]})
        if not is_doubtful(other):
            yield from differences(result, other, {x: (x, 1) for x in numbers(result) if x in POWER}, "in a supercell")


def order(wanted, result):
    """Of a sweep with a precision that is met at once, if there is a number for it."""
    if "top_temperature" in make(wanted["geometry"], "geometry").parameters():
        name, values = "top_temperature", [wanted["thermostat"].get("temperature", 0.5), 1.0]
    elif getattr(make(wanted["geometry"], "geometry"), "dimensions", 2) == 1:
        name, values = "field", [wanted["field"], 0.3]
    elif wanted["magnetic"]:
        name, values = "magnetic", [0.0, wanted["magnetic"]]
    else:
        name, values = "field_angle", [wanted["field_angle"], 45.0]
    geometry = {key: value for key, value in wanted["geometry"].items() if key != name}
    fixed = {key: value for key, value in wanted.items() if key != name} | {"geometry": geometry}

    def swept(values):
        for goal in ({"work": None, "precision": 1e9}, {"work": 20_000}):
            try:
                return compare(fixed, sweep={name: values}, **goal).sortby(name)
            except th.InputError:
                continue
        return None

    one, other = swept(values), swept(values[::-1])
    if one is None or other is None:
        return [] if one is other else [f"only one order of {name} is refused"]
    changed = [key for key in {*one.attrs, *other.attrs} - {"seconds"} if one.attrs.get(key) != other.attrs.get(key)]
    for key in {*one.data_vars, *other.data_vars}:
        if key not in one or key not in other or not one[key].equals(other[key].reindex_like(one[key])):
            changed.append(key)
    return [f"the order of {name} changes {', '.join(sorted(changed))}"] if changed else []


ALL = shown, explained, laws, routes, units, mirror, supercell, order
