"""
Tutorial: an observable
=======================

The short way is one function. Here is the heat given off in a collision, as a histogram, and the energy flux along x as
a time average. Errors and plots come with them.
"""

import attrs
import numpy as np

import thermostats as th
from thermostats.parts import CollisionHistogram, TimeAverage


@attrs.frozen
class Heat(CollisionHistogram):
    low: float = -2.0
    high: float = 8.0

    def value(self, collision, system):
        return (collision.speed**2 - collision.after.vx**2 - collision.after.vy**2) / 2


class EnergyFlux(TimeAverage):
    def value(self, particle, system):
        return particle.vx * (particle.vx**2 + particle.vy**2) / 2


result = th.run("baker", field=1, observe=[Heat(), EnergyFlux()], collisions=4e6, seed=1)
print(th.summary(result))
figure = th.plot(result)

# %%
# For anything else, keep sums of your own. This one remembers the last collision, to find how often a particle hits the
# same disk twice running. ``estimate`` gets sums that are pooled over particles, and the error follows from it.


class Returns(th.Observable):
    def sums(self, system):
        return {"x": float("inf"), "y": 0.0, "returns": 0.0, "collisions": 0.0}

    def on_collision(self, sums, collision, system):
        if abs(collision.origin_x - sums.x) + abs(collision.origin_y - sums.y) < 1e-6:
            sums.returns += 1
        sums.collisions += 1
        sums.x, sums.y = collision.origin_x, collision.origin_y

    def estimate(self, sums, system):
        return {"return_share": sums.returns / sums.collisions}


print(th.summary(th.compare(["baker"], field=[0, 1, 3], observe=Returns(), collisions=1e6, seed=1)))

# %%
# An array is a ``Curve`` with named dimensions. In ``estimate`` every sum has an extra last axis, for the jackknife,
# so add up along ``axis=0`` only. This one finds how the collisions are shared between the six sides of a disk.


class Sides(th.Observable):
    def sums(self, system):
        return {"hits": np.zeros(6)}

    def on_collision(self, sums, collision, system):
        sums.hits[int(collision.contact.beta * 3 / np.pi + 0.5) % 6] += 1

    def estimate(self, sums, system):
        return {"share": th.Curve(sums.hits / sums.hits.sum(axis=0), ("side",))}

    def describe(self, sums, system):
        return {"degrees": th.Curve(60 * np.arange(6), ("side",), coordinate=True)}


figure = th.plot(th.run("baker", field=1, observe=Sides(), collisions=1e6, seed=1))
