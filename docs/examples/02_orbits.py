"""
Orbits from one start
=====================

The same first flight, under two thermostats. ``th.animate(orbits).save("orbits.gif")`` sets them in motion.
"""

import thermostats as th

start = {"position": (1.1, 0.3), "velocity": (0.6, 0.8), "field": 1.0, "collisions": 25}
orbits = [th.trace(name, **start) for name in ("baker", "gaussian")]
figure = th.plot_orbits(orbits)
