"""A gas on its way from the start."""

import contextlib
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Census, Curve, InputError, Observable, Pair, System, needs
from thermostats.parts import Bins, FixedSpeed, Floats, bin_of, whole
from thermostats_grains.collapse import normal_speeds
from thermostats_grains.pooling import mean, ratio

#: The curves begin at this many collisions for each disk, and can run on for so many decades.
FIRST, DECADES = 0.25, 11
#: Haff's law for a rule without a constant restitution takes the rate of so many first collisions of each disk.
EARLY = 2.0
#: The mean number of disks in a square of the measure of clustering.
SQUARE = 10
#: The bins of the impact speed: in a decade, and the decades below and above the thermal speed at the start.
IMPACT_BINS, SLOWER, FASTER = 4, 70, 2
FEWEST_IMPACTS, MOST_TIMES, LONG = 30, 120, 100
#: A rate of cooling below this is that of an elastic gas.
ROUNDING = 1e-12


@needs("container")
@attrs.frozen
class Cooling(Observable):
    """How a gas of grains cools and clusters. With it, the burn-in is 0 by default.

    ``cooling_rate``
        ln(K at the start/K at the end) over the collisions that a disk has had with others, which are 2/N of those of
        all pairs. K is the kinetic energy. For a uniform gas of ``inelastic`` grains it is about (1 − e²)/2.
    ``temperature_by_time``, ``temperature_by_collisions``
        K/N against ``cooling_time`` and ``cooling_collisions``, as the geometric mean over the replicas. The same names
        with ``_theory`` hold Haff's law, T₀/(1 + t/t₀)² or T₀·exp(−γ·collisions). γ is (1 − e²)/2 where only smooth
        disks of constant restitution lose energy, and otherwise the rate of the first two collisions of each disk. The
        law presumes that no field or moving wall does work, and that the gas does not warm up. Otherwise it is NaN.
    ``effective_restitution``
        Against ``impact_speed``: the mean speed at which two disks part, over that at which they met, along the normal.
        It exceeds 1 for slow impacts under a rule that heats, or that turns a grazing velocity outwards.
    ``clustering``, ``clustering_by_collisions``
        At the end, and on the way: the variance of the count in squares that hold ten disks, over that of an ideal
        gas. It is below 1 for elastic disks, and far above for clusters, or for layers that a field or the walls make.

    Parameters
    ----------
    points
        Their number in each decade of collisions.
    """

    points: int = whole(12, least=4, most=200)
    counts: Floats = attrs.field(init=False, default=None, eq=False, repr=False)
    impacts: Bins = attrs.field(init=False, default=Bins(0.0, 1.0, 1))

    follows_transient = True
    symbols: ClassVar[dict[str, str]] = {
        "cooling_time": "time $t$",
        "cooling_collisions": "collisions of each disk",
        "temperature_by_time": "temperature $T$",
        "temperature_by_collisions": "temperature $T$",
        "temperature_by_time_theory": "Haff's law",
        "temperature_by_collisions_theory": "Haff's law",
        "clustering_by_collisions": "clustering",
        "effective_restitution": "effective restitution $e$",
    }

    def prepare(self, system: System) -> "Cooling":
        if "shear" in system.supplies:
            raise InputError("cooling follows a gas that is left alone, and shear heats it. Observe stresses.")
        each = FIRST * 10 ** (np.arange(DECADES * self.points + 1) / self.points)
        counts = np.unique(np.append(0, np.ceil(each * system.geometry.disks / 2)))
        middle = math.log(system.geometry.initial_temperature(system)) / 2
        logs = Bins(middle - SLOWER * math.log(10), middle + FASTER * math.log(10), (SLOWER + FASTER) * IMPACT_BINS)
        return self.knowing(counts=counts, impacts=logs)

    def censuses(self, system: System) -> Any:
        return self.counts

    def sums(self, system: System) -> dict[str, Any]:
        """Each curve has room for the end of the run, which is its ``last`` point."""
        names = ["collisions", "time", "log_temperature", "crowding"]
        if system.geometry.walls:
            names.append("between_disks")
        curves = dict.fromkeys(names, np.zeros(len(self.counts) + 1))
        pairs = dict.fromkeys(("pairs", "impact", "rebound"), self.impacts.empty())
        return {"one": 1.0, "rate": 0.0, "clustering": 0.0, "last": 0.0} | curves | pairs

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        impact, rebound = normal_speeds(pair)
        index = bin_of(math.log(impact) if impact > 0.0 else math.nan, self.impacts)
        sums.pairs[index] += 1.0
        sums.impact[index] += impact
        sums.rebound[index] += rebound

    def on_census(self, sums: Any, census: Census, system: System) -> None:
        sums.last = index = np.searchsorted(self.counts, census.collisions)
        sums.collisions[index], sums.time[index] = 2 * census.collisions / len(census.x), census.time
        sums.log_temperature[index] = np.log(np.mean(census.vx**2 + census.vy**2) / 2)
        sums.clustering = sums.crowding[index] = _dispersion(census, system)
        if system.geometry.walls:
            sums.between_disks[index] = 2 * sums.pairs.sum() / len(census.x)
        suffered = _suffered(sums, system)[index]
        sums.rate = (sums.log_temperature[0] - sums.log_temperature[index]) / suffered if suffered else 0.0

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        return {"cooling_rate": sums.rate / sums.one, "clustering": sums.clustering / sums.one}

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        last = int(sums.last.min())
        ends_alike = np.ptp(sums.collisions[last]) <= 2.001 / system.geometry.disks  # shares differ by one collision
        reached = slice(last + ends_alike)
        collisions, logs = _suffered(sums, system)[reached].mean(axis=1), sums.log_temperature[reached]
        start, rate = logs[0].mean(), _haff_rate(collisions, logs.mean(axis=1), system)
        free_time = system.geometry.mean_free_path / math.sqrt(math.pi / 2 * math.exp(start))
        halving = 2 * free_time / rate if rate > 0 else math.inf  # of the speed: Haff's t₀
        times, logs_in_time = _in_time(sums, free_time, halving if rate > 0 else free_time)
        theory = math.nan if _is_driven(system) or rate < -ROUNDING else start
        skip = int(collisions[-1] > LONG)  # a long curve has a logarithmic axis, and no point at 0
        collisions, logs, crowding = collisions[skip:], logs[skip:], sums.crowding[reached][skip:]
        return {
            **_curve("temperature_by_time", "cooling_time", *_geometric(logs_in_time), "log"),
            "temperature_by_time_theory": Curve(math.exp(theory) / (1 + times / halving) ** 2, ("cooling_time_bin",)),
            "cooling_time": Curve(times, ("cooling_time_bin",), coordinate=True, scale="log"),
            **_curve("temperature_by_collisions", "cooling_collisions", *_geometric(logs), "log"),
            "temperature_by_collisions_theory": Curve(np.exp(theory - rate * collisions), ("cooling_collisions_bin",)),
            **_curve("clustering_by_collisions", "cooling_collisions", *mean(crowding), "linear"),
            "cooling_collisions": Curve(collisions, ("cooling_collisions_bin",), True, "log" if skip else "linear"),
            **_restitution(sums),
        }

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        found = []
        if not math.isfinite(values["cooling_rate"]):
            found.append("The cooling_rate has no value: a gas has come to rest.")
        if _is_driven(system):
            found.append("Haff's law, in the curves _theory, has no value: a field or a moving wall works on the gas.")
        elif np.isnan(values["temperature_by_collisions_theory"]).all():
            found.append("Haff's law, in the curves _theory, has no value: the gas gains energy at first.")
        return found


