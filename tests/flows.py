"""Potentials and frictions that are unlike any built-in one."""

import math
from typing import NamedTuple

import attrs

import thermostats as th
from thermostats.parts import KineticFriction, sum_over


class State(NamedTuple):
    zeta: float


@attrs.frozen
class Model0532(KineticFriction):
    slip: float = 0.0
    spread: float = 1.0

    def friction_rates(self, state, kinetic):
        s, f = kinetic.ratio, kinetic.freedoms
        return state.zeta * (0.05 + 0.32 * s), State(0.05 * (s - 1) + (0.32 + self.slip) * s * (s - (f + 2) / f))

    def draw_states(self, freedoms, count, rng):
        return State(rng.normal(0, self.spread * freedoms**-0.5, count))


@attrs.frozen
class Ridge(th.Potential):
    BUMPS = (1.0, 0.0), (-0.5, 0.7), (0.2, -1.1)

    def energy(self, x, y):
        return (x**2 + y**2) / 2 + sum_over(self.bump, self.BUMPS, x, y)

    def bump(self, a, b, x, y):
        return math.exp(-((x - a) ** 2) - (y - b) ** 2)


@attrs.frozen
class Trap(th.Potential):
    def energy(self, x, y, z):
        return (x**2 + 2 * y**2 + z**2) / 2 + (x * z) ** 2


@attrs.frozen
class Gutter(th.Potential):
    """It repeats along x, and confines along y."""

    cell = ((math.tau, 0.0),)

    def energy(self, x, y):
        return (y - 0.5 * math.sin(x)) ** 2
