"""Lyapunov exponents."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, InputError, Observable, Segment, System, needs, optional
from thermostats.parts import Floats, is_power_law, spectrum_of
from thermostats_observables.equilibrium import typical_rate
from thermostats_observables.followers import AtCollisions, follower_for, no_exponents
from thermostats_observables.limits import replicates_of, scatter
from thermostats_observables.released import own_setting

#: Exponents are unresolved if they differ by less than this, over the time of one particle.
RESOLUTION = 4.0


def _count(value: Any) -> int:
    if isinstance(value, bool | str | tuple) or not (1 <= value < 2**53 and value == int(value)):
        raise InputError(f"exponents must be a whole number, 1 or more, not {value!r}.")
    return int(value)


def _without_power_laws(spectrum: Floats, is_zero: Any) -> Floats:
    """The sum is exact. So what the zeros have seemed to gain, the other exponents have seemed to lose."""
    return np.where(is_zero, 0.0, spectrum + spectrum[is_zero].sum() / max((~is_zero).sum(), 1))


def _shrinks(sums: Any, ages: Floats) -> bool:
    """Whether phase volume does so beyond doubt, even if too slowly to tell in which direction."""
    rates = replicates_of(sums.volume) / replicates_of(sums.time)
    return bool(rates[0] < -5 * scatter(rates) - 1e-9 * ages.sum() / sums.time.sum())


def kaplan_yorke(spectrum: Floats) -> Floats:
    """The dimension of the volumes that neither grow nor shrink. Exponents run along the first axis, largest first."""
    before = np.cumsum(spectrum, axis=0) - spectrum
    return np.where(spectrum >= 0, 1.0, np.clip(before / -spectrum, 0, 1)).sum(axis=0) + 0 * spectrum[0]


@needs("one body", "scatterers or potential", "derivatives")
@attrs.frozen
class Lyapunov(Observable):
    """The Lyapunov spectrum per unit time, for any deterministic thermostat.

    ``lyapunov_spectrum``
        All exponents, largest first. It has the flow's zero and the thermostat's own variables, but nothing for a
        conserved quantity such as a fixed speed or the total energy.
    ``lyapunov_max``, ``lyapunov_min``, ``lyapunov_sum``
        Its ends and its sum. The sum comes from the logarithms of determinants, and the last exponent from the sum.
    ``ks_entropy``
        The sum of the positive exponents. It is NaN, as is the dimension, if ``exponents`` are too few to give it.
    ``kaplan_yorke_dimension``
        Of the attractor of the flow. That of the Poincaré section is less by one.
        It presumes that all particles are on one attractor. The run warns if they disagree.

    Derivatives are exact, by dual numbers through the plugins' own code. Each particle's first 32 collisions, or 64
    time scales in a potential, only align the tangent vectors. Exponents that differ by less than four over the time of
    a particle are not resolved, and their errors include that difference. For each replica's own, see ``ergodicity``.

    An exponent presumes exponential growth. One that growth as t² would explain has an error of at least its size. If
    that holds for the largest, the orbits are regular as far as the run can tell, and such exponents are given as 0.

    Parameters
    ----------
    exponents
        How many of the largest to follow. By default all. With fewer there is no ``lyapunov_min``.
    """

    exponents: int | None = attrs.field(default=None, kw_only=True, converter=attrs.converters.optional(_count))
    tangent: Any = attrs.field(init=False, default=None)
    _follower: AtCollisions = attrs.field(init=False, default=AtCollisions(), repr=False)

    _later = ("ks_entropy",)

    symbols: ClassVar[dict[str, str]] = {
        "lyapunov_max": r"$\lambda_{\max}$",
        "lyapunov_min": r"$\lambda_{\min}$",
        "lyapunov_sum": r"$\sum_i \lambda_i$",
        "lyapunov_spectrum": r"$\lambda_i$",
        "ks_entropy": r"$h_{KS}$",
        "exponent": "$i$",
        "kaplan_yorke_dimension": r"$D_{KY}$",
    }

    def prepare(self, system: System) -> "Lyapunov":
        tangent, follower = follower_for(self.name, system)
        return self.knowing(tangent=tangent, _follower=follower)

    @property
    def _shown(self) -> int:
        """The length of the spectrum."""
        return int(min(own_setting(self, "exponents", Lyapunov) or np.inf, self.tangent.dimension + 1))

    @property
    def _followed(self) -> int:
        """The flow's zero needs no vector, and neither does the last exponent."""
        return int(max(min(self._shown, self.tangent.dimension - 1), 0))

    def sums(self, system: System) -> dict[str, Any]:
        return self._follower.sums(self.tangent, self._followed)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        self._follower.flight(self.tangent, sums, segment, system)

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        self._follower.collision(self.tangent, sums, collision, system)

    def _spectrum(self, growth: Any, volume: Any, time: Any) -> Floats:
        return spectrum_of(growth, volume, time, self._followed == self.tangent.dimension - 1)[: self._shown]

    def _results(self, spectrum: Floats) -> dict[str, Any]:
        is_whole, dimension = self._shown > self.tangent.dimension, kaplan_yorke(spectrum)
        return {
            "lyapunov_max": spectrum[0],
            **({"lyapunov_min": spectrum[-1]} if is_whole else {}),
            "kaplan_yorke_dimension": np.where(is_whole | (spectrum.sum(axis=0) < 0), dimension, np.nan),
            "ks_entropy": np.where(is_whole | (spectrum[-1] <= 0), spectrum.clip(0).sum(axis=0), np.nan),
            "lyapunov_spectrum": Curve(spectrum, ("exponent_index",)),
        }

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        found = self._results(self._spectrum(sums.growth, sums.volume, sums.time))
        ends = {name: found[name] for name in ("lyapunov_max", "lyapunov_min") if name in found}
        return ends | {"lyapunov_sum": sums.volume / sums.time} | found

    def _errors(self, replicates: Floats, time: float) -> Floats:
        """The jackknife's errors, widened by the distance to an unresolved neighbour.

        Equal exponents, as of a spiral onto a periodic orbit, come out about 1/time apart. All particles share that
        bias, so their scatter does not show it.
        """
        spectrum, others = replicates[:, 0], replicates[:, 1:]
        gaps = -np.diff(spectrum)
        gaps = np.pad(np.where(gaps < RESOLUTION / time, gaps, 0.0), 1)
        bias = np.where(spectrum == 0, 0.0, np.maximum(gaps[:-1], gaps[1:]))
        return np.sqrt((others.shape[1] - 1) * others.var(axis=1) + bias**2)

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        rows, ages = replicates_of(np.array([*sums.growth, sums.volume, sums.time])), self._follower.ages(sums)
        replicates = self._spectrum(rows[:-2], rows[-2], rows[-1])
        spectrum, errors = replicates[:, 0], self._errors(replicates, sums.time.mean())
        is_zero = is_power_law(spectrum, sums.time.mean(), ages.mean() / self._follower.warm_up)
        errors = np.where(is_zero, np.maximum(errors, np.abs(spectrum)), errors)
        found: dict[str, Any] = {}
        if is_zero[0] and spectrum[0] > 0:
            regular = _without_power_laws(spectrum, is_zero)
            errors = np.maximum(errors, np.abs(regular - spectrum))
            shrinks = is_zero.all() and _shrinks(sums, ages)
            rivals = [spectrum, np.append(regular[:-1], spectrum.sum())] if shrinks else [spectrum]
            found = self._results(regular)
            found["kaplan_yorke_dimension_error"] = max(abs(kaplan_yorke(regular) - kaplan_yorke(x)) for x in rivals)
        unsure = errors[is_zero & (spectrum > 0)].sum()
        return found | {
            "exponent": Curve(np.arange(len(errors)) + 1, ("exponent_index",), coordinate=True),
            "lyapunov_max_error": errors[0],
            **({"lyapunov_min_error": errors[-1]} if self._shown > self.tangent.dimension else {}),
            "ks_entropy_error": np.hypot(scatter(self._results(replicates)["ks_entropy"]), unsure),
            "lyapunov_spectrum_error": Curve(errors, ("exponent_index",)),
        }

    def term_sizes(self, system: System) -> dict[str, float]:
        return {"lyapunov_sum": typical_rate(system)}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        if np.isfinite(values["lyapunov_spectrum"]).all():
            return []
        return [f"There is no spectrum. {no_exponents(self._follower)}"]
