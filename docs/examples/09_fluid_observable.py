"""
Tutorial: an observable for many disks
======================================

A function of the velocity needs nothing new. The same ``TimeAverage`` serves on a lattice and in a container, where it
is also an average over the disks.
"""

import math

import numpy as np
from scipy.spatial import KDTree

import thermostats as th
from thermostats.parts import TimeAverage
from thermostats.testing import assert_conforms


class Speed(TimeAverage):
    def value(self, particle, system):
        return math.hypot(particle.vx, particle.vy)


print(th.summary(th.run("baker", geometry="channel", observe=Speed(), collisions=5e5, burn_in=50, seed=1)))

# %%
# Sums of your own are shared by all disks of a replica. ``on_flight`` sees each flight, ``on_pair`` each collision of
# two disks, and ``on_collision`` each at which the thermostat acts.
#
# The virial Σ r·Δp, taken between the disks alone, is the part of the pressure that their collisions carry.


class Virial(th.Observable):
    def sums(self, system):
        return {"push": 0.0, "time": 0.0}

    def on_flight(self, sums, segment, system):
        sums.time += segment.duration / system.geometry.disks

    def on_pair(self, sums, pair, system):
        sums.push += (pair.second_after.vx - pair.second.vx) * pair.normal_x
        sums.push += (pair.second_after.vy - pair.second.vy) * pair.normal_y

    def estimate(self, sums, system):
        return {"virial": sums.push / (2 * sums.time * system.geometry.width * system.geometry.height)}


assert_conforms(Virial())

# %%
# For what needs all disks at one moment, write ``on_frame``, which is called at fixed times. It is ordinary
# Python, and gets arrays. This one finds the mean distance from a disk to its nearest neighbour.


class Nearest(th.Observable):
    def sums(self, system):
        return {"distance": 0.0, "frames": 0.0}

    def frame_interval(self, system):
        return 10 * system.geometry.mean_free_path / system.thermostat.equilibrium.moment(1)

    def on_frame(self, sums, census, system):
        sides = system.geometry.width, system.geometry.height
        places = np.column_stack([census.x, census.y]) % sides
        sums.distance += KDTree(places, boxsize=sides).query(places, k=2)[0][:, 1].mean()
        sums.frames += 1

    def estimate(self, sums, system):
        return {"nearest": sums.distance / sums.frames}


sweep, sizes = {"packing": [0.1, 0.3, 0.5]}, {"collisions": 2e5, "burn_in": 10, "seed": 1}
print(th.summary(th.compare(["elastic"], geometry="box", sweep=sweep, observe=[Virial(), Nearest()], **sizes)))
