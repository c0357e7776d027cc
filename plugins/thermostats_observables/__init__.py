"""The built-in measurements."""

from thermostats import Registry, hookimpl
from thermostats_observables.autocorrelation import Autocorrelation
from thermostats_observables.baths import Baths
from thermostats_observables.densities import Densities
from thermostats_observables.diffusion import Diffusion
from thermostats_observables.dimension import Dimension
from thermostats_observables.energy import Energy
from thermostats_observables.entropy import Entropy
from thermostats_observables.ergodicity import Ergodicity
from thermostats_observables.fluctuation import Fluctuation
from thermostats_observables.history import History
from thermostats_observables.lyapunov import Lyapunov
from thermostats_observables.modes import Modes
from thermostats_observables.poincare import Poincare
from thermostats_observables.response import Response
from thermostats_observables.transport import Transport

__all__ = [
    "Autocorrelation",
    "Baths",
    "Densities",
    "Diffusion",
    "Dimension",
    "Energy",
    "Entropy",
    "Ergodicity",
    "Fluctuation",
    "History",
    "Lyapunov",
    "Modes",
    "Poincare",
    "Response",
    "Transport",
]


@hookimpl
def thermostats_register(registry: Registry) -> None:
    registry.add(Densities, Diffusion, Dimension, Energy, Entropy, History, Lyapunov, Poincare, Transport)
    registry.offer(Autocorrelation, Baths, Ergodicity, Fluctuation, Modes, Response)
