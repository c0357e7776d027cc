"""The Poincaré section at collisions."""

from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Collision, Curve, Observable, System, needs
from thermostats.parts import Floats, whole


@needs("one body", "scatterers")
@attrs.frozen
class Poincare(Observable):
    """The section at collisions: ``section_beta``, ``section_sin_gamma`` and ``section_v``, all on arrival.

    Each particle keeps its latest collisions, so the memory does not grow with the run. Over a sweep of more than four
    values, the plot is a bifurcation diagram. The sections of all scatterers of a cell are laid over each other.

    Parameters
    ----------
    points
        How many collisions to keep in all, for each point of a sweep. Each takes 24 bytes.
    """

    points: int = whole(100_000, most=10**7)

    symbols: ClassVar[dict[str, str]] = {
        "section_beta": r"$\beta$",
        "section_sin_gamma": r"$\sin\gamma$",
        "section_v": "$v$",
    }

    def sums(self, system: System) -> dict[str, Any]:
        ring = np.full(-(-self.points // system.particles), np.nan)
        return {"slot": 0.0, "beta": ring, "sin_gamma": ring, "v": ring}

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        slot = int(sums.slot)
        sums.beta[slot] = collision.contact.beta
        sums.sin_gamma[slot] = collision.sin_gamma
        sums.v[slot] = collision.speed
        sums.slot = sums.slot + 1.0 if sums.slot + 1.0 < len(sums.v) else 0.0

    def section(self, sums: Any) -> Floats:
        """Rows β, sin γ and v, with the points of one particle after those of another."""
        rows = np.array([sums.beta.T, sums.sin_gamma.T, sums.v.T]).reshape(3, -1)
        return rows[:, np.isfinite(rows[0])][:, : self.points]

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        names = ("section_beta", "section_sin_gamma", "section_v")
        return {name: Curve(row, ("section_point",)) for name, row in zip(names, self.section(sums), strict=True)}
