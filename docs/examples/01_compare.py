"""
Compare thermostats
===================

Scattering through a baker map, beside scattering at random and the Gaussian friction.
"""

import numpy as np

import thermostats as th

fields = np.linspace(0.25, 2, 8)
curves = th.compare(["baker", "random", "gaussian"], field=fields, precision=2e-3, burn_in=200, seed=1)
print(th.summary(curves, "conductivity"))
figure = th.plot(curves, "conductivity", difference=["baker", "random"])

# %%
# At the collisions, the two deterministic rules leave fine folds. Random numbers leave only broad bands.

figure = th.plot(th.compare(["baker", "random", "gaussian"], field=1, observe="poincare", collisions=1e6, seed=1))
