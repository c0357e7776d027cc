"""The progress of one point towards its goal.

A precision is tested on a fixed ladder of run lengths, and the first rung that meets it ends the run. So the result
does not depend on how the work was cut up, and a run that is later carried further equals one that went there at once.
"""

import logging
import math

import numpy as np

from thermostats.errors import from_plugin
from thermostats.kernel.engine import Snapshot
from thermostats.kernel.thermostat import Floats
from thermostats.results import steadiness
from thermostats.results.estimates import FEWEST_EVENTS, Outcome, Reading, estimate, read
from thermostats.results.jackknife import ROUNDING
from thermostats.studies.planning.point import Point
from thermostats.support.text import amount

#: Collisions for each body of a replica: doubling at first, then four rungs to the octave.
LADDER = (*(2**n for n in range(8, 12)), *(round(2 ** (n / 4)) for n in range(48, 208)))
#: A precision that needs more collisions than this, some days on one core, is out of reach.
MOST_COLLISIONS = 1e13
#: From this rung on, an error that is missing or has stopped falling is taken as final.
FINAL_RUNG = 16384
#: An event that N collisions have not shown is rarer than this many in N, with 95% confidence.
UNSEEN = 3.0
#: The scatter between fewer replicas than this is itself too uncertain.
FEWEST_REPLICAS = 30
#: So many collisions take minutes at least.
LONG = 4e9

log = logging.getLogger("thermostats.progress")


