"""The table and the figure on the spectra of many disks."""

import math

import matplotlib.pyplot as plt
import numpy as np

import thermostats as th
from thermostats_fluid import Box, Channel

PACKING, RATE, T, SIZES = 0.3, 0.5, 0.5, [8, 16, 32, 64]
#: Each with its thermostat, and its colour.
CASES = {
    "`baker` walls": ("baker", "#CC79A7"),
    "`baker` between the disks": ("baker", "#0072B2"),
    "`gaussian`": ("gaussian", "#D55E00"),
    "`nose-hoover`": ("nose-hoover", "#009E73"),
}


def spectra():
    found = {}
    for label, (rule, _) in CASES.items():
        for disks in SIZES:
            if "walls" in label:
                place, stress = Channel(disks=disks, packing=PACKING, wall_speed=1), "fluxes"
            else:
                place, stress = Box(disks=disks, packing=PACKING, shear_rate=RATE), "stresses"
            sizes = {"collisions": 1.5e6 if disks == 32 else 5e5, "burn_in": 200, "seed": 1}
            found[label, disks] = th.run(rule, geometry=place, observe=f"lyapunov,entropy,{stress}", **sizes)
    return found


def rows(found, short, disks=32):
    yield "Thermostat", "Σλ", "−work/T", "outer pair", "mean pair", "η", "η from the outer pair", "loss of dimension"
    yield ["---"] * 8
    area = disks * math.pi / 4 / PACKING
    for label in CASES:
        one = found[label, disks]
        pairs, outer = one.sizes["exponent_index"] / 2, (one.pair_sums[0], one.pair_sums_error[0])
        temperature = T * (2 * disks - 2) / (2 * disks - 3) if "gaussian" in label else T
        work = -one.entropy_production * T / temperature, one.entropy_production_error
        cells = [short(one.lyapunov_sum, one.lyapunov_sum_error), short(*work), short(*outer)]
        cells.append(short(one.lyapunov_sum / pairs, one.lyapunov_sum_error / pairs))
        factor = pairs * temperature / (RATE**2 * area)
        if "walls" in label:
            cells += ["–", "–"]
        else:
            cells += [short(one.viscosity, one.viscosity_error), short(-factor * outer[0], factor * outer[1])]
        yield label, *cells, short(one.dimension_loss, one.dimension_loss_error)


def figure(found):
    drawn = plt.figure(figsize=(11, 5.4), layout="constrained")
    panels = drawn.subplot_mosaic("abc;ddd", height_ratios=[3, 1])
    for label, (_, colour) in CASES.items():
        look, one = {"color": colour, "ms": 3, "lw": 1, "label": label.replace("`", "")}, found[label, 32]
        panels["a"].errorbar(one.pair, one.pair_sums, one.pair_sums_error, fmt="o", **look)
        losses = np.array([[found[label, n][f"dimension_loss{x}"] for n in SIZES] for x in ("", "_error")])
        panels["b"].errorbar(SIZES, *losses, fmt="o-", **look)
    panels["a"].set(xlabel="pair, from the outermost", ylabel="sum of the pair")
    panels["b"].set(xlabel="$N$", ylabel="loss of dimension", xlim=(0, None), ylim=(0, None))
    panels["b"].legend()
    box, sizes = Box(disks=80, packing=0.5, aspect=20), {"replicas": 8, "collisions": 1.2e6, "burn_in": 1000, "seed": 1}
    long = th.run("elastic", geometry=box, observe="lyapunov,modes", **sizes)
    low, wave = long.isel(exponent_index=slice(133, 158)), long.isel(mode=1)
    panels["c"].errorbar(low.exponent, low.lyapunov_spectrum, low.lyapunov_spectrum_error, fmt="ko", ms=3, lw=1)
    panels["c"].set(xlabel="$i$", ylabel=r"$\lambda_i$ in a long box")
    for x, y in zip(wave.mode_x, wave.mode_y, strict=True):
        panels["d"].add_patch(plt.Circle((x, y), 0.5, color="0.85"))
    arrows = {"angles": "xy", "scale_units": "xy", "scale": 0.12, "units": "xy", "width": 0.1, "color": "#c0392b"}
    panels["d"].quiver(wave.mode_x, wave.mode_y, wave.mode_dx, wave.mode_dy, **arrows)
    title = rf"$\delta r$ of the smallest positive exponent, $i$ = {float(wave.mode_number):.0f}"
    panels["d"].set(aspect="equal", xlim=(0, box.width), ylim=(-1.5, box.height + 1.5), title=title)
    return drawn
