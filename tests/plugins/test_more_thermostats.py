from typing import NamedTuple

import attrs
import numpy as np
import pytest

import thermostats as th
from support import agrees, laws_hold
from thermostats.parts import Canonical, CollisionRule, replaced, whole

START = {"position": (1.1, 0.3), "velocity": (0.6, 0.8), "field": 1, "collisions": 6}


@pytest.mark.parametrize(
    ("name", "current", "square"),
    [("standard", 0.337243, 1.257093), ("nose-hoover-chain", 0.285797, 1.11412), ("hoover-holian", 0.336932, 1.0)],
)
def test_they_give_the_values_of_a_separate_simulation(name, current, square):
    result = th.run(name, field=1, collisions=3e5, particles=128, burn_in=300, seed=1)
    agrees(result, "current", current, 2.5e-3, 5e-4)
    agrees(result, "mean_square_speed", square, 4e-3, 6e-4)
    moments = {"⟨v²⟩ = 2T": 2e-4, "⟨v⁴⟩ = 8T²": 5e-4} if name == "hoover-holian" else {}
    laws_hold(result, {"heat rate = ε·current": 2.5e-3} | moments)


def test_a_chain_of_one_is_nose_hoover():
    chain = th.trace("nose-hoover-chain:length=1,tau=0.7", **START, state={"zeta_0": 0.3})
    single = th.trace("nose-hoover:tau=0.7", **START, state={"zeta": 0.3})
    np.testing.assert_allclose([chain.x, chain.vy, chain.zeta_0], [single.x, single.vy, single.zeta], 0, 1e-12)


class Store(NamedTuple):
    speeds: tuple
    turn: float


@attrs.frozen
class Queue(CollisionRule):
    """The particle leaves with the normal velocity that it had ``length`` collisions ago."""

    length: int = whole(3)

    equilibrium = Canonical(0.5)

    def initial_state(self, speed, rng):
        return Store(tuple(1.0 + np.arange(self.length)), 0.0)

    def collide(self, normal, tangential, contact, state):
        speeds = replaced(state.speeds, state.turn, -normal)
        return state.speeds[int(state.turn)], tangential, Store(speeds, (state.turn + 1) % self.length)


def test_a_rule_of_collision_can_have_a_state_of_any_length():
    orbit = th.trace(Queue(4), **START)
    leaving = (orbit.vx * np.cos(orbit.beta) + orbit.vy * np.sin(orbit.beta)).values
    np.testing.assert_allclose(leaving, [1, 2, 3, 4, orbit.speeds_0[0], orbit.speeds_1[1]], 1e-12)
