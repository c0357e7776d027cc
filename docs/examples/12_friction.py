"""
Tutorial: a friction for any place, and a potential
===================================================

The "0532" model controls the second and the fourth moment of the speed with one variable. For f freedoms, with
s = v²/fT::

    dv/dt = F − αv,    α = ζ(0.05 + 0.32s),    dζ/dt = 0.05(s − 1) + 0.32s(s − (f + 2)/f)

It keeps Gibbs' density together with a normal ζ of variance 1/f. Here is all of it:
"""

from typing import NamedTuple

import attrs

import thermostats as th
from thermostats.parts import KineticFriction, positive
from thermostats.testing import verdicts


class State(NamedTuple):
    zeta: float


@th.register
@attrs.frozen
class Model0532(KineticFriction):
    name = "0532"

    def friction_rates(self, state, kinetic):
        s, f = kinetic.ratio, kinetic.freedoms
        return state.zeta * (0.05 + 0.32 * s), State(0.05 * (s - 1) + 0.32 * s * (s - (f + 2) / f))

    def draw_states(self, freedoms, count, rng):
        return State(rng.normal(0, freedoms**-0.5, count))


# %%
# ``check`` tests from the derivatives of these equations that they keep Gibbs' density. Change one 0.32 to 0.33, and
# it fails. Then it looks for regular orbits.

for verdict in verdicts("0532:temperature=1", geometry="oscillator", speed=False):
    print(verdict)

# %%
# Its exponents in equilibrium, and where the temperature T(x) = 1 + 0.5 tanh x drives a flow of heat. There phase
# volume shrinks. ``kinetic.ratio`` already holds the local temperature. For a law such as dζ/dt = v² − T(x), use
# ``kinetic.square_speed`` and ``kinetic.temperature``.

chaos = th.compare(
    ["0532"], temperature=1, geometry="oscillator", sweep={"gradient": [0, 0.5]}, observe="lyapunov", time=2e6, seed=1
)
print(th.summary(chaos, "lyapunov_max,lyapunov_min,lyapunov_sum"))

# %%
# The same class serves among hard disks.

print(th.summary(th.run("0532", geometry="triangular", field=1.0, collisions=2e5, seed=1), "current"))

# %%
# A potential is its energy, with an argument for each coordinate. The framework takes the derivatives and draws the
# starts. This one is Hénon and Heiles', closed by a quartic term.


@attrs.frozen
class Closed(th.Potential):
    quartic: float = positive(0.25)

    def energy(self, x, y):
        square = x**2 + y**2
        return square / 2 + x**2 * y - y**3 / 3 + self.quartic * square**2


result = th.run("0532", geometry=Closed(), observe="position,densities", time=1e5, seed=1)
print(th.summary(result))
figure = th.plot(result)
