"""The memory of the velocity."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import attrs
import numpy as np

from thermostats import Curve, InputError, Observable, Particle, Segment, System, needs
from thermostats.parts import positive

#: The steps in a mean free time, as guessed before the run. That leaves room below the promised quarter.
STEPS = 6
#: The windows that are open at a time, and the most disks of a fluid that are followed.
ORIGINS, MOST_DISKS = 8, 1024
LONGEST = 1000.0
#: The samples that a replica may take at first, and for each flight more. A gas that cools would need ever more.
CREDIT, CREDIT_PER_FLIGHT = 2.0**20, 64.0
#: Orbits end after a number of collisions, so the slow ones reach a time first. It counts once this share has.
REACHED = 0.9


@needs("positions")
@attrs.frozen
class Autocorrelation(Observable):
    """The velocity's correlation in time, about the mean drift V, on a lattice or among many disks.

    ``green_kubo_diffusion``
        The end of ``green_kubo_integral``, which is D once the correlation has decayed. If it has not, the run warns.
    ``green_kubo_change``
        What the second half of the window adds to it.
    ``velocity_autocorrelation``
        C(t) = ⟨(v(0) − V)·(v(t) − V)⟩, not normalised, against ``correlation_time``, in steps of about a sixth of the
        mean free time.
    ``green_kubo_integral``
        Half the integral of C up to that time. It is taken from the displacements, so the steps put no error into it.

    Among many disks it follows the first 1024. In two dimensions their C has a tail like 1/t, so D grows with the
    window and the box. In a ``channel`` V is the mean over all of it, and C includes the profile of the flow.

    Parameters
    ----------
    window
        The longest time, in mean free times. The memory of a replica grows with it, and not with the run.
    """

    window: float = positive(32.0)
    step: float = attrs.field(init=False, default=1.0)
    #: The steps from one window's start to the next, and the bodies that are followed.
    spacing: int = attrs.field(init=False, default=1)
    bodies: int = attrs.field(init=False, default=1)
    source: "OwnFlights | Parabolas" = attrs.field(init=False, default=None)

    symbols: ClassVar[dict[str, str]] = {
        "correlation_time": "time $t$",
        "velocity_autocorrelation": r"$C(t) = \langle \mathbf{v}(0) \cdot \mathbf{v}(t) \rangle - V^2$",
        "green_kubo_integral": r"$\frac{1}{2} \int_0^t C$",
        "green_kubo_diffusion": "Green-Kubo $D$",
    }

    def prepare(self, system: System) -> "Autocorrelation":
        if self.window > LONGEST:
            raise InputError(
                f"autocorrelation's window can be at most {LONGEST:g} mean free times, not {self.window:g}."
            )
        geometry, is_fluid = system.geometry, "container" in system.supplies
        speed, path = system.thermostat.equilibrium.moment(1), geometry.mean_free_path
        if is_fluid:
            speed = math.sqrt(math.pi / 2 * geometry.initial_temperature(system))
        rate = math.sqrt(speed**2 + 2 * abs(system.field.strength) * path) / path + abs(system.magnetic) / math.pi
        return self.knowing(
            step=1 / (STEPS * rate),
            spacing=math.ceil(self.window * STEPS / ORIGINS),
            bodies=min(system.bodies, MOST_DISKS),
            source=OwnFlights() if "friction" in system.supplies or system.magnetic else Parabolas(),
        )

    def sums(self, system: System) -> dict[str, Any]:
        """``origins`` holds x, y, vx and vy at the start of each open window."""
        running = {"time": 0.0, "x": 0.0, "y": 0.0, "credit": CREDIT, "missed": 0.0, "samples": np.zeros(self.bodies)}
        by_lag = dict.fromkeys(("count", "vx", "vy", "product", "moved"), np.zeros(ORIGINS * self.spacing))
        return running | {"origins": np.zeros(4 * ORIGINS * self.bodies)} | by_lag

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        body = segment.body
        sums.credit += CREDIT_PER_FLIGHT
        if segment.duration > sums.credit * self.step:
            sums.missed = 1.0
        if body < self.bodies and not sums.missed:
            sums.time += segment.duration
            sums.x += segment.end.x - segment.start.x
            sums.y += segment.end.y - segment.start.y
            while (sums.samples[body] + 1.0) * self.step <= segment.time:
                moment = (sums.samples[body] + 1.0) * self.step - (segment.time - segment.duration)
                at = self.source.at(segment, moment, system)
                self.see(sums, body, segment.origin_x + at.x, segment.origin_y + at.y, at)

    def see(self, sums: Any, body: int, x: float, y: float, at: Particle) -> None:
        """*Compiled.* Set one sample beside the starts of the open windows."""
        sample = int(sums.samples[body])
        sums.samples[body] += 1.0
        sums.credit -= 1.0
        newest = sample // self.spacing
        for age in range(min(newest + 1, ORIGINS)):
            lag, place = sample - (newest - age) * self.spacing, 4 * (ORIGINS * body + ((newest - age) & (ORIGINS - 1)))
            if lag == 0:
                sums.origins[place], sums.origins[place + 1] = x, y
                sums.origins[place + 2], sums.origins[place + 3] = at.vx, at.vy
            vx, vy = sums.origins[place + 2], sums.origins[place + 3]
            sums.count[lag] += 1.0
            sums.vx[lag] += vx
            sums.vy[lag] += vy
            sums.product[lag] += vx * at.vx + vy * at.vy
            sums.moved[lag] += vx * (x - sums.origins[place]) + vy * (y - sums.origins[place + 1])

    @property
    def times(self) -> Any:
        return self.step * np.arange(ORIGINS * self.spacing)

    def estimate(self, sums: Any, system: System) -> dict[str, Any]:
        is_known = (sums.count[:, :1] >= REACHED * sums.count[0, 0]) & (sums.missed[0] == 0)
        count = np.where(is_known, sums.count, math.nan)
        drift = (sums.vx * sums.x + sums.vy * sums.y) / sums.time
        integral = 0.5 * (sums.moved - self.times[:, None] * drift) / count
        return {
            "green_kubo_diffusion": integral[-1],
            "green_kubo_change": integral[-1] - integral[len(integral) // 2],
            "velocity_autocorrelation": Curve((sums.product - drift) / count, ("correlation_index",)),
            "green_kubo_integral": Curve(integral, ("correlation_index",)),
        }

    def describe(self, sums: Any, system: System) -> dict[str, Any]:
        return {"correlation_time": Curve(self.times, ("correlation_index",), coordinate=True)}

    def doubts(self, values: Mapping[str, Any], system: System) -> list[str]:
        whole, change = values["green_kubo_diffusion"], values["green_kubo_change"]
        if math.isnan(values["velocity_autocorrelation"][0]):
            return ["There is no autocorrelation: the run is too short, or flights grew far longer than at its start."]
        if math.isnan(whole):
            return [
                f"There is no green_kubo_diffusion, since each body needs about {5 * self.window:g} collisions. Raise "
                "the collisions, or use fewer replicas."
            ]
        if abs(change) > max(4 * values["green_kubo_change_error"], abs(whole) / 200):
            return [
                f"The autocorrelation has not decayed: its integral changes by {change:.2g} in the second half of the "
                "window. green_kubo_diffusion holds only for this time. Raise autocorrelation:window."
            ]
        return []


@attrs.frozen
class OwnFlights:
    def at(self, segment: Segment, moment: float, system: System) -> Particle:
        return system.flight.fly(segment.start, segment.arc, moment)


@attrs.frozen
class Parabolas:
    """Where only the field acts in flight."""

    def at(self, segment: Segment, moment: float, system: System) -> Particle:
        start, gain_x, gain_y = segment.start, system.field.x * moment, system.field.y * moment
        x, y = start.x + moment * (start.vx + 0.5 * gain_x), start.y + moment * (start.vy + 0.5 * gain_y)
        return Particle(x, y, start.vx + gain_x, start.vy + gain_y, start.state)
