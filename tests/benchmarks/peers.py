"""The Gaussian gas at ε = 1 in the default lattice, in the fastest set-ups found for two general integrators.

The peer integrates the flight and locates the collisions. The velocity is (vx, vy), so the equations are polynomial.
A set-up gives a function that goes on for a number of collisions, and returns the collisions, distance and time added.
"""

import math
import time
from functools import partial

import numba
import numpy as np

SPACING = 2.2361
HEIGHT = SPACING * math.sqrt(3) / 2
#: No disk but the three at the corners of a particle's triangle is within HEIGHT − 1 of it.
LONGEST_STEP = 0.9


def starts(count):
    """x, y, vx and vy of particles in the middle of a triangle."""
    angles = np.random.default_rng(1).uniform(0, math.tau, count)
    return np.array([np.full(count, SPACING / 2), np.full(count, HEIGHT / 3), np.cos(angles), np.sin(angles)])


@numba.njit
def locate(x, y):
    """The corner of the lattice's rhombus around a point, and 1 if the point is in its upper triangle, else 0."""
    b = y / HEIGHT
    a = x / SPACING - b / 2
    i, j = np.floor(a), np.floor(b)
    return (i + j / 2) * SPACING, j * HEIGHT, 1.0 if a - i + b - j > 1 else 0.0


@numba.njit
def settle(state, third, tally):
    """Move each particle to the first rhombus, name its third disk, and reflect it if it has arrived at a disk."""
    for lane in range(state.shape[1]):
        left, bottom, upper = locate(state[0, lane], state[1, lane])
        x, y, vx, vy = state[0, lane] - left, state[1, lane] - bottom, state[2, lane], state[3, lane]
        corner = 1.5 * SPACING * upper, HEIGHT * upper
        for cx, cy in ((SPACING, 0.0), (SPACING / 2, HEIGHT), corner):
            nx, ny = x - cx, y - cy
            normal = vx * nx + vy * ny
            if nx * nx + ny * ny < 1 + 1e-9 and normal < 0:
                vx, vy = vx - 2 * normal * nx, vy - 2 * normal * ny
                speed = math.sqrt(vx * vx + vy * vy)
                vx, vy = vx / speed, vy / speed
                tally[0] += 1
        tally[1] += left
        state[0, lane], state[1, lane], state[2, lane], state[3, lane] = x, y, vx, vy
        third[0, lane], third[1, lane] = corner
    return tally[0]


def with_heyoka(lanes):
    """Batch mode at the default tolerance, with an event for each of three disks and no callback into Python."""
    import heyoka

    x, y, vx, vy = heyoka.make_vars("x", "y", "vx", "vy")
    equations = [(x, vx), (y, vy), (vx, 1 - vx**2), (vy, -vx * vy)]
    square, inwards = x**2 + y**2, heyoka.event_direction.negative
    events = [
        heyoka.t_event_batch(square - 2 * cx * x - 2 * cy * y + (cx * cx + cy * cy - 1), direction=inwards)
        for cx, cy in ((SPACING, 0.0), (SPACING / 2, HEIGHT), (heyoka.par[0], heyoka.par[1]))
    ]
    integrator = heyoka.taylor_adaptive_batch(equations, starts(lanes), t_events=events, fast_math=True)
    state, third, step, limits = integrator.state, integrator.pars, integrator.step, [LONGEST_STEP] * lanes

    def advance(collisions):
        tally, before = np.array([0.0, -state[0].sum()]), integrator.time.sum()
        while settle(state, third, tally) < collisions:
            step(limits)
        return tally[0], tally[1] + state[0].sum(), integrator.time.sum() - before

    return advance


@numba.njit
def clearance(t, state):
    """The square of the distance to the nearest centre, less that of the radius."""
    left, bottom, upper = locate(state[0], state[1])
    x, y = state[0] - left, state[1] - bottom
    third = (x - 1.5 * SPACING * upper) ** 2 + (y - HEIGHT * upper) ** 2
    return min((x - SPACING) ** 2 + y**2, (x - SPACING / 2) ** 2 + (y - HEIGHT) ** 2, third) - 1


@numba.njit
def rates(t, state):
    vx, vy = state[2], state[3]
    return np.array([vx, vy, 1 - vx * vx, -vx * vy])


def with_scipy(method):
    """One event for all disks, and compiled functions."""
    from scipy.integrate import solve_ivp

    def event(t, state):
        return clearance(t, state)

    event.terminal, event.direction = True, -1
    state, third = starts(1), np.zeros((2, 1))
    # It sees events only as changes of sign, so a longer step would miss many grazing collisions.
    options = {"events": event, "rtol": 1e-8, "max_step": 0.1, "first_step": None if method == "LSODA" else 0.1}

    def advance(collisions):
        tally, elapsed = np.array([0.0, -state[0, 0]]), 0.0
        while settle(state, third, tally) < collisions:
            found = solve_ivp(rates, (0, 100), state[:, 0].copy(), method, **options)
            state[:, 0], elapsed = found.y[:, -1], elapsed + found.t[-1]
        return tally[0], tally[1] + state[0, 0], elapsed

    return advance


#: For each peer, the collisions that take some tenths of a second, and the set-ups that come near the best.
PEERS = {
    "heyoka": (150_000, {f"batches of {lanes}": partial(with_heyoka, lanes) for lanes in (8, 16, 32)}),
    "SciPy `solve_ivp`": (1000, {method: partial(with_scipy, method) for method in ("RK45", "DOP853", "LSODA")}),
}


def fastest(setups, collisions):
    """The name and the function of the set-up that needs the least processor time. This also warms it up."""

    def speed(name):
        began = time.process_time()
        return ready[name](collisions)[0] / (time.process_time() - began)

    ready = {name: make() for name, make in setups.items()}
    best = max(ready, key=lambda name: max(speed(name) for _ in range(3)))
    return best, ready[best]


def oscillators():
    """For each friction, what measures heyoka's simulated time per second in the quickest of three batch sizes."""
    import heyoka

    q, v, zeta, xi = heyoka.make_vars("q", "v", "zeta", "xi")
    laws = {
        "nose-hoover": (zeta, {zeta: v**2 - 1}),
        "nose-hoover-chain:length=2": (zeta, {zeta: v**2 - 1 - zeta * xi, xi: zeta**2 - 1}),
        "hoover-holian": (zeta + xi * v**2, {zeta: v**2 - 1, xi: v**2 * (v**2 - 3)}),
        "logistic": (heyoka.tanh(zeta / 2), {zeta: v**2 - 1}),
    }

    def quickest(batches):
        seconds = []
        for batch in batches:
            began = time.perf_counter()
            batch.propagate_for(5e5 / batch.batch_size)
            seconds.append(time.perf_counter() - began)
        return 5e5 / min(seconds)

    found, rng = {}, np.random.default_rng(1)
    for spec, (friction, own) in laws.items():
        equations = [(q, v), (v, -q - friction * v), *own.items()]
        first = (rng.normal(size=(len(equations), lanes)) for lanes in (8, 16, 32))
        found[spec] = partial(
            quickest, [heyoka.taylor_adaptive_batch(equations, x, tol=4e-15, fast_math=True) for x in first]
        )
    return found
