"""Lyapunov exponents."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, InputError, Observable, Segment, System, needs
from thermostats.parts import Floats, Tangent, is_random, tangent_of
from thermostats_observables.equilibrium import typical_rate
from thermostats_observables.limits import replicates_of, scatter

#: The collisions in which the tangent vectors find their directions, before their growth is counted.
WARM_UP = 32.0
#: Exponents are unresolved if they differ by less than this, over the time of one particle.
RESOLUTION = 4.0
#: Growth is exponential only if it beats this power of the time. Neighbouring regular orbits part as its first power.
POWER = 2.0


def spectrum_of(growth: Any, volume: Any, time: Any) -> Floats:
    """All exponents along the first axis, largest first: those followed, the rest of the sum, and the flow's zero."""
    followed = np.array(growth) / time + 0 * volume  # if the sum is NaN, none can be trusted
    return -np.sort(-np.array([*followed, volume / time - followed.sum(axis=0), 0 * volume / time]), axis=0)


def spectrum_errors(sums: Any) -> Floats:
    """The jackknife's errors, widened by the distance to an unresolved neighbour.

    Equal exponents, as of a spiral onto a periodic orbit, come out about 1/time apart. All particles share that bias,
    so their scatter does not show it.
    """
    each = np.array([*sums.growth, sums.volume, sums.time])
    whole = each.sum(axis=1, keepdims=True)
    spectrum, others = (spectrum_of(rows[:-2], rows[-2], rows[-1]) for rows in (whole[:, 0], whole - each))
    gaps = -np.diff(spectrum)
    gaps = np.pad(np.where(gaps < RESOLUTION / sums.time.mean(), gaps, 0.0), 1)
    bias = np.where(spectrum == 0, 0.0, np.maximum(gaps[:-1], gaps[1:]))
    return np.sqrt((each.shape[1] - 1) * others.var(axis=1) + bias**2)


def is_power_law(spectrum: Floats, sums: Any) -> Any:
    """For each exponent, whether a power of the time explains it. It is then 0, though all particles give (ln t)/t."""
    return np.abs(spectrum) * sums.time.mean() <= POWER * np.log(sums.collisions.mean() / WARM_UP)


def _without_power_laws(spectrum: Floats, is_zero: Any) -> Floats:
    """The sum is exact. So what the zeros have seemed to gain, the other exponents have seemed to lose."""
    return np.where(is_zero, 0.0, spectrum + spectrum[is_zero].sum() / max((~is_zero).sum(), 1))


def _shrinks(sums: Any) -> bool:
    """Whether phase volume does so beyond doubt, even if too slowly to tell in which direction."""
    rates = replicates_of(sums.volume) / replicates_of(sums.time)
    return bool(rates[0] < -5 * scatter(rates) - 1e-9 * sums.collisions.sum() / sums.time.sum())


def kaplan_yorke(spectrum: Floats) -> Floats:
    """The dimension of the volumes that neither grow nor shrink. Exponents run along the first axis, largest first."""
    before = np.cumsum(spectrum, axis=0) - spectrum
    return np.where(spectrum >= 0, 1.0, np.clip(before / -spectrum, 0, 1)).sum(axis=0) + 0 * spectrum[0]


def _results(spectrum: Floats) -> dict[str, Any]:
    return {
        "lyapunov_max": spectrum[0],
        "lyapunov_min": spectrum[-1],
        "kaplan_yorke_dimension": kaplan_yorke(spectrum),
        "lyapunov_spectrum": Curve(spectrum, ("exponent_index",)),
    }


