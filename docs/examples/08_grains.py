"""
Grains that hide a reservoir
============================

A hot gas of cold ``baker`` grains starts to cool at 3/16 for each collision, as ``inelastic`` grains do at e = 0.79.
With ``FULL=1`` in the environment the script takes 4,000 disks, in two minutes: :doc:`../grains` has that figure.
"""

import os
import warnings

import thermostats as th

FULL = bool(os.environ.get("FULL"))
disks = 4000 if FULL else 300
box = f"box:disks={disks},packing=0.25,start_temperature=1"
grains = {
    "inelastic, e = 0.79": "inelastic:restitution=0.79",
    "baker, d = ∞": "baker:temperature=1e-6",
    "baker, d = 20": "baker:temperature=1e-6,dof=20",
}

warnings.simplefilter("ignore", th.RunWarning)  # that a cooling gas is not stationary
cooling = th.compare(grains, geometry=box, observe="cooling", collisions=32 * disks * (500 if FULL else 50), seed=1)
print(th.summary(cooling))
figure = th.plot(cooling)

# %%
# Two single gases, after the same time. ``th.animate(gases).save("clusters.gif")`` shows how they get there.

span = {"time": 1500, "step": 50} if FULL else {"time": 200, "step": 200}
gases = {label: th.trace(grains[label], geometry=box, **span) for label in list(grains)[:2]}
last = th.plot_orbits(gases)
