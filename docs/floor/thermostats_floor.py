"""A whole engine with its geometry: one particle that bounces on a floor, at which the thermostat acts."""

import math

import attrs
import numpy as np

import thermostats as th
from thermostats.parts import FreeFlight, positive

GOLDEN = (math.sqrt(5) - 1) / 2


class Bouncing(th.Engine):
    name = "bouncing"
    events = "on_flight", "on_collision"
    facts = "one body", "positions"
    unit_cost = 2000.0  # it is plain Python
    usual_thermostats = "diffuse", "cat"

    def __init__(self, system, observables):
        super().__init__(system, observables)
        if type(system.flight) is not FreeFlight or system.field.y >= 0:
            raise th.InputError("The floor needs a rule of collision, and a field that points down: field_angle=270.")
        self.memory = th.Ledger({"particle": system.example, "time": 0.0, "bounces": 0.0, "origin": 0.0})
        self.ledgers = {each.name: th.Ledger(each.sums(system)) for each in observables}

    @classmethod
    def defaults(cls, system, asked):
        return {"observe": ("energy", "transport"), "precision_of": "mean_free_time", "replicas": 32, "burn_in": 20}

    @classmethod
    def trial(cls, geometry):
        return super().trial(geometry) | {"field": 1.0, "field_angle": 280.0}

    def start(self, rng, replicas, burn_in, check_cancelled):
        rule, rows = self.system.thermostat, self.memory.blank(1)
        speed, sine = rule.equilibrium.draw_speeds(rng, 1), rng.uniform(-1, 1)
        velocity = speed * sine, speed * math.sqrt(1 - sine**2)
        self.memory.named(rows).particle = th.Particle(0.0, 0.0, *velocity, rule.initial_state(speed, rng))
        own = self.memory.named(rows[:, 0])
        for _ in range(burn_in):
            check_cancelled()
            self.bounce(own)
        own.time = own.bounces = 0.0
        return {"own": rows} | {f"sums/{name}": ledger.blank(1) for name, ledger in self.ledgers.items()}

    def advance(self, snapshot, quota, check_cancelled):
        now = {name: rows.copy() for name, rows in snapshot.items()}
        own = self.memory.named(now["own"][:, 0])
        sums = [ledger.named(now[f"sums/{name}"][:, 0]) for name, ledger in self.ledgers.items()]
        while own.bounces < quota[0]:
            check_cancelled()
            segment, collision = self.bounce(own)
            for observable, its_sums in zip(self.observables, sums, strict=True):
                observable.on_flight(its_sums, segment, self.system)
                observable.on_collision(its_sums, collision, self.system)
        return now

    def bounce(self, own):
        """One flight, and the collision that ends it."""
        flight, rule, start = self.system.flight, self.system.thermostat, own.particle
        arc, duration = flight.launch(start), -2 * start.vy / self.system.field.y
        moment = duration * ((own.bounces + 1) * GOLDEN % 1)
        sample, end = flight.fly(start, arc, moment), flight.fly(start, arc, duration)
        own.time, own.bounces = own.time + duration, own.bounces + 1
        segment = th.Segment(start, end, duration, sample, moment, arc, own.time, own.origin, 0.0)

        own.origin += end.x
        beta = math.tau * (own.origin / self.system.geometry.period % 1)
        contact = th.Contact(0.0, 0.0, 0.0, 1.0, beta, 0.0, 0.0)
        normal, tangential, state = rule.collide(end.vy, -end.vx, contact, end.state)  # the tangent is along −x
        own.particle = th.Particle(0.0, 0.0, -tangential, normal, state)
        speed = math.hypot(end.vx, end.vy)
        before = end._replace(x=0.0, y=0.0)
        collision = th.Collision(before, own.particle, contact, speed, -end.vx / speed, own.time, own.origin, 0.0)
        collision.bath_temperature = rule.bath_temperature
        return segment, collision

    def tally(self, snapshot):
        return th.Tally(self.memory.named(snapshot["own"]).bounces, np.zeros(1, bool))

    def sums(self, snapshots, observable):
        return np.hstack([each[f"sums/{observable.name}"] for each in snapshots if self.tally(each).work[0] > 0])


@attrs.frozen
class Floor(th.Space):
    """A flat floor along x. ``period`` is the length over which β goes round once."""

    period: float = positive(1.0)

    engine_class = Bouncing

    @property
    def mean_free_path(self):
        return self.period


@th.hookimpl
def thermostats_register(registry):
    registry.add(Floor)
