"""What observables need to know of a sheared box, and of friction among disks."""

from collections.abc import Mapping
from typing import Any

from thermostats import Law, Particle, System


def shear_rate(system: System) -> float:
    """γ, or 0 in any other place."""
    return float(system.geometry.lees_edwards_rate) if "shear" in system.supplies else 0.0


def impulses_in(system: System) -> Any:
    """What the impulses of friction among disks are, or None."""
    return getattr(system.flight, "impulses", None) if "container" in system.supplies else None


def against_flow(particle: Particle, system: System) -> float:
    """*Compiled.* In a container, the x component of c: the velocity less the flow."""
    return particle.vx - system.geometry.lees_edwards_rate * (particle.y - 0.5 * system.geometry.height)


def sum_rule(system: System, name: str, symbol: str, sign: str) -> dict[str, Law]:
    """Under shear, phase volume shrinks at the rate of the work over T. ``name`` is that rate, with this sign.

    At a fixed speed T is Σc²/(f − 1). The law then holds only to order 1/N, since each collision moves Σc² by a step.
    """
    impulses, temperature = impulses_in(system), system.symmetry_temperature
    if not shear_rate(system) or temperature is None:
        return {}
    work = (-1 if sign else 1) * shear_rate(system) * system.geometry.width * system.geometry.height
    text, is_exact = f"{symbol} = {sign}γ·stress·area/T", not (impulses and impulses.holds_speed)
    temperature = temperature if is_exact else impulses.square_speed / (impulses.freedoms - 1)

    def law(found: Mapping[str, Any]) -> tuple[Any, Any]:
        return found[name], work * found["shear_stress"] / temperature

    law.slack = 0.0 if is_exact else 0.5 / impulses.freedoms  # type: ignore[attr-defined]
    return {text: law}
