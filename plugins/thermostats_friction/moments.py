"""The moments of the speed that a friction holds however it is driven."""

from thermostats import Law, System


def held_moments(system: System, temperature: float, fourth: bool) -> dict[str, Law]:
    """For one body in a field. Without one, ``energy`` states them as those of equilibrium."""
    is_flow = "potential" in system.supplies
    if not system.field.strength or "one body" not in system.supplies:
        return {}
    if is_flow and system.flight.has_gradient:
        return {}
    f = system.geometry.dimensions if is_flow else 2
    square, square_of_square = f * temperature, f * (f + 2) * temperature**2
    laws: dict[str, Law] = {f"⟨v²⟩ = {f if f > 1 else ''}T": lambda found: (found["mean_square_speed"], square)}
    if fourth:
        laws[f"⟨v⁴⟩ = {f * (f + 2)}T²"] = lambda found: (found["mean_fourth_speed"], square_of_square)
    return laws
