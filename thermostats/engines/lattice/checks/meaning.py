"""The law that every plugin's machine code does what its Python does."""

import math
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from thermostats.engines.lattice.checks.replay import Replay
from thermostats.engines.lattice.checks.rig import Probe, RigLattice, TimedCrowd, system_of
from thermostats.engines.lattice.geometry import Geometry
from thermostats.jit.runtime.loop import INTERPRETED
from thermostats.kernel.observable import Observable
from thermostats.kernel.thermostat import Thermostat
from thermostats.testing.trials import TrialRule
from thermostats.testing.verdict import Finding, judged, undecided_if_slow

PARTICLES = 512
#: Two numbers differ if they are this far apart, relative to the largest of their kind.
TOLERANCE = 1e-7
#: A difference does not count where so small a change of the start makes one in Python too.
NUDGE = 1e-13


@undecided_if_slow
def meaning(component: Any, geometry: Geometry | None = None) -> Finding:
    """Take particles from one collision to the next twice: in the compiled loops, and with the methods as Python."""
    if INTERPRETED:
        return "not claimed", "nothing is compiled under NUMBA_DISABLE_JIT"
    geometry = component if isinstance(component, Geometry) else geometry or RigLattice()
    system = system_of(geometry, component if isinstance(component, Thermostat) else TrialRule(), 0.5)
    system = attrs.evolve(system, particles=PARTICLES)
    observable = component.prepare(system) if isinstance(component, Observable) else Probe()
    crowd = TimedCrowd(system, PARTICLES, observable)
    if crowd.loops.unseeded:
        return "not claimed", "it calls random or np.random, which give other numbers when compiled"
    replay = Replay(crowd.go(2))
    compiled = replay.compiled
    scales = {name: _largest([each[name] for each in compiled]) for name in compiled[0]}

    compared, misses, noise = 0, [], set[str]()
    for index, theirs in enumerate(compiled):
        if not (ours := replay.in_python(index)):
            continue
        compared += 1
        if found := {name: text for name, text in _differences(ours, theirs, scales) if name not in noise}:
            nudged = [replay.in_python(index, 1.0 + sign * NUDGE) for sign in (1, -1)]
            unstable = {name for each in nudged for name, _ in _differences(ours, each or theirs, scales)}
            noise |= unstable if len(unstable) == 1 else set()  # a sum of rounding errors, say, and no branch
            misses += [(name, text) for name, text in found.items() if name not in unstable][:1]
    misses = [each for each in misses if each[0] not in noise]
    if not misses and compared < PARTICLES // 8:
        return "not claimed", "it cannot run as plain Python, as when it needs derivatives, or NaN where math raises"
    detail = f"{len(misses) or 'none'} of {compared} flights and collisions differ from the same code run as Python"
    remedy = "Write that calculation in plain floats, and please report it as a fault of the compiler."
    return judged(not misses, ": ".join([detail, *(text for _, text in misses[:1])]), remedy)


def _largest(values: Any) -> float:
    sizes = np.abs(values)
    return float(sizes[sizes < math.inf].max(initial=0))


def _differences(ours: dict[str, Any], theirs: dict[str, Any], scales: dict[str, float]) -> Iterator[tuple[str, str]]:
    for name, scale in scales.items():
        one, other = ours[name], theirs[name]
        with np.errstate(all="ignore"):
            same = (np.abs(one - other) <= TOLERANCE * scale) | (one == other) | (np.isnan(one) & np.isnan(other))
        for index in np.flatnonzero(~same)[:1]:
            yield name, f"{name} is {other[index]:.9g} when compiled, and {one[index]:.9g} in Python"