class Measurement:
    """The batches of a point, and how far they must go."""

    def __init__(self, point: Point) -> None:
        self.point, self.goal, self.engine = point, point.goal, point.engine()
        self.snapshots: list[Snapshot | None] = [None] * point.batches
        self._burn_in = self.engine.counted_burn_in(point.system, point.settings["burn_in"])
        #: The standard error of the goal's quantity at the rungs passed.
        self.errors: dict[int, float] = {}
        self.rung = LADDER[0]
        self.outcome: Outcome | None = None
        #: Warnings about the plugins' code, from those who ran it.
        self.doubts: list[str] = []
        self._has_advised = False

    def restore(self, snapshots: list[Snapshot | None], errors: dict[int, float]) -> None:
        """Take up saved work."""
        self.snapshots, self.errors = snapshots, errors
        furthest = max(map(self.reached, range(self.point.batches)))
        self.rung = next(rung for rung in LADDER if self._each(rung) >= furthest)

    def quota(self, batch: int) -> Floats:
        """The work that each replica of a batch must have done before the next review."""
        replicas, size = self.point.replicas, self.engine.batch_size
        total, number = self.goal.work or self._total(self.rung), batch * size + np.arange(size)
        each, rest = (total / replicas, 0) if self.goal.setting == "time" else divmod(total, replicas)
        return np.select([number < rest, number < replicas], [each + 1, each], 0).astype(float)

    def reached(self, batch: int) -> float:
        """The most work that a replica of a batch has done."""
        snapshot = self.snapshots[batch]
        return self.engine.tally(snapshot).work.max() if snapshot else -self._burn_in

    def wants(self, batch: int) -> bool:
        """Whether a batch is short of its quota."""
        snapshot = self.snapshots[batch]
        return snapshot is None or self.engine.tally(snapshot).short_of(self.quota(batch))

    @property
    def work(self) -> float:
        """What has been measured."""
        if self.outcome and self.outcome.status != "failed":
            return self.outcome.work
        return self._rounded(sum(self.engine.tally(snapshot).work.clip(0).sum() for snapshot in self._started))

    def _rounded(self, work: float) -> float:
        return float(f"{work:.12g}") if self.goal.setting == "time" else int(work)

    @property
    def made(self) -> float:
        """The work so far, with that of a burn-in that the engine counts."""
        if self.outcome:
            return self.work + self._burn_in * self.point.replicas if self.work else 0
        return self._rounded(sum(map(self.made_by, range(self.point.batches))))

    def made_by(self, batch: int) -> float:
        """The same for one batch."""
        snapshot = self.snapshots[batch]
        return (self.engine.tally(snapshot).work + self._burn_in).sum() if snapshot else 0.0

    @property
    def expected(self) -> float:
        """The work that the goal will take, as far as is known."""
        ahead = self._burn_in * self.point.replicas
        if self.outcome or self.goal.work:
            return self.made if self.outcome else ahead + (self.goal.work or 0)
        needed = self._needed(max(self.errors)) if self.errors else 0.0
        return ahead + max(self._total(self.rung), 1.09 * needed if math.isfinite(needed) else 0.0)

    def review(self) -> None:
        """With every batch at its quota, either conclude or climb a rung."""
        if self.goal.precision is None or self._has_stopped():
            self.outcome = self.summarise("done" if self.goal.precision is None else "imprecise")
            return
        reading = read(self.goal.quantity, self.engine, self._started, self.goal.precision)
        error = self.errors[self.rung] = reading.error
        if self._meets(reading, self.goal.precision):
            self.outcome = self.summarise("done")
            if reading.value == error == 0:
                self.outcome.warnings.append(
                    f"The precision on {self.goal.quantity} is met only if it is always 0. An event that is rarer "
                    f"than one in {amount(self.work / UNSEEN, self.engine.unit)} may have been missed."
                )
        elif obstacle := self._obstacle(error):
            self.outcome = self.summarise("imprecise")
            wanted = f"The precision {self.goal.precision:g} on {self.goal.quantity} cannot be reached"
            self.outcome.warnings.append(" ".join([f"{wanted}: {obstacle}", *self.point.advice()]))
        else:
            self._advise()
            self.rung = LADDER[LADDER.index(self.rung) + 1]

    @np.errstate(all="ignore")
    def summarise(self, status: str) -> Outcome:
        """The results as they stand."""
        engine, snapshots = self.engine, self._started
        if not self.work:
            has_failed = status != "partial" and self._has_stopped()
            return Outcome("failed", warnings=engine.diagnose(snapshots)) if has_failed else Outcome()
        outcome = Outcome(status, self.work, engine.diagnose(snapshots))
        outcome.warnings += steadiness.doubts(engine, snapshots, self.point.settings["burn_in"])
        if (measured := sum((engine.tally(each).work > 0).sum() for each in snapshots)) < FEWEST_REPLICAS:
            outcome.warnings.append(
                f"The errors come from the scatter between {engine.replica_word}, and {measured} is too few for that."
            )
        estimate(engine, snapshots, outcome)
        outcome.warnings += [*self.point.warnings, *self.doubts]
        return outcome

    def so_far(self) -> Outcome:
        """The same for a point that is not finished. A plugin that fails on so few sums does not stop the others."""
        try:
            return self.summarise("partial")
        except Exception as error:
            return Outcome("partial", self.work, [f"There are no results yet. {from_plugin(error)}"])

    def _advise(self) -> None:
        """Say so once, and at once, if there is a quicker way to a precision that will take long."""
        needed = self._needed(self.rung)
        if not self._has_advised and LONG < needed * self.point.unit_cost < MOST_COLLISIONS:
            self._has_advised = True
            for sentence in self.point.advice():
                rule, field = self.point.system.thermostat.name, self.point.system.field.strength
                log.warning(
                    "%s at field %g needs about %s. %s", rule, field, amount(needed, self.engine.unit), sentence
                )

    def _meets(self, reading: Reading, precision: float) -> bool:
        """The scatter says little of events that have been seen a few times, and nothing of those not yet seen."""
        value, error, contributors = reading
        if not error <= precision:
            return False
        if error <= ROUNDING * abs(value):  # a constant, unless a longer run shows otherwise
            return self.rung >= FINAL_RUNG or UNSEEN * (abs(value) or 1.0) <= precision * self.work / self.point.scale
        return error * FEWEST_EVENTS <= precision * contributors

    @property
    def _started(self) -> list[Snapshot]:
        return [snapshot for snapshot in self.snapshots if snapshot]

    def _has_stopped(self) -> bool:
        return any(self.engine.tally(snapshot).stopped.any() for snapshot in self._started)

    def _each(self, rung: int) -> float:
        return rung * self.engine.system.bodies * self.point.scale

    def _total(self, rung: int) -> float:
        return self._each(rung) * self.point.replicas

    def _needed(self, rung: int) -> float:
        ratio = self.errors[rung] / (self.goal.precision or math.inf)
        return self._total(rung) * ratio * ratio

    def _obstacle(self, error: float) -> str | None:
        if not math.isfinite(error):
            return "it has no value here." if self.rung >= FINAL_RUNG else None
        if self.rung >= 4096 and (needed := self._needed(self.rung)) * self.point.unit_cost > MOST_COLLISIONS:
            return f"the error is {error:.2g}, so it would take about {amount(needed, self.engine.unit)}. Ask for less."
        earlier = [each for rung, each in self.errors.items() if 16 * rung <= self.rung and each > 0]
        if self.rung >= FINAL_RUNG and earlier and error > 0.7 * earlier[-1]:  # it should have fallen to a quarter
            return f"the error has stopped falling, at {error:.2g}. Use more {self.engine.replica_word}."
        return None
