"""
Deterministic walls beside stochastic ones
==========================================

Do the transport coefficients of a fluid depend on the walls that drive it? Each is shown over its value in Enskog's
theory, at the density and the temperature of the middle of the channel. With ``FULL=1`` in the environment the script
goes up to 800 disks, in ten minutes: :doc:`../fluids` has that figure.
"""

import os

import matplotlib.pyplot as plt
import numpy as np

import thermostats as th
from thermostats_fluid import enskog

FULL = bool(os.environ.get("FULL"))
walls = {"baker": "#0072B2", "cat": "#56B4E9", "diffuse": "#999933"}
options = {
    "sweep": {"disks": [50, 100, 200, 400, 800] if FULL else [16, 36]},
    "observe": "profiles,fluxes,entropy" if FULL else "profiles",
    "collisions": 2e7 if FULL else 5e5,
    "burn_in": None if FULL else 200,
    "seed": 1,
}
heated = th.compare(list(walls), geometry="channel:top_temperature=1", **options)
sheared = th.compare(list(walls), geometry="channel:wall_speed=0.7", **options)


def over_enskog(result, name):
    middle = result.isel(slab=slice(5, 15)).mean("slab")
    theory = enskog(middle.density_profile * np.pi / 4, middle.temperature_profile)[name]
    return result[name] / theory, result[f"{name}_error"] / theory


height = np.sqrt(heated.disks * np.pi / 4 / 0.1)
panels = {
    r"conductivity $\kappa$ / Enskog's": over_enskog(heated, "thermal_conductivity"),
    r"viscosity $\eta$ / Enskog's": over_enskog(sheared, "viscosity"),
    "temperature jump": (heated.temperature_jump, heated.temperature_jump_error),
    "slip length / height": (sheared.slip_length / height, sheared.slip_length_error / height),
}
figure, grid = plt.subplots(2, 2, figsize=(8, 6), sharex=True, layout="constrained")
for axes, (title, (values, errors)) in zip(grid.flat, panels.items(), strict=True):
    for wall, colour in walls.items():
        y, error = values.sel(thermostat=wall), errors.sel(thermostat=wall)
        axes.errorbar(y.disks**-0.5, y, error, fmt="o-", ms=4, lw=1, color=colour, label=wall)
    axes.axhline("Enskog" in title, color="black", lw=0.7)
    axes.set(ylabel=title, xlim=(0, None))
plt.setp(grid[1], xlabel=r"$1/\sqrt{N}$")
legend = grid[0, 0].legend()

# %%
# Phase volume shrinks at the rate Σ Q/T over the walls. The fluid itself produces less entropy than that, since the
# heat enters and leaves it at the temperatures beside the walls. The rest is made in the jumps.

result = th.run(
    "baker", geometry="channel:top_temperature=1", observe="profiles,fluxes,entropy", collisions=1e6, seed=1
)
cold, hot = 0.5 + result.temperature_jump, 1 - result.temperature_jump
print(th.summary(result, "entropy_production,contraction_rate"))
print(f"\nIn the fluid: {result.bottom_heat / cold + result.top_heat / hot:.3f}")
