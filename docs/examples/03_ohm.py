"""
Ohm's law
=========

Taken from the current, σ costs 1/ε², and the paper could only suspect that it has a limit. ``response`` takes it from
the fluctuation symmetry, at one cost for all weak fields. :doc:`../weak` has the method, and these curves from fifty
times as many collisions.
"""

import thermostats as th

fields = [1e-4, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.5, 1]
sizes = {"collisions": 2e6, "burn_in": 100, "seed": 1}
curves = th.compare(["baker", "cat", "random", "gaussian"], field=fields, observe="response", **sizes)

figure = th.plot(curves, "response_conductivity")
(axes,) = figure.axes
for label, drawn in zip(curves.thermostat.values, list(axes.containers), strict=True):
    curve = curves.sel(thermostat=label)
    seen = curve.where(curve.direct_conductivity_error < 0.03)
    look = {"fmt": "s", "mfc": "white", "ms": 4, "lw": 1, "color": drawn.lines[0].get_color()}
    axes.errorbar(1.15 * seen.field, seen.direct_conductivity, seen.direct_conductivity_error, **look)
    change = curve.response_conductivity / curve.response_conductivity[:2].mean() - 1
    print(f"{label:9}", *(f"{float(change.sel(field=each)):+7.1%} at {each}" for each in (0.01, 0.05, 0.1, 0.2)))
axes.set(title="squares: from the current alone")

# %%
# The figures are the changes from the limit, each good to about 1%. For ``baker`` the change is linear in the field,
# and reaches 1% near ε = 0.025.
#
# The limit is D/T. ``response`` presumes that, so only the squares test it. The Gaussian gas has D/v² there, which is
# D/T under ``convention=entropic``.
#
# The same symmetry says how rarely the particle runs against the field for a time: ln[P(a)/P(−a)] = a, where a is the
# entropy produced. That is the fluctuation theorem, and it holds for scattering as it does for friction.

tails = th.compare(["baker", "gaussian"], field=0.3, observe="fluctuation", collisions=1e7, seed=1)
print(th.summary(tails))
th.plot(tails)
