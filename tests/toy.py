"""A whole engine, with a geometry and an observable: independent walkers on a line, which a field biases."""

import attrs
import numpy as np

import thermostats as th

MODULUS = 2**31 - 1


class Walks(th.Engine):
    events = ("on_step",)
    batch_size = 32
    unit = "steps"

    @classmethod
    def defaults(cls, system, asked):
        geometry = system.geometry
        return {"observe": Drift(), "precision_of": "drift", "replicas": 48, "burn_in": round(10 / geometry.stride)}

    def start(self, rng, replicas, burn_in, check_cancelled):
        blank = {each.name: th.Ledger(each.sums(self.system)).blank(self.batch_size) for each in self.observables}
        return blank | {"dice": rng.integers(1, MODULUS, self.batch_size) * 1.0, "steps": np.zeros(self.batch_size)}

    def advance(self, snapshot, quota, check_cancelled):
        now, system = {name: rows.copy() for name, rows in snapshot.items()}, self.system
        bias = np.tanh(system.field.x * system.geometry.stride / system.thermostat.bath_temperature)
        watchers = [(each, th.Ledger(each.sums(system)).named(now[each.name])) for each in self.observables]
        while (moving := now["steps"] < quota).any():
            check_cancelled()
            now["dice"][moving] = now["dice"][moving] * 48271 % MODULUS
            now["steps"] += moving
            for observable, sums in watchers:
                observable.on_step(sums, moving * np.sign(1 + bias - 2 * now["dice"] / MODULUS))
        return now

    def tally(self, snapshot):
        return th.Tally(snapshot["steps"], np.zeros(self.batch_size, bool))

    def sums(self, snapshots, observable):
        return np.hstack([each[observable.name][:, each["steps"] > 0] for each in snapshots])


@attrs.frozen
class Line(th.Space):
    stride: float = 1.0
    engine_class = Walks

    @property
    def mean_free_path(self):
        return self.stride


class Drift(th.Observable):
    def sums(self, system):
        return {"net": 0.0, "all": 0.0}

    def on_step(self, sums, step):
        sums.net, sums.all = sums.net + step, sums.all + abs(step)

    def estimate(self, sums, system):
        return {"drift": sums.net / sums.all}
