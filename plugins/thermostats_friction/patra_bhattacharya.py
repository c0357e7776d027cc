"""Control of both the kinetic and the configurational temperature."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from thermostats.parts import FlowLaw, Phase, positive


class Controls(NamedTuple):
    """ζ acts on the velocity, and ξ on the position."""

    zeta: Any
    xi: Any


@attrs.frozen
class PatraBhattacharya(FlowLaw):
    """``nose-hoover``, and a second variable that holds ⟨∇V·∇V⟩ = T⟨∇²V⟩. It works only in a potential.

    For f freedoms, with the whole force F and s = v²/fT::

        dq/dt = v − ξ∇V,    dξ/dt = τ²(∇V·∇V/T − ∇²V)
        dv/dt = F − ζv,     dζ/dt = (s − 1)/τ²

    Here v is not the rate of change of q. A current is that of q, and a speed that of v. ξ is a time, so τ enters the
    two controls with opposite powers: a short one makes ζ quick and ξ slow.

    Parameters
    ----------
    temperature, tau
        As for ``nose-hoover``.

    References
    ----------
    The name is the one that these equations have in the literature on the oscillator. It was not checked against the
    papers of Patra and Bhattacharya.
    """

    tau: float = positive(1.0)

    colour = "#777777"

    def flow_rates(self, state: Controls, phase: Phase) -> tuple[Any, Any, Controls]:
        slope, v = phase.gradient, phase.velocity
        excess = slope @ slope / self.temperature - phase.laplacian
        controls = Controls((phase.kinetic.ratio - 1) * self.tau**-2, excess * self.tau**2)
        return v - state.xi * slope, phase.force - state.zeta * v, controls

    def draw_states(self, freedoms: int, count: int, rng: np.random.Generator) -> Controls:
        return Controls(rng.normal(0, freedoms**-0.5 / self.tau, count), rng.normal(0, self.tau, count))

    def log_density(self, state: Controls, freedoms: int) -> Any:
        return -(freedoms * (self.tau * state.zeta) ** 2 + (state.xi / self.tau) ** 2) / 2
