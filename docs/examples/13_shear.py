"""
Is the viscosity that of the fluid, or of the thermostat?
=========================================================

A box is sheared by its sliding images. Scattering takes the heat out between the disks, and friction in flight. With
``FULL=1`` in the environment the script takes 144 disks and more rates, in some minutes: :doc:`../shear` has
that figure.
"""

import os
import warnings

import matplotlib.pyplot as plt
import numpy as np

import thermostats as th
from thermostats_fluid import enskog

FULL = bool(os.environ.get("FULL"))
disks, packings = 144 if FULL else 24, [0.3, 0.55]
rules = {"baker": "#0072B2", "cat": "#56B4E9", "gaussian": "#D55E00", "nose-hoover": "#009E73"}
sweep = {"packing": packings, "shear_rate": [0.1, 0.2, 0.5, 1, 2, 4] if FULL else [0.2, 1]}
sizes = {"collisions": 1.5e6 if FULL else 1e5, "burn_in": 150, "seed": 1}

with warnings.catch_warnings(action="ignore", category=th.RunWarning):  # the figure marks those points
    result = th.compare(list(rules), geometry=f"box:disks={disks}", sweep=sweep, **sizes)
print(th.summary(result, "viscosity,kinetic_temperature,layer_order"))

# %%
# The same fluid between two moving walls, over Enskog's value for the middle of the channel.

channel, sizes = f"channel:disks={disks},wall_speed=1", {"collisions": 1e7 if FULL else 5e5, "burn_in": 1000, "seed": 1}
walls = th.compare(["diffuse"], geometry=channel, sweep={"packing": packings}, observe="profiles", **sizes).squeeze()
middle = walls.isel(slab=slice(5, 15)).mean("slab")
theory = enskog(middle.density_profile * np.pi / 4, middle.temperature_profile)["viscosity"]
from_walls, error_of_walls = walls.viscosity / theory, walls.viscosity_error / theory
print("Between walls:", from_walls.values.round(3), "±", error_of_walls.values.round(3))

# %%
# Scattering lets the fluid heat up, and hard disks have no scale of energy. So the lower row compares at equal
# temperature: the viscosity over Enskog's at the kinetic temperature, against γ in units of the thermal speed.

figure, grid = plt.subplots(2, 2, figsize=(9, 6.5), layout="constrained")
for (plain, scaled), packing in zip(grid.T, packings, strict=True):
    for rule, colour in rules.items():
        one = result.sel(thermostat=rule, packing=packing)
        one = one.isel(shear_rate=(one.viscosity_error < one.viscosity / 4).values)  # a jam has no viscosity
        own = enskog(packing, one.kinetic_temperature)["viscosity"]
        for axes, x, unit in ((plain, one.shear_rate, 1), (scaled, one.shear_rate / one.kinetic_temperature**0.5, own)):
            axes.errorbar(x, one.viscosity / unit, one.viscosity_error / unit, fmt="o-", ms=4, color=colour, label=rule)
            axes.plot(x, one.viscosity.where(one.warnings != "") / unit, "o", ms=4, mfc="white", color=colour, zorder=3)
    ratio, error = float(from_walls.sel(packing=packing)), float(error_of_walls.sel(packing=packing))
    for axes, unit in ((plain, enskog(packing, 0.5)["viscosity"]), (scaled, 1)):
        axes.axhline(unit, color="black", lw=0.7, label="Enskog")
        axes.axhspan(unit * (ratio - error), unit * (ratio + error), color="0.8", label="between walls")
    plain.set(title=f"packing {packing}", xscale="log", xlabel=r"$\gamma$", ylabel=r"$\eta$")
    plain.set_ylim(0, 2.5 * enskog(packing, 0.5)["viscosity"])
    scaled.set(xscale="log", xlabel=r"$\gamma/\sqrt{T}$", ylabel=r"$\eta$ / Enskog's at $T$", ylim=(0, 1.8))
    scaled.set_xlim(0.1, 10)
legend = grid[0, 0].legend(loc="upper left")
