"""
The Hall effect
===============

A magnetic field B turns each flight, and with it the drift. In Drude's model the tangent of the Hall angle is −Bσ(0),
where σ(0) is the conductivity without B. How near do scattering and friction come to that?
"""

import numpy as np

import thermostats as th

fields = [-2, -1, -0.5, 0.25, 0.5, 1, 1.5, 2]
found = th.compare(["baker", "gaussian"], field=1, magnetic=fields, observe="transport", collisions=3e5, seed=1)
plain = th.compare(["baker", "gaussian"], field=1, observe="transport", collisions=3e5, seed=1)

figure = th.plot(found, "current,hall_angle")
axes, line = figure.axes[1], np.linspace(-2, 2)
for sigma, drawn in zip(plain.conductivity.values, list(axes.containers), strict=True):
    axes.plot(line, np.degrees(np.arctan(-line * sigma)), "--", lw=0.8, color=drawn.lines[0].get_color())
axes.set(title="dashed: Drude")
print(th.summary(found, "hall_angle"))

# %%
# The current is even in B and the angle odd, since a mirror line of the lattice lies along the field. At B = 0.5,
# ``baker`` turns by 8°, near Drude's 9°. ``gaussian`` turns by about 23°, where that model has 5°.
