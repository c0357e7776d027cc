"""The tangent vectors of one fluid: their memory, and the loops that work on it."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from thermostats.engines.fluid import orthonormal, tangent
from thermostats.engines.fluid.impulses import impulses_of
from thermostats.engines.fluid.memory import CLOCK, DISK, EVENT, Setup
from thermostats.engines.fluid.symmetries import stored_energy, tangent_space
from thermostats.jit.maths.tuples import flatten, refill
from thermostats.jit.memory.store import Store
from thermostats.jit.memory.table import Layout, aligned
from thermostats.jit.runtime.loop import Loop, lapack_call
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats

#: The logarithm of the growth until the first decomposition.
FIRST_SPAN = 4.0
#: LAPACK works on at most so many columns at once.
PANEL = 64


class Growth(NamedTuple):
    """What the hook ``on_growth`` of an observable is told where a run ends."""

    #: The logarithm of each vector's growth in the ``time`` since the burn-in, or NaN if the `TangentSpace` is wrong.
    logs: Floats
    time: float
    #: By about how much rounding has moved the smallest of them.
    blur: float
    #: As orthonormal columns: the shifts whose exponents are the space's ``zeros``, and then the vectors. Rows are δx,
    #: δy, δvx and δvy of each disk, with a change in velocity as the distance that it makes in the time ``unit``.
    vectors: Floats
    unit: float
    #: Rows of x, y, vx and vy.
    phase: Floats
    image_shift: float


def vectors_wanted(observables: Sequence[Any], system: System) -> list[int]:
    """How many each of them needs."""
    return [each.tangent_vectors(system) if hasattr(each, "on_growth") else 0 for each in observables]


def _lasting(disks: int, stores: int, count: int) -> dict[str, Any]:
    """The arrays that outlast a pause. ``slopes`` are those of the energy in the states, by each of their numbers."""
    sizes = {"vectors": (4 * disks + stores) * count, "ahead": disks, "logs": count, "slopes": stores}
    return {name: aligned(size, float) for name, size in sizes.items()} | {"watch": np.zeros((), tangent.WATCH)}


def _store(carrier: tangent.Carrier, lasting: dict[str, Any], clock: Any, disks: Any) -> Store:
    """With room to work in, and the two calls of LAPACK."""
    rows, columns = carrier.rows, carrier.gradients + carrier.shifts + carrier.count
    sizes = {"columns": rows * columns, "factors": columns, "work": PANEL * columns, "weights": rows}
    sizes |= {"matrix": (4 + carrier.states) ** 2, "spare": 2 + carrier.states, "shares": carrier.count}
    room = {name: aligned(size, float) for name, size in sizes.items()}
    numbers = np.array([rows, columns, PANEL * columns, 0], np.int32)
    m, n, length, status = numbers[:, None]
    rest = room["columns"], m, room["factors"], room["work"], length, status
    calls = {"factorise": lapack_call("dgeqrf", m, n, *rest), "expand": lapack_call("dorgqr", m, n, n, *rest)}
    return Store(**lasting, **room, **calls, numbers=numbers, clock=clock, disks=disks)


class TangentLoops:
    """The compiled loops that the event loop calls ``at_collisions`` and ``at_impulses``."""

    def __init__(self, system: System, setup: Setup, event: Layout, count: int) -> None:
        self.space = space = tangent_space(system)
        impulses, name = impulses_of(system), f"the derivatives of {system.thermostat.name} in {system.geometry.name}"
        self.carrier = carrier = tangent.Carrier(
            setup,
            count,
            states=len(flatten(system.example.state)),
            rows=space.numbers,
            resolved=count - (count + space.zeros == space.exponents and not impulses),
            has_rule=not impulses,
            has_energy=bool(space.keeps_energy or space.holds_speed),
            holds_speed=bool(space.holds_speed),
            gradients=space.conserved,
            can_delay=space.can_delay,
            can_shift=bool(space.can_shift),
            root_of_path=math.sqrt(system.geometry.mean_free_path),
        )
        store = _store(carrier, _lasting(0, 0, 0), np.zeros((), CLOCK), np.zeros(1, DISK))
        self.renewal = Loop(orthonormal.renew, carrier, EVENT, store, name="the QR decomposition")
        self.at_collisions = [Loop(tangent.carry, carrier, EVENT, store, name="the tangent vectors"), self.renewal]
        self.at_impulses = []
        if impulses:
            friction = tangent.Friction(impulses, "1" * (1 + carrier.states))
            self.at_impulses = [
                Loop(tangent.differentiate_impulse, friction, event, store, name=name),
                Loop(tangent.carry_through_impulse, carrier, EVENT, store, name="the tangent vectors at impulses"),
                self.renewal,
            ]
        for wall, place in enumerate(() if impulses else system.geometry.places(system)):
            kind = tangent.StoringRule if space.keeps_energy and space.stores_energy else tangent.Rule
            rule = kind(place, float(wall), "1" * (4 + carrier.states))
            self.at_collisions.insert(0, Loop(tangent.differentiate_rule, rule, event, store, name=name))


class Vectors:
    """Those of a replica."""

    def __init__(self, replica: Any) -> None:
        self.replica, self.loops = replica, replica.loops.tangent
        space, carrier = self.loops.space, self.loops.carrier
        self.arrays = _lasting(space.disks, len(space.sizes), carrier.count)
        self.store = _store(carrier, self.arrays, replica.arrays["clock"], replica.arrays["disks"])
        self.store.weights[4 * space.disks :] = space.changes / space.sizes

    def draw(self, rng: np.random.Generator) -> None:
        """Any will do, since they align in the burn-in."""
        space, watch, rows = (
            self.loops.space,
            self.store.watch,
            self.store.vectors.reshape(-1, self.loops.carrier.count),
        )
        watch.unit, watch.is_aligning = self.loops.carrier.root_of_path / (self.replica.clock.typical or 1.0), 1.0
        watch.span, watch.limit = FIRST_SPAN, math.exp(FIRST_SPAN) / watch.unit
        watch.deadline = orthonormal.LATEST * space.disks
        sizes = np.concatenate(
            [np.tile([1, 1, 1 / watch.unit, 1 / watch.unit], space.disks), space.sizes * space.changes]
        )
        rng.standard_normal(out=rows)
        rows *= sizes[:, None] / math.sqrt(len(rows))
        if space.keeps_energy and space.stores_energy:
            self.store.slopes[...] = self._first_slopes()

    def _first_slopes(self) -> Floats:
        example, places = self.replica.loops.system.example.state, self.replica.loops.places
        states = self.replica.arrays["states"].view(float).reshape(-1, self.loops.carrier.states)
        slopes, steps = np.zeros_like(states), 1e-5 * self.loops.space.sizes.reshape(states.shape)
        for owner, number in np.ndindex(states.shape):
            place, step = places[owner % len(places)], np.eye(states.shape[1])[number] * steps[owner, number]
            high, low = (stored_energy(place, refill(example, states[owner] + each)) for each in (step, -step))
            slopes[owner, number] = (high - low) / (2 * steps[owner, number])
        return slopes.ravel()

    def _renew(self) -> None:
        self.store.watch.due = tangent.READY
        self.loops.renewal(self.replica.event, self.store)

    def restart(self) -> None:
        """Before the replica does: their growth, all flights and the count of collisions will begin here."""
        store, watch = self.store, self.store.watch
        watch.is_aligning = 0.0
        self._renew()
        store.ahead[...] = store.logs[...] = watch.blur = 0.0
        watch.deadline = orthonormal.LATEST * len(store.ahead)

    def so_far(self) -> Growth:
        """Their growth up to the last event. They stay as they are."""
        replica, carrier, store = self.replica, self.loops.carrier, self.store
        kept = {name: array.copy() for name, array in self.arrays.items()}
        self._renew()
        is_refuted = store.watch.refuted or (carrier.can_shift and store.watch.felt)
        logs = store.logs + (math.nan if is_refuted else 0.0)
        for name, array in kept.items():
            self.arrays[name][...] = array
        columns = store.columns.reshape(-1, carrier.rows)[carrier.gradients :, : 4 * carrier.setup.disks].T
        moment = replica.phase(None), replica.image_shift
        return Growth(logs, replica.time, store.watch.blur, columns, store.watch.unit, *moment)

    def memory(self) -> dict[str, Any]:
        """What outlasts a pause, by its name in a snapshot."""
        watch = self.arrays["watch"].reshape(1)
        found = {name: self.arrays[name] for name in ("vectors", "ahead", "logs", "slopes")}
        return {f"tangent/{name}": each for name, each in (found | {x: watch[x] for x in watch.dtype.names}).items()}
