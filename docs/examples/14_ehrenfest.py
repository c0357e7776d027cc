"""
Does the Ehrenfest gas obey Ohm's law?
======================================

Flat sides do not spread orbits. So among polygons a Gaussian particle has no source of chaos but the field, while the
baker map brings its own. ``FULL=1`` in the environment makes the runs long: :doc:`../shapes` has that figure.
"""

import os
import warnings

import matplotlib.pyplot as plt

import thermostats as th

FULL = bool(os.environ.get("FULL"))
fields = [0.025, 0.05, 0.1, 0.2, 0.4, 0.8] if FULL else [0.1, 0.4]
options = {"geometry": "polygons", "field": fields, "field_angle": 10, "observe": "transport", "seed": 1}

with warnings.catch_warnings(action="ignore", category=th.RunWarning):  # the figure marks those points
    curves = th.compare(["baker", "gaussian"], collisions=2e7 if FULL else 5e5, **options)
print(th.summary(curves, "conductivity,transverse_current"))

# %%
# Where Ohm's law holds, σ tends to D/T as the field goes to zero.

with warnings.catch_warnings(action="ignore", category=th.RunWarning):
    still = th.run("baker", geometry="polygons", observe="diffusion", collisions=2e7 if FULL else 1e6, seed=1)
print(f"D/T = {still.diffusion / 0.5:.3f} ± {still.diffusion_error / 0.5:.3f}. {still.warnings.item()}")

figure, axes = plt.subplots(figsize=(6, 4), layout="constrained")
for name, colour in {"baker": "#0072B2", "gaussian": "#D55E00"}.items():
    one = curves.sel(thermostat=name)
    axes.errorbar(one.field, one.conductivity, one.conductivity_error, fmt="o-", ms=4, color=colour, label=name)
    axes.plot(one.field, one.conductivity.where(one.warnings != ""), "o", ms=4, mfc="white", color=colour, zorder=3)
axes.axhline(still.diffusion / 0.5, color="#0072B2", ls="--", lw=0.8, label="$D/T$ of baker, still rising")
axes.set(xscale="log", xlabel=r"field $\varepsilon$", ylabel=r"conductivity $\sigma$", ylim=(0, None))
axes.set_xticks(fields, map(str, fields))
axes.minorticks_off()
legend = axes.legend()
