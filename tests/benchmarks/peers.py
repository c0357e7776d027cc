"""The Gaussian gas at ε = 1 in the default lattice, as a user would write it for two general integrators.

Each keeps the particle in the hexagonal cell of one disk. So one event finds the disk, and three find the cell's walls.
The velocity is an angle, which holds the speed exactly and saves a variable.
"""

import cmath
import math
import time

import numpy as np

SPACING = 2.2361
WALLS = [cmath.rect(1, k * math.pi / 3) for k in range(3)]
START = 1.1, 0.3, 0.9
BLOCKS = 20


def reflected(x, y, angle):
    return 2 * math.atan2(y, x) + math.pi - angle


def jump(wall, x, y):
    """The step that takes a particle on a wall to the opposite one."""
    return -math.copysign(SPACING, x * wall.real + y * wall.imag) * wall


def measure(advance, span):
    """Collisions per second, and the current with its error. ``advance(t)`` gives collisions and x up to the time t."""
    first = advance(span)
    began = time.perf_counter()
    collisions, x = np.transpose([first, *(advance(span * (block + 2)) for block in range(BLOCKS))])
    currents = np.diff(x) / span
    rate = (collisions[-1] - collisions[0]) / (time.perf_counter() - began)
    return rate, currents.mean(), currents.std(ddof=1) / math.sqrt(BLOCKS)


def with_heyoka():
    import heyoka

    x, y, angle = heyoka.make_vars("x", "y", "angle")
    tally = [0, 0.0]

    def collide(integrator, sign):
        integrator.state[2] = reflected(*integrator.state) % math.tau
        tally[0] += 1
        return True

    def crossing(wall):
        def cross(integrator, sign):
            step = jump(wall, *integrator.state[:2])
            integrator.state[:2] += step.real, step.imag
            tally[1] -= step.real
            return True

        height = (x * wall.real + y * wall.imag) ** 2 - SPACING**2 / 4
        return heyoka.t_event(height, callback=cross, direction=heyoka.event_direction.positive)

    disk = heyoka.t_event(x * x + y * y - 1, callback=collide, direction=heyoka.event_direction.negative)
    equations = [(x, heyoka.cos(angle)), (y, heyoka.sin(angle)), (angle, -heyoka.sin(angle))]
    integrator = heyoka.taylor_adaptive(equations, list(START), t_events=[disk, *map(crossing, WALLS)])

    def advance(until):
        integrator.propagate_until(until)
        return tally[0], tally[1] + integrator.state[0]

    return measure(advance, 10_000.0)


def with_scipy():
    from scipy.integrate import solve_ivp

    def event(height, direction):
        height.terminal, height.direction = True, direction
        return height

    events = [event(lambda t, z: z[0] ** 2 + z[1] ** 2 - 1, -1)]
    events += [event(lambda t, z, w=w: (z[0] * w.real + z[1] * w.imag) ** 2 - SPACING**2 / 4, 1) for w in WALLS]
    now, state, collisions, travelled = 0.0, np.array(START), 0, 0.0

    def rates(t, z):
        return math.cos(z[2]), math.sin(z[2]), -math.sin(z[2])

    def advance(until):
        nonlocal now, state, collisions, travelled
        while now < until:
            # It sees events only as changes of sign, so a longer step would miss many grazing collisions.
            found = solve_ivp(
                rates,
                (now, until),
                state,
                "RK45",
                events=events,
                rtol=1e-8,
                max_step=0.1,
                first_step=min(0.1, until - now),
            )
            now, state = found.t[-1], found.y[:, -1].copy()
            if len(found.t_events[0]):
                state[2], collisions = reflected(*state) % math.tau, collisions + 1
            for wall, times in zip(WALLS, found.t_events[1:], strict=True):
                step = jump(wall, *state[:2]) if len(times) else 0j
                state[:2] += step.real, step.imag
                travelled -= step.real
        return collisions, travelled + state[0]

    return measure(advance, 300.0)
