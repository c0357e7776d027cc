"""Poincaré sections."""

from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, InputError, Observable, Segment, System, needs, optional
from thermostats.parts import Floats, whole
from thermostats_observables.crossings import SYMBOLS, Crossings, NoCrossings, crossings_of
from thermostats_observables.released import own_setting


@needs("one body", "scatterers or potential")
@attrs.frozen
class Poincare(Observable):
    """The section at collisions, or in a potential that with a plane of your choice.

    ``section_beta``, ``section_sin_gamma``, ``section_v``
        On a lattice, all on arrival. Each particle keeps its latest collisions, so the memory does not grow with the
        run. The sections of all scatterers of a cell are laid over each other.
    ``section_x``, ``section_vx``, ``section_zeta``, …, ``section_replica``
        In a potential: the variables at each crossing, and the number of its particle. Each keeps its first crossings
        after the burn-in, and misses none. In a periodic potential the plane repeats, and positions are folded.

    Over a sweep of more than four values, the plot is a bifurcation diagram.

    Parameters
    ----------
    points
        How many to keep in all, for each point of a sweep. Each takes 8 bytes for each variable.
    plane, level
        In a potential: a variable and its value, as in ``plane=zeta,level=0``. A list such as ``plane=[1,0,1]`` gives
        the factors of a sum of the position, the velocity and the state. By default the thermostat's first variable is
        0, or if it has none the last coordinate.
    direction
        ``up`` or ``down`` for only those crossings at which that variable rises, or falls. By default both count.
    """

    points: int = whole(100_000, most=10**7)
    plane: str | tuple[float, ...] | None = attrs.field(default=None, kw_only=True)
    level: float | None = attrs.field(default=None, kw_only=True, converter=attrs.converters.optional(float))
    direction: str | None = attrs.field(default=None, kw_only=True)
    _crossings: NoCrossings = attrs.field(init=False, default=NoCrossings(), repr=False)

    symbols: ClassVar[dict[str, str]] = {
        "section_beta": r"$\beta$",
        "section_sin_gamma": r"$\sin\gamma$",
        "section_v": "$v$",
        **SYMBOLS,
    }

    def prepare(self, system: System) -> "Poincare":
        plane, level, direction = (own_setting(self, name, Poincare) for name in ("plane", "level", "direction"))
        if "potential" in system.supplies:
            return self.knowing(_crossings=crossings_of(system, plane, level or 0.0, direction))
        if (plane, level, direction) != (None, None, None):
            raise InputError(f"In {system.geometry.name} the section is at the collisions. Leave out its plane.")
        return self

    def sums(self, system: System) -> dict[str, Any]:
        each = -(-self.points // system.particles)
        if isinstance(self._crossings, Crossings):
            return self._crossings.sums(each)
        ring = np.full(each, np.nan)
        return {"slot": 0.0, "beta": ring, "sin_gamma": ring, "v": ring}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        self._crossings.see(sums, segment, system)

    @optional
    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        slot = int(sums.slot)
        sums.beta[slot] = collision.contact.beta
        sums.sin_gamma[slot] = collision.sin_gamma
        sums.v[slot] = collision.speed
        sums.slot = sums.slot + 1.0 if sums.slot + 1.0 < len(sums.v) else 0.0

    def section(self, sums: Any) -> Floats:
        """On a lattice: rows β, sin γ and v, with the points of one particle after those of another."""
        rows = np.array([sums.beta.T, sums.sin_gamma.T, sums.v.T]).reshape(3, -1)
        return rows[:, np.isfinite(rows[0])][:, : self.points]

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        if isinstance(self._crossings, Crossings):
            found = self._crossings.section(sums, system, self.points)
        else:
            found = dict(zip(("beta", "sin_gamma", "v"), self.section(sums), strict=True))
        return {f"section_{name}": Curve(row, ("section_point",)) for name, row in found.items()}

    def doubts(self, values: Any, system: System) -> list[str]:
        is_empty = isinstance(self._crossings, Crossings) and not len(values["section_replica"])
        return ["No orbit has crossed the plane of poincare. Choose another plane or level."] if is_empty else []


class NumberedSection(Poincare):
    """As it joins ``ergodicity``: on a lattice too, each point has the number of its particle."""

    name = "poincare"

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        found = super().describe(sums, system)
        if "section_replica" not in found:
            found["section_replica"] = Curve(np.nonzero(np.isfinite(sums.beta.T))[0][: self.points], ("section_point",))
        return found
