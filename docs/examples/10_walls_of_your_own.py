"""
Tutorial: a wall of your own
============================

Real walls lie between a mirror and a perfect bath. In Maxwell's model a share of the particles, the *accommodation*,
leaves with a fresh thermal velocity, and the rest is reflected.

A random rule keeps a stream of random numbers in its state. ``uniform`` takes the stream, and returns a number between
0 and 1 with the stream to use next. So the seed repeats the run, on any number of threads.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np

import thermostats as th
from thermostats.parts import ByScatterer, Canonical, CollisionRule, new_streams, positive, uniform


class Dice(NamedTuple):
    stream: np.uint64


@attrs.frozen
class PartlyDiffuse(CollisionRule):
    temperature: float = positive(0.5)
    accommodation: float = positive(0.5)

    reversible = False

    def collide(self, normal, tangential, contact, state):
        chance, stream = uniform(state.stream)
        first, stream = uniform(stream)
        second, stream = uniform(stream)
        turn, stream = uniform(stream)
        if chance > self.accommodation:
            return -normal, tangential, Dice(stream)
        # What leaves a wall has Rayleigh's density along the normal, and Gauss's along the tangent.
        normal = math.sqrt(-2 * self.temperature * math.log(first))
        tangential = math.sqrt(-2 * self.temperature * math.log(second)) * math.cos(math.tau * turn)
        return normal, tangential, Dice(stream)

    @property
    def equilibrium(self):
        return Canonical(self.temperature)

    def initial_state(self, speed, rng):
        return Dice(new_streams(rng, len(speed)))


# %%
# Between two such walls at one temperature the fluid must be Maxwellian. The run shows those laws by itself.

sizes = {"collisions": 1e6, "seed": 1}
print(th.summary(th.run(PartlyDiffuse(), geometry="channel:disks=50", observe="energy", **sizes)))

# %%
# For heat conduction, give each wall its own rule: the bottom first, and then the top. The less the hot wall
# accommodates, the less heat it passes, and the further the fluid beside it stays below its temperature of 1.

walls = {
    f"accommodation {share}": ByScatterer(["diffuse", PartlyDiffuse(temperature=1.0, accommodation=share)])
    for share in (1.0, 0.5, 0.2)
}
result = th.compare(walls, geometry="channel:disks=50", observe="profiles,fluxes", **sizes)
print(th.summary(result, "heat_flux,bath_0_heat,bath_1_heat"))
figure = th.plot(result)
