"""A few disks in many digits: every pair and every image is tried. Points of the plane are complex."""

import itertools
from types import SimpleNamespace

import mpmath as mp


def first_contact(places, speeds, shift, box):
    """The time until it, the two disks, and the second's image as the first then sees it: its place and its velocity.

    Only contacts within the time in which any image moves by a box are sure to be found. That is the time if none is.
    """
    width, height, slip = mp.mpf(box.width), mp.mpf(box.height), box.lees_edwards_rate * mp.mpf(box.height)
    events = []
    for i, j in itertools.combinations(range(len(places)), 2):
        gap = places[j] - places[i]
        for row in (-mp.nint(gap.imag / height) + step for step in range(-3, 4)):
            image, closing = gap + row * mp.mpc(shift, height), speeds[j] - speeds[i] + row * slip
            events.append((min(width, height) / abs(closing), None, None, None, None))
            for column in (-mp.nint(image.real / width) + step for step in range(-3, 4)):
                along = (image + column * width) / closing
                if abs(along.imag * closing) < 1 and along.real < 0:
                    time = -along.real - mp.sqrt(1 / abs(closing) ** 2 - along.imag**2)
                    events.append((time, i, j, (along + time) * closing, closing))
    return min(events, key=lambda event: event[0])


def mirror(relative, normal, state):
    return relative - 2 * (relative / normal).real * normal, state


def follow(box, places, speeds, end, rule=mirror, states=None, shift=0, interval=mp.inf, impulse=None):
    """The places, velocities and states at a time, and the times of the collisions.

    ``rule`` gives the relative velocity and the lower disk's state after a collision. ``impulse`` gives a factor on the
    velocities against the flow and the new states, from their sum of squares and the old ones.
    """
    clock, due, times, rate = mp.mpf(0), interval / 2, [], box.lees_edwards_rate
    speeds, states = list(speeds), list(states or [None] * len(places))
    while clock < end:
        time, i, j, normal, closing = first_contact(places, speeds, shift + rate * mp.mpf(box.height) * clock, box)
        later = min(clock + time, due, end)
        places = [z + (later - clock) * v for z, v in zip(places, speeds, strict=True)]
        if later == due:
            flow = [rate * (z.imag - mp.mpf(box.height) / 2) for z in places]
            mean = (sum(speeds) - sum(flow)) / len(speeds)
            own = [v - u - mean for v, u in zip(speeds, flow, strict=True)]
            factor, states = impulse(sum(abs(c) ** 2 for c in own), states)
            speeds, due = [v + (factor - 1) * c for v, c in zip(speeds, own, strict=True)], due + interval
        elif later < end and i is not None:
            i, j, normal, closing = (i, j, normal, closing) if normal.imag > 0 else (j, i, -normal, -closing)
            after, states[i] = rule(closing, normal, states[i])
            speeds[i], speeds[j] = speeds[i] - (after - closing) / 2, speeds[j] + (after - closing) / 2
            times.append(later)
        clock = later
    return places, speeds, states, times


def nose_hoover(freedoms, temperature, tau, interval):
    """Its impulse. With the positions held, ln Σc² and ζ swing as a particle in Toda's potential."""

    def impulse(square, states):
        def rates(time, now):
            return [-2 * now[1] * now[0], (now[0] / (freedoms * temperature) - 1) / tau**2]

        later, zeta = mp.odefun(rates, 0, [square, states[0]])(interval)
        return mp.sqrt(later / square), [zeta] * len(states)

    return impulse


def between_walls(channel, places, speeds, end, pull, rule, states):
    """The same in a channel with a field. ``rule`` takes a wall's normal and tangential velocity, and its state."""
    clock, speeds, states, walls = mp.mpf(0), list(speeds), list(states), 0
    tall = SimpleNamespace(width=channel.width, height=1e6, lees_edwards_rate=0)
    while clock < end:
        events = [first_contact(places, speeds, 0, tall)]
        for i, side in itertools.product(range(len(places)), (1, -1)):
            room, speed = places[i].imag if side == 1 else channel.height - places[i].imag, side * speeds[i].imag
            if (square := speed**2 - 2 * side * pull.imag * room) > 0 and (speed < 0 or side * pull.imag < 0):
                events.append(((-speed - mp.sqrt(square)) / (side * pull.imag), i, None, 1j * side, None))
        time, i, j, normal, closing = min(events, key=lambda event: event[0])
        step = min(time, end - clock)
        places = [z + step * v + pull * step**2 / 2 for z, v in zip(places, speeds, strict=True)]
        speeds, clock = [v + pull * step for v in speeds], clock + step if step == time else end
        if clock < end and j is not None:
            kick = (1 + mp.mpf(channel.pair_restitution)) / 2 * (closing / normal).real * normal
            speeds[i], speeds[j] = speeds[i] + kick, speeds[j] - kick
        elif clock < end and i is not None:
            wall, walls = int(normal.imag < 0), walls + 1
            turned = (speeds[i] - channel.walls[wall].speed) / normal
            *after, states[wall] = rule(turned.real, turned.imag, states[wall])
            speeds[i] = mp.mpc(*after) * normal + channel.walls[wall].speed
    return places, speeds, states, walls
