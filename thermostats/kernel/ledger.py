"""How an observable's sums pass from an engine to the estimates."""

from typing import Any

import numpy as np

from thermostats.jit.memory.table import Layout, Table
from thermostats.kernel.observable import Observable
from thermostats.kernel.system import System
from thermostats.kernel.thermostat import Floats


class Ledger:
    """The sums as an array: a row for each number, in the order of `Observable.sums`, and a column for each replica."""

    def __init__(self, observable: Observable, system: System) -> None:
        self.layout = Layout(observable.sums(system))

    def blank(self, replicas: int) -> Floats:
        """The first values."""
        return np.repeat(np.asarray(self.layout.allocate())[:, :1], replicas, axis=1)

    def named(self, rows: Floats) -> Any:
        """The same memory, with the sums as attributes. This is what an observable's methods are given."""
        return Table(self.layout, rows)
