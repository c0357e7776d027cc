"""The cure for inelastic collapse, and the count of its uses."""

from collections.abc import Mapping
from typing import Any, ClassVar

import attrs

from thermostats import Collision, Field, InputError, Observable, Pair, System, needs, optional
from thermostats.parts import Canonical, CollisionRule, checked
from thermostats_grains.pooling import ratio

#: The default share of the typical speed below which collisions are elastic. By chance one in a million is so slow.
CUTOFF = 1e-3
#: A run warns when more than this share of the collisions were.
MOST_SPARED = 1e-3


def share(default: float) -> Any:
    """A parameter from 0 to 1."""

    def check(name: str, value: Any) -> float:
        if isinstance(value, bool | str | tuple) or not 0 <= value <= 1:
            raise InputError(f"{name} must be a number from 0 to 1, not {value!r}.")
        return float(value)

    return checked(default, check)


def normal_speeds(pair: Pair) -> tuple[float, float]:
    """How fast two disks approach along the line of their centres, and how fast they part."""
    nx, ny, one, other = pair.normal_x, pair.normal_y, pair.first_after, pair.second_after
    impact = (pair.first.vx - pair.second.vx) * nx + (pair.first.vy - pair.second.vy) * ny
    return impact, (other.vx - one.vx) * nx + (other.vy - one.vy) * ny


@needs()
@attrs.frozen
class Collapse(Observable):
    """How many collisions were made elastic. It comes by itself with every inelastic law.

    ``elastic_share``
        The share of that law's collisions that were slower than its ``cutoff``. Above 0.1% a run warns.
    """

    symbols: ClassVar[dict[str, str]] = {"elastic_share": "share made elastic"}

    #: Whether the thermostat has a cutoff, and whether the disks between walls do.
    of_rule: bool = attrs.field(init=False, default=True)
    of_pairs: bool = attrs.field(init=False, default=False)

    def prepare(self, system: System) -> "Collapse":
        of_pairs = getattr(system.geometry, "pair_restitution", 1) < 1
        of_rule = any(rule.spares(0.0, 1.0) and getattr(rule, "loses", True) for rule in system.baths.rules)
        return self.knowing(of_rule=of_rule, of_pairs=of_pairs)

    def sums(self, system: System) -> dict[str, float]:
        return {"spared": 0.0, "all": 0.0}

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        if self.of_rule and system.thermostat.spares_at(0.0, 1.0, collision.contact.scatterer):
            sums.spared += 1.0 if collision.spared else 0.0
            sums.all += 1.0

    @optional
    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        if self.of_pairs:
            sums.spared += 1.0 if pair.spared else 0.0
            sums.all += 1.0

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        value, error = ratio(sums.spared, sums.all.clip(1))
        return {"elastic_share": value, "elastic_share_error": error}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        if not values["elastic_share"] > MOST_SPARED:
            return []
        return [
            f"Inelastic collapse: {values['elastic_share']:.2%} of the collisions were slower than the cutoff, and "
            "were made elastic. All that is counted per collision depends on the cutoff. Vary it to see what else does."
        ]


class Dissipative(CollisionRule):
    """What the inelastic laws share. Subclasses have the parameters ``temperature`` and ``cutoff``."""

    reversible = False
    has_equilibrium = False

    @property
    def equilibrium(self) -> Canonical:
        return Canonical(self.temperature)  # type: ignore[attr-defined]

    @property
    def loses(self) -> bool:
        """False where its parameters make it elastic."""
        return True

    def spares(self, impact: float, typical: float) -> bool:
        return impact < self.cutoff * typical  # type: ignore[attr-defined]

    def companions(self) -> tuple[Collapse, ...]:
        return (Collapse(),) if self.loses else ()

    def unsteady(self, field: Field) -> str | None:
        if not self.loses:
            return "nothing carries off the field's work, so the energy grows for ever" if field.strength else None
        return None if field.strength else "nothing makes up for what the collisions lose, so the gas cools for ever"
