"""The heat that each bath takes."""

from typing import Any

import attrs
import numpy as np

from thermostats import Collision, Law, Observable, Segment, System, needs
from thermostats.parts import Floats, item
from thermostats_observables.energy import heat_at
from thermostats_observables.equilibrium import typical_power


@needs()
@attrs.frozen
class Baths(Observable):
    """The heat that each bath takes at collisions. It comes by itself with ``by-scatterer``.

    ``bath_0_heat``, ``bath_1_heat``, …
        Q, the energy that a bath absorbs from a replica per unit time, in its own frame. In a container the first bath
        is the bottom. Elsewhere they are in the order of the thermostat's ``rules``, and a single rule is one bath.
    """

    #: For each scatterer, the number of its bath.
    bath_numbers: Floats = attrs.field(init=False, default=None, eq=False, repr=False)

    def prepare(self, system: System) -> "Baths":
        return self.knowing(bath_numbers=system.baths.numbers)

    def sums(self, system: System) -> dict[str, Any]:
        return {"time": 0.0, "heat": np.zeros(len(system.baths.rules))}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        sums.time += segment.duration

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        sums.heat[int(item(self.bath_numbers, collision.contact.scatterer))] += heat_at(collision)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        return {f"bath_{number}_heat": heat * system.bodies / sums.time for number, heat in enumerate(sums.heat)}

    def term_sizes(self, system: System) -> dict[str, float]:
        return {f"bath_{n}_heat": system.bodies * typical_power(system) for n in range(len(system.baths.rules))}

    def laws(self, system: System) -> dict[str, Law]:
        names, field = [f"bath_{number}_heat" for number in range(len(system.baths.rules))], system.field.strength
        if "one body" not in system.supplies or len(names) == 1 or not field:
            return {}
        return {"Σ Q = ε·current": lambda found: (sum(found[name] for name in names), field * found["current"])}
