"""
Tutorial: a thermostat
======================

This works the same in a notebook and in a script. The aim is a variant of Nosé-Hoover whose friction saturates::

    dv/dt = ε − tanh(ζ) v,    dζ/dt = v²/2T − 1

It preserves a Maxwellian velocity together with the density 1/cosh²ζ.
"""

import math
from typing import NamedTuple

import attrs

import thermostats as th
from thermostats.parts import Canonical, FrictionLaw, positive
from thermostats.testing import verdicts


class State(NamedTuple):
    zeta: float


@th.register
@attrs.frozen
class Saturating(FrictionLaw):
    temperature: float = positive(0.5)

    relaxes = False  # without a field it keeps its ensemble, but does not approach it

    def rates(self, vx, vy, state, field):
        friction = math.tanh(state.zeta)
        return field.x - friction * vx, field.y - friction * vy, State((vx**2 + vy**2) / (2 * self.temperature) - 1)

    @property
    def equilibrium(self):
        return Canonical(self.temperature)

    def initial_state(self, speed, rng):
        return State(rng.logistic(0, 0.5, len(speed)))

    def reverse(self, state):
        return State(-state.zeta)


# %%
# Before trusting it, ask whether it obeys the laws that it claims. Leave out ``reverse`` and one of them fails.

for verdict in verdicts("saturating", speed=False):
    print(verdict)

# %%
# It is now a thermostat like any other, for every geometry and observable.

figure = th.plot(th.compare(["saturating", "gaussian"], field=[0.5, 0.75, 1, 1.25], collisions=3e5, seed=1), "current")
