"""
Ohm's law and the Einstein relation
===================================

As the field vanishes, σ should tend to D/T, with D measured at zero field. The cost of σ grows as 1/ε², so this page
stops at ε = 0.1. With ``FULL=1`` in the environment the script goes down to 0.01, in some minutes: :doc:`../relations`
has that figure.
"""

import os
import warnings

import xarray as xr

import thermostats as th

FULL = bool(os.environ.get("FULL"))
T = 0.5
fields = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1] if FULL else [0.1, 0.2, 0.5, 1]
thermostats = {  # label: spec, precision, particles
    "baker": ("baker", 2e-3, 1024),
    "gaussian, v² = 2T": ("gaussian", 2e-3, 1024),
    "gaussian, v² = T": ("gaussian:convention=entropic", 2e-3, 1024),
    "nose-hoover": ("nose-hoover", 6e-3, 8192 if FULL else 256),
}

# Nosé-Hoover particles do not mix at zero field. Their open symbols mark the warning that they disagree.
warnings.simplefilter("ignore", th.RunWarning)
curves, spreading = [], []
for label, (spec, precision, particles) in thermostats.items():
    options = {"temperature": T, "particles": particles, "seed": 1}
    curves.append(th.compare({label: spec}, field=fields, precision=precision * (1 if FULL else 2), **options))
    spreading.append(th.run(spec, observe="diffusion", collisions=1e8 if FULL else 2e6, **options))

figure = th.plot(xr.concat(curves, "thermostat", join="outer"), "conductivity")
(axes,) = figure.axes
for label, curve, found, drawn in zip(thermostats, curves, spreading, axes.containers, strict=True):
    sigma, sigma_error = curve.conductivity[0, 0], curve.conductivity_error[0, 0]
    einstein, error = found.diffusion / T, found.diffusion_error / T
    print(f"{label:18} σ({fields[0]}) = {sigma:.4f} ± {sigma_error:.4f}    D/T = {einstein:.4f} ± {error:.4f}")
    axes.axhspan(einstein - error, einstein + error, xmax=0.3, color=drawn.lines[0].get_color(), alpha=0.4, lw=0)
axes.set(xscale="log", ylim=(0, 0.46), title="bars: $D/T$ at zero field")

# %%
# With v² = T the Gaussian gas meets its bar. With v² = 2T it ends at half of it, since what holds there is σ = D/v².
