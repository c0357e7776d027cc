"""How the conductivity of one thermostat approaches its limit in weak fields."""

import numpy as np
import xarray as xr

from thermostats.results.tables import with_error

SIGMA = "response_conductivity", "response_conductivity_error"
#: Fields up to the first give the limit. Those up to the second give the power with which it is approached.
WEAKEST, WEAK = 1e-3, 0.2


def limit_of(curve: xr.Dataset) -> tuple[float, float]:
    """σ(0) and its error."""
    weakest = curve.where(abs(curve["field"]) <= WEAKEST, drop=True)
    weights = weakest[SIGMA[1]] ** -2
    return float((weights * weakest[SIGMA[0]]).sum() / weights.sum()), float(weights.sum() ** -0.5)


def approach(curve: xr.Dataset) -> str:
    """The field at which σ has left its limit by 1%, and the power p of a fit σ(0) + cεᵖ. Fields must be in order."""
    field, sigma, error = (curve[name].values for name in ("field", *SIGMA))
    gap = np.abs(sigma / limit_of(curve)[0] - 1)
    last = int(np.argmin(np.append(gap, 1) < 0.01)) - 1
    text = f"within 1% up to ε = {np.interp(0.01, gap[last : last + 2], field[last : last + 2]):.2g}"

    weak, powers = field <= WEAK, np.linspace(0.25, 4, 376)
    misses = [np.polyfit(field[weak] ** p, sigma[weak], 1, w=1 / error[weak], full=True)[1].sum() for p in powers]
    # The points may depart from any one power by more than their errors, and the range of powers widens with that.
    allowed = powers[misses <= np.min(misses) + max(np.min(misses) / max(weak.sum() - 3, 1), 1)]
    if allowed[0] == powers[0] or allowed[-1] == powers[-1]:
        return text
    return f"{text}, power {with_error(powers[np.argmin(misses)], max(np.ptp(allowed) / 2, 0.01))}"