@needs("one body", "scatterers", "derivatives")
@attrs.frozen
class Lyapunov(Observable):
    """The Lyapunov spectrum per unit time, for any deterministic thermostat.

    ``lyapunov_spectrum``
        All exponents, largest first. It has the flow's zero and the thermostat's own variables, but nothing for a
        conserved quantity such as a fixed speed or the total energy.
    ``lyapunov_max``, ``lyapunov_min``, ``lyapunov_sum``
        Its ends and its sum. The sum comes from the logarithms of determinants, and the last exponent from the sum.
    ``kaplan_yorke_dimension``
        Of the attractor of the flow. That of the Poincaré section is less by one.
        It presumes that all particles are on one attractor. The run warns if they disagree.

    Derivatives are exact, by dual numbers through the plugins' own code. Each particle's first 32 collisions only align
    the tangent vectors. Exponents that differ by less than four over the time of a particle are not resolved, and
    their errors include that difference.

    An exponent presumes exponential growth. One that growth as t² would explain has an error of at least its size. If
    that holds for the largest, the orbits are regular as far as the run can tell, and such exponents are given as 0.
    """

    tangent: Tangent = attrs.field(init=False, default=None)

    symbols: ClassVar[dict[str, str]] = {
        "lyapunov_max": r"$\lambda_{\max}$",
        "lyapunov_min": r"$\lambda_{\min}$",
        "lyapunov_sum": r"$\sum_i \lambda_i$",
        "lyapunov_spectrum": r"$\lambda_i$",
        "exponent": "$i$",
        "kaplan_yorke_dimension": r"$D_{KY}$",
    }

    def prepare(self, system: System) -> "Lyapunov":
        if is_random(system):
            raise InputError(
                f"lyapunov has no meaning for {system.thermostat.name}: it draws random numbers, so its orbits are not "
                "those of a dynamical system. Leave out one of the two."
            )
        return self.knowing(tangent=tangent_of(system))

    def sums(self, system: System) -> dict[str, Any]:
        variables, followed = self.tangent.mask.count("1"), self.tangent.dimension - 1
        vectors = np.random.default_rng(0).normal(size=(followed, variables))
        sums = {"vectors": tuple(map(tuple, vectors)), "flow": (0.0,) * variables, "growth": (0.0,) * followed}
        return sums | {"volume": 0.0, "time": 0.0, "collisions": 0.0}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        matrix, expansion = self.tangent.along(segment, system)
        sums.vectors = self.tangent.carry(matrix, sums.vectors)
        sums.flow = self.tangent.flow(segment, system)
        if sums.collisions >= WARM_UP:
            sums.volume += expansion
            sums.time += segment.duration

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.vectors, lengths = self.tangent.turn(sums.vectors, sums.flow, collision, system)
        if sums.collisions >= WARM_UP:
            sums.growth = self.tangent.grown(sums.growth, lengths)
            sums.volume += self.tangent.expansion(collision, system)
        sums.collisions += 1.0

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        found = _results(spectrum_of(sums.growth, sums.volume, sums.time))
        ends = {name: found[name] for name in ("lyapunov_max", "lyapunov_min")}
        return ends | {"lyapunov_sum": sums.volume / sums.time} | found

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        spectrum = spectrum_of(np.sum(sums.growth, axis=-1), sums.volume.sum(), sums.time.sum())
        is_zero, errors = is_power_law(spectrum, sums), spectrum_errors(sums)
        errors = np.where(is_zero, np.maximum(errors, np.abs(spectrum)), errors)
        found = {}
        if is_zero[0] and spectrum[0] > 0:
            regular = _without_power_laws(spectrum, is_zero)
            errors = np.maximum(errors, np.abs(regular - spectrum))
            rivals = (
                [spectrum, np.append(regular[:-1], spectrum.sum())] if is_zero.all() and _shrinks(sums) else [spectrum]
            )
            found = _results(regular)
            found["kaplan_yorke_dimension_error"] = max(abs(kaplan_yorke(regular) - kaplan_yorke(x)) for x in rivals)
        return found | {
            "exponent": Curve(np.arange(len(errors)) + 1, ("exponent_index",), coordinate=True),
            "lyapunov_max_error": errors[0],
            "lyapunov_min_error": errors[-1],
            "lyapunov_spectrum_error": Curve(errors, ("exponent_index",)),
        }

    def term_sizes(self, system: System) -> dict[str, float]:
        return {"lyapunov_sum": typical_rate(system)}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        if np.isfinite(values["lyapunov_spectrum"]).all():
            return []
        return [
            f"There is no spectrum. Either no particle made more than {WARM_UP:.0f} collisions, or the dynamics "
            "is not smooth and invertible along some orbit, or it changes the speed, the invariant or a part of the "
            "state so rarely that this was taken to be conserved, or a variable starts exactly at a fixed point "
            "where all rates vanish."
        ]
