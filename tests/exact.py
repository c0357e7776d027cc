"""Orbits in the default lattice, worked out in mpmath from the textbook formulas. Points are complex numbers."""

import mpmath as mp

mp.mp.dps = 60


def parabola(r, v, field):
    return lambda t: (r + v * t + field * t * t / 2, v + field * t)


def isokinetic(r, v, field):
    """tan(θ/2) decays as exp(−εt/v)."""
    along, speed = field / abs(field), abs(v)
    first = mp.arg(v / along)

    def flight(t):
        angle = 2 * mp.atan(mp.tan(first / 2) * mp.exp(-abs(field) * t / speed))
        shift = -(speed**2) / abs(field) * mp.mpc(mp.log(mp.sin(angle) / mp.sin(first)), angle - first)
        return r + along * shift, speed * along * mp.expj(angle)

    return flight


def integrated(force, state=()):
    """The flight under ``force(v, field, state)``, which gives the rates of v and of the state, by Taylor's method.

    Each flight takes up the state where the last one was left.
    """
    latest = [list(map(mp.mpf, state))]

    def law(r, v, field):
        def rates(t, y):
            acceleration, *rest = force(mp.mpc(y[2], y[3]), field, *y[4:])
            return [y[2], y[3], acceleration.real, acceleration.imag, *rest]

        with mp.workdps(17):
            solution = mp.odefun(rates, 0, [r.real, r.imag, v.real, v.imag, *latest[0]], degree=16)

        def flight(t):
            x, y, vx, vy, *latest[0] = solution(t)
            return mp.mpc(x, y), mp.mpc(vx, vy)

        return flight

    return law


def cycloid(magnetic):
    """A circle about a centre that drifts at ε/B."""

    def law(r, v, field):
        drift = field / mp.mpc(0, magnetic)
        return lambda t: (
            r + drift * t + (v - drift) * mp.expm1(mp.mpc(0, -magnetic) * t) / mp.mpc(0, -magnetic),
            drift + (v - drift) * mp.expj(-magnetic * t),
        )

    return law


def specular(velocity, beta):
    return mp.mpc(-velocity.real, velocity.imag)


def bisect(is_before, low, high):
    for _ in range(130):
        middle = (low + high) / 2
        low, high = (middle, high) if is_before(middle) else (low, middle)
    return low


def baker(velocity, beta):
    """At T = 0.5, with 10⁶ sectors. It works with 1 − Y, at a precision that holds it beside 1."""
    with mp.workdps(60 + int(abs(velocity) ** 2)):
        x, y = abs(velocity.imag) / abs(velocity), 1 - mp.gammainc(1.5, abs(velocity) ** 2, regularized=True)
        if (velocity.imag >= 0) == (int(beta * 10**6 / (2 * mp.pi)) % 2 == 0):
            x, y = (2 * x, y / 2) if x <= 0.5 else (2 * x - 1, (y + 1) / 2)
        else:
            x, y = (x / 2, 2 * y) if y <= 0.5 else ((x + 1) / 2, 2 * y - 1)
        rest = 1 - y
    speed = bisect(lambda v: mp.gammainc(1.5, v * v, regularized=True) > rest, mp.mpf(0), abs(velocity) + 10)
    return speed * mp.mpc(mp.sqrt(1 - x * x), x if velocity.imag >= 0 else -x)


def first_hit(flight, step, spacing):
    """Within each short step, the distance to a disk is least at the end or where it stops falling."""
    a, b = spacing, spacing * mp.expj(mp.pi / 3)
    for n in range(10_000):
        early, late = step * n + mp.mpf(10) ** -25, step * (n + 1)
        here = flight(late)[0]
        row = mp.nint(here.imag / b.imag)
        column = mp.nint((here - row * b).real / a)
        for centre in ((column + i) * a + (row + j) * b for i in (-1, 0, 1) for j in (-1, 0, 1)):
            if abs(here - centre) > 1.1:
                continue

            def approaching(t, centre=centre):
                r, v = flight(t)
                return (mp.conj(r - centre) * v).real < 0

            nearest = bisect(approaching, early, late) if approaching(early) and not approaching(late) else late
            if abs(flight(nearest)[0] - centre) < 1:
                return bisect(lambda t, centre=centre: abs(flight(t)[0] - centre) > 1, early, nearest), centre
    raise AssertionError("no collision")


def orbit(law, rule, position, velocity, field, degrees, collisions=4):
    """Rows of time, x, y, vx and vy, just after each collision."""
    r, v, pull = mp.mpc(*position), mp.mpc(*velocity), field * mp.expjpi(mp.mpf(degrees) / 180)
    clock, rows = 0, []
    for _ in range(collisions):
        flight = law(r, v, pull)
        time, centre = first_hit(flight, 0.02 / (abs(v) + mp.sqrt(abs(pull))), mp.mpf(2 + 0.2361))
        (r, v), clock = flight(time), clock + time
        normal = (r - centre) / abs(r - centre)
        v = normal * rule(v / normal, mp.arg(normal) % (2 * mp.pi))
        rows.append([float(each) for each in (clock, r.real, r.imag, v.real, v.imag)])
    return rows
