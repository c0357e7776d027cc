import math

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees
from thermostats.parts import CollisionAverage, CollisionHistogram, TimeAverage, TimeHistogram


class Speed(TimeAverage):
    def value(self, particle, system):
        return math.hypot(particle.vx, particle.vy)


class Height(TimeAverage):
    def value(self, particle, system):
        return particle.y


class ArrivalSpeed(CollisionAverage):
    def value(self, collision, system):
        return collision.speed


@attrs.frozen
class Kinetic(TimeHistogram):
    high: float = 5.0

    def value(self, particle, system):
        return (particle.vx**2 + particle.vy**2) / 2


class Sine(CollisionHistogram):
    def value(self, collision, system):
        return collision.sin_gamma


def test_averages_and_histograms_give_the_values_of_equilibrium():
    result = th.run("baker", observe=[Speed(), Height(), ArrivalSpeed(), Kinetic(bins=10)], collisions=2e7, seed=1)
    agrees(result, "speed", math.sqrt(math.pi) / 2, 2e-3)
    agrees(result, "arrival_speed", 2 / math.sqrt(math.pi), 2e-3)
    agrees(result, "height", 2.2361 * math.sqrt(3) / 4, 2e-3)
    exact = -np.diff(np.exp(-2 * np.linspace(0, 5, 11))) / 0.5
    assert (abs(result.kinetic_density - exact) < 4 * result.kinetic_density_error).all()
    assert result.kinetic_density_error.max() < 5e-3
    assert [axes.get_xlabel() for axes in th.plot(result).axes] == ["kinetic"]


def test_a_histogram_says_how_much_it_has_missed():
    with pytest.warns(th.RunWarning, match=r"(49|50)\.\d% of sine"):
        th.run("baker", observe=Sine(), collisions=1e6, seed=1)
