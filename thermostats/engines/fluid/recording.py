"""Keep the frames and the collisions of a fluid, or hand the frames on as they come."""

import math
from time import perf_counter
from typing import Any, NamedTuple

import attrs
import numpy as np
import xarray as xr

from thermostats.engines.events import variable_names
from thermostats.engines.fluid.events import Pair
from thermostats.engines.fluid.frames import DIMS, PHASE, SHIFT
from thermostats.engines.fluid.impulses import impulses_of
from thermostats.jit.memory.table import leaves
from thermostats.kernel.observable import Collision, Observable, Segment
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats
from thermostats.studies.trace_request import TraceRequest

#: The collisions that are recorded between two readings, and in all.
PAGE, MOST_ROWS = 4096, 10**6
#: Frames are handed on once they hold this many disks in all, or after so many seconds.
PART, SECONDS = 2**17, 2.0


@attrs.frozen
class Recorder(Observable):
    """Writes down when each collision is, and of whom."""

    name = "trace"

    def sums(self, system: System) -> dict[str, Any]:
        return {"used": 0.0, "rows": np.zeros(3 * (PAGE + 1)), "flights": 0.0}

    def on_flight(self, sums: Any, segment: Segment, system: System) -> None:
        if segment.cut_short:
            return
        row = int(sums.used)
        sums.rows[row + 1 + int(sums.flights)] = segment.body
        sums.rows[row], sums.flights = segment.time, sums.flights + 1.0

    def on_pair(self, sums: Any, pair: Pair, system: System) -> None:
        sums.used, sums.flights = sums.used + 3.0, 0.0

    def on_collision(self, sums: Any, collision: Collision, system: System) -> None:
        if sums.flights:
            sums.rows[int(sums.used) + 2] = -1.0 - collision.contact.scatterer
            sums.used, sums.flights = sums.used + 3.0, 0.0


class Frame(NamedTuple):
    time: float
    #: Rows of x, y, vx and vy.
    phase: Floats
    #: The thermostat's states, as they lie in memory.
    words: Floats
    image_shift: float = 0.0


class Frames:
    """All frames, or with a stream an even choice of them, and the last."""

    def __init__(self, request: TraceRequest) -> None:
        self._request, self._kept, self._waiting = request, list[Frame](), list[Frame]()
        self._count, self._stride, self._sent = 0, 1, perf_counter()

    def add(self, frame: Frame) -> None:
        self.last, request = frame, self._request
        self._kept += [] if self._count % self._stride else [frame]
        self._count += 1
        if len(self._kept) > (2 * request.kept if request.stream else math.inf):
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        if request.stream:
            self._waiting.append(frame)
            if len(self._waiting) * request.system.bodies >= PART or perf_counter() > self._sent + SECONDS:
                self._send()

    def _send(self) -> None:
        if self._request.was_stopped and not self.last.time:
            return  # the start alone is not worth a file, but more may follow
        if self._waiting and self._request.stream:
            self._request.stream(_dataset(self._request.system, self._waiting))
        self._waiting, self._sent = [], perf_counter()

    def finish(self, collisions: int, rows: Floats) -> xr.Dataset:
        """The whole trace, given the count of its collisions and what `Recorder` has of the first."""
        self._send()
        kept = self._kept if self._kept[-1] is self.last else [*self._kept, self.last]
        frames = _dataset(self._request.system, kept)
        time, first, second = rows.reshape(-1, 3)[:MOST_ROWS].T
        columns = {"time": time, "first": first.astype(np.int32), "second": second.astype(np.int32)}
        frames = frames.assign({name: ("collision", column) for name, column in columns.items()})
        return frames.assign_coords(collision=np.arange(1, len(time) + 1)).assign_attrs(collisions=collisions)


def _dataset(system: System, frames: list[Frame]) -> xr.Dataset:
    geometry, state, impulses = system.geometry, system.example.state, impulses_of(system)
    data: dict[str, Any] = {"path_time": ("path_point", np.array([frame.time for frame in frames], float))}
    for index, name in enumerate(PHASE):
        data[name] = DIMS, np.array([frame.phase[index] for frame in frames])
    words = [not isinstance(leaf, np.uint64) for leaf in leaves(state)]
    columns = np.array([frame.words for frame in frames]).reshape(len(frames), -1, len(words)).T[words] if words else ()
    for name, column in zip(variable_names(state), columns, strict=True):
        title = f"path_state_{name}" if f"path_{name}" in data else f"path_{name}"
        owners = "wall" if geometry.walls else "disk"
        # A friction's first state is that before the last impulse.
        data[title] = ("path_point", column[1]) if impulses else (("path_point", owners), column.T)
    facts = {"width": geometry.width, "height": geometry.height, "walls": len(geometry.walls)}
    facts |= {"impulse_interval": impulses.interval} if impulses else {}
    if geometry.lees_edwards_rate:
        facts["shear_rate"] = geometry.lees_edwards_rate
        data[SHIFT] = "path_point", np.array([frame.image_shift for frame in frames], float)
    return xr.Dataset(data, {"disk": np.arange(geometry.disks)}, facts)
