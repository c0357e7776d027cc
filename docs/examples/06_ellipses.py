"""
Tutorial: ellipses, as a package
================================

Nothing in the kernel assumes disks. The folder ``docs/ellipses`` is a whole package of two files. Install it with
``pip install ./docs/ellipses``, and ``--geometry ellipses`` works in every command. The entry point makes it known:

.. literalinclude:: ../ellipses/pyproject.toml

The geometry must say for how long a path is certainly free. Scaling the axes turns that into the question for disks,
which the parts answer.

.. literalinclude:: ../ellipses/thermostats_ellipses.py
"""

from thermostats_ellipses import Ellipses

import thermostats as th
from thermostats.testing import verdicts

flat = Ellipses(a=1.08, b=0.6)
for verdict in verdicts(flat, speed=False):
    print(verdict)

# %%
# Every thermostat works in it.

orbit = th.trace(
    "gaussian", geometry=flat, position=(0, 0.8), velocity=(0.6, 0.8), field=0.5, field_angle=80, collisions=20
)
figure = th.plot_orbits(orbit, flat)
