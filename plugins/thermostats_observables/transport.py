"""Current and conductivity."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, InputError, Law, Observable, Pair, Segment, System, needs, optional
from thermostats_observables.circles import drive
from thermostats_observables.equilibrium import is_undriven_particle
from thermostats_observables.released import counts_as_one_body
from thermostats_observables.response import WEAK, objection

#: A current is seen if it is this many times its error.
SEEN = 5.0


@needs()
@attrs.frozen
class Transport(Observable):
    """The drift in the field, of one particle or of the mean of many bodies.

    ``current``
        The time average of the velocity along ``field_angle``.
    ``transverse_current``
        The same, 90° counter-clockwise from it. One dimension has none.
    ``conductivity``
        Of one particle: σ = current/ε. It is NaN at zero field, and mostly noise in a weak one: use ``response``.
        It presumes a current that stands out from its error, or the run warns.
    ``mean_free_time``
        The time between the collisions of a body. A closed table has no drift, and gives nothing else.
    ``hall_angle``
        In a magnetic field: the direction of the drift, in degrees counter-clockwise from the force ε.
        It presumes a drift that stands out from its error, or the run warns. It is NaN at zero field. A sweep that
        includes B = 0 has it there too.
    """

    #: Among many bodies, only a container is known to show every collision as an event.
    _counts_flights: bool = attrs.field(init=False, default=False, repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "current": r"current $\langle v_\parallel \rangle$",
        "transverse_current": r"transverse current $\langle v_\perp \rangle$",
        "conductivity": r"conductivity $\sigma$",
        "hall_angle": "Hall angle (degrees)",
        "mean_free_time": r"mean free time $\tau$",
    }

    def prepare(self, system: System) -> "Transport":
        if {"potential", "confinement"} <= system.supplies:
            raise InputError(
                f"There is no current in {system.geometry.name}, which confines the particle. Observe position, or use "
                "a potential that repeats, such as staircase."
            )
        return self.knowing(_counts_flights=True) if system.bodies > 1 and "container" not in system.supplies else self

    def sums(self, system: System) -> dict[str, float]:
        pairs = ["pairs"] if "on_pair" in system.supplies else []
        return dict.fromkeys(["time", "x", "y", *pairs, "collisions"], 0.0)

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration
        sums.x += segment.end.x - segment.start.x
        sums.y += segment.end.y - segment.start.y
        sums.collisions += 1.0 if self._counts_flights and not segment.cut_short else 0.0

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.collisions += 0.0 if self._counts_flights else 1.0

    @optional
    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        sums.pairs += 1.0

    def laws(self, system: System) -> dict[str, Law]:
        if not is_undriven_particle(system):
            return {}
        exact = system.geometry.mean_free_path / system.thermostat.equilibrium.moment(1)
        return {"mean free time = ℓ/⟨v⟩": lambda found: (found["mean_free_time"], exact)}

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        if "confinement" in system.supplies:
            return {"mean_free_time": sums.time / sums.collisions}
        field = system.field
        current = (sums.x * field.along_x + sums.y * field.along_y) / sums.time
        transverse = (sums.y * field.along_x - sums.x * field.along_y) / sums.time
        found = {"conductivity": current / (field.strength or math.nan)} if counts_as_one_body(self, system) else {}
        found["current"] = current
        if "potential" not in system.supplies or system.geometry.dimensions > 1:
            found["transverse_current"] = transverse
        if self._counts_flights:
            found["mean_free_time"] = sums.time / sums.collisions
        elif {"on_collision", "on_pair"} & system.supplies:
            found["mean_free_time"] = sums.time / _flights_ended(sums, system)
        if (system.magnetic or system.magnetic_given) and "transverse_current" in found:
            found["hall_angle"] = np.angle((current + 1j * transverse) / (field.strength or math.nan), deg=True)
        return found

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        if "conductivity" not in values:
            return []
        warnings = []
        size, error = abs(values["conductivity"]), values["conductivity_error"]
        if _is_weak(system) and size < SEEN * error:
            extent = "only" if error > values.get("mean_free_time", math.inf) else "mostly"
            warnings.append(
                f"The conductivity is {extent} noise: the field {system.field.strength:g} is too weak for its current "
                f"to be seen. {_remedy(system)}"
            )
        elif "potential" in system.supplies and size < SEEN * error:
            warnings.append("The conductivity is mostly noise: too few barriers were crossed. Raise the time.")
        if "hall_angle" not in values:
            return warnings
        drift = math.hypot(values["current"], values["transverse_current"])
        noise = max(values["current_error"], values["transverse_current_error"])
        if system.field.strength and drift < SEEN * noise:
            warnings.append(f"The hall_angle is mostly noise: the drift is {drift:.2g}, with an error of {noise:.2g}.")
        return warnings

    def cost_of_precision(self, quantity: str, system: System) -> float:
        if quantity not in ("conductivity", "hall_angle"):
            return 1.0
        return min(max(abs(system.field.strength), 1e-9), 1e9) ** -2 if system.field.strength else math.inf

    def advice_on_cost(self, quantity: str, system: System) -> str | None:
        if quantity in ("conductivity", "hall_angle") and not system.field.strength:
            return f"The {quantity} has no value at zero field, and so no precision. Set a field."
        is_slow = quantity == "conductivity" and _is_weak(system)
        return f"In a weak field the cost of σ grows as 1/ε². {_remedy(system)}" if is_slow else None


def _flights_ended(sums: Any, system: System) -> Any:
    """A pair ends two. Without walls the thermostat acts in those same collisions."""
    if "on_pair" not in system.supplies:
        return sums.collisions
    return 2 * sums.pairs + (sums.collisions if "walls" in system.supplies else 0)


def _is_weak(system: System) -> bool:
    return 0 < drive(system) < WEAK


def _remedy(system: System) -> str:
    if "scatterers" not in system.supplies:
        return "Use a stronger field."
    if reason := objection(system):
        return f"Use a stronger field: response cannot help, since {reason}."
    return "Observe response, whose response_conductivity costs the same in all weak fields."
