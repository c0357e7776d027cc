"""Those warnings of `run` that hold for one orbit too, on any engine."""

from thermostats.kernel.engine import Engine
from thermostats.kernel.needs import written_hooks
from thermostats.kernel.observable import Observable
from thermostats.kernel.spec import make
from thermostats.kernel.system import System
from thermostats.studies.planning.admission import is_admitted, prepared_for

#: Fewer collisions than this show single events, and nobody takes them for a steady state.
FEWEST_COLLISIONS = 20


def companions(system: System) -> list[Observable]:
    """Of the observables that join every run, those that warn, and that need neither error bars nor pauses."""
    made = [make(spec, "observable") for each in (system.geometry, system.thermostat) for spec in each.companions()]
    return [
        prepared_for(each, system)
        for each in map(system.geometry.adapted, {each.name: each for each in made}.values())
        if type(each).doubts is not Observable.doubts
        and type(each).estimate is Observable.estimate
        and not {"on_frame", "on_census"} & set(written_hooks(type(each)))
        and is_admitted(each, system.geometry)
    ]


def unsteady(engine: Engine, work: float) -> list[str]:
    """The warning for an orbit that cannot settle."""
    if work < FEWEST_COLLISIONS * engine.work_scale(engine.system)[0] or not (reason := engine.unsteady()):
        return []
    return [f"There is no steady state: {reason}. Averages along this trace are not stationary."]