def _suffered(sums: Any, system: System) -> Floats:
    """At each census, the collisions of each disk with others. ``collisions`` also counts those with walls."""
    return sums.between_disks if system.geometry.walls else sums.collisions


def _is_driven(system: System) -> bool:
    return bool(system.field.strength) or any(wall.speed for wall in system.geometry.walls)


def _dispersion(census: Census, system: System) -> float:
    geometry, disks = system.geometry, len(census.x)
    squares = max(disks // SQUARE, 2)
    columns = min(max(round(math.sqrt(squares * geometry.width / geometry.height)), 1), squares)
    rows = max(round(squares / columns), 1)
    row = census.y / geometry.height * rows
    row = np.minimum(row, rows - 1) if geometry.walls else np.floor(row) % rows
    index = row.astype(int) * columns + (np.floor(census.x / geometry.width * columns) % columns).astype(int)
    return float(np.bincount(index, minlength=rows * columns).var(ddof=1) * rows * columns / disks)


def _only_restitution(system: System) -> float | None:
    """That of the disks, if it is constant and nothing else changes the energy."""
    geometry, rule = system.geometry, system.thermostat
    if geometry.walls:
        are_mirrors = all(isinstance(wall.equilibrium, FixedSpeed) for wall in system.baths.rules)
        return geometry.pair_restitution if are_mirrors else None
    if isinstance(restitution := getattr(rule, "restitution", None), float):
        with contextlib.suppress(ArithmeticError, ValueError, TypeError):  # not all compiled code runs as Python
            after = [rule.collide(-v, v, geometry.contact(0.0, 1.0, 0.0), system.example.state)[:2] for v in (1.0, 0.1)]
            if np.allclose(after, np.outer((1.0, 0.1), (restitution, 1.0))):
                return restitution
    return None


def _haff_rate(collisions: Floats, logs: Floats, system: System) -> float:
    if (restitution := _only_restitution(system)) is not None:
        return (1 - restitution**2) / 2
    early = min(int(np.searchsorted(collisions, EARLY)), len(collisions) - 1)
    return float((logs[0] - logs[early]) / collisions[early]) if collisions[early] else 0.0


def _in_time(sums: Any, free_time: float, halving: float) -> tuple[Floats, Floats]:
    """Times that all replicas have reached, and each one's ln T there, interpolated as in Haff's law."""
    lasts = sums.last.astype(int)
    end = sums.time[lasts, np.arange(len(lasts))].min()
    if not end > 0:
        return np.zeros(0), np.zeros((0, len(lasts)))
    first = min(FIRST * free_time, end / 2)
    times = np.geomspace(first, end, min(round(8 * math.log10(end / first)) + 1, MOST_TIMES))
    columns = [
        np.interp(np.log1p(times / halving), np.log1p(time[: last + 1] / halving), logs[: last + 1])
        for last, time, logs in zip(lasts, sums.time.T, sums.log_temperature.T, strict=True)
    ]
    return times, np.column_stack(columns)


def _geometric(logs: Floats) -> tuple[Floats, Floats]:
    value, error = mean(logs)
    return np.exp(value), np.exp(value) * error


def _curve(name: str, axis: str, values: Floats, errors: Floats, scale: str) -> dict[str, Curve]:
    return {name: Curve(values, (f"{axis}_bin",), scale=scale), f"{name}_error": Curve(errors, (f"{axis}_bin",))}


def _restitution(sums: Any) -> dict[str, Curve]:
    pairs = sums.pairs[:-1].sum(axis=1)
    seen = np.flatnonzero(pairs >= FEWEST_IMPACTS)
    speeds = Curve(sums.impact[seen].sum(axis=1) / pairs[seen], ("impact_speed_bin",), coordinate=True, scale="log")
    values, errors = ratio(sums.rebound[seen], sums.impact[seen])
    found = _curve(
        "effective_restitution", "impact_speed", values, errors, "log" if (values > 0.01).all() else "linear"
    )
    return found | {"impact_speed": speeds}
