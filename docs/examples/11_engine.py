"""
Tutorial: an engine, as a package
=================================

No built-in engine can move a particle that bounces on a floor under gravity. The folder ``docs/floor`` is a package
that adds one. Install it with ``pip install ./docs/floor``, and ``--geometry floor`` works in every command.

The engine keeps the particle and each observable's sums in a snapshot. ``bounce`` holds all the physics: it takes the
flight and the rule of collision from the thermostat, and describes what happened as two events.

.. literalinclude:: ../floor/thermostats_floor.py
"""

from thermostats_floor import Floor

import thermostats as th
from thermostats.parts import TimeAverage
from thermostats.testing import verdicts

for verdict in verdicts(Floor()):
    print(verdict)

# %%
# Observables and thermostats need no change. On a floor at the temperature T = 0.5, in the gravity g = 2, the mean
# height should be T/g = 0.25, ⟨v²⟩ = 2T = 1, and the time between bounces √(2πT)/g = 0.886.


class Height(TimeAverage):
    def value(self, particle, system):
        return particle.y


gravity, observe = {"field": 2.0, "field_angle": 270}, ["energy", "transport", Height()]
result = th.run("diffuse", geometry=Floor(), observe=observe, collisions=4000, seed=1, **gravity)
print(th.summary(result, "height,mean_square_speed,mean_free_time"))
