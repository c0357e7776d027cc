"""How an observable's sums pass from an engine to the estimates."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from thermostats.errors import InputError
from thermostats.jit.memory.table import Layout, Table
from thermostats.kernel.observable import Working
from thermostats.kernel.thermostat import Floats


class Ledger:
    """Named numbers as an array of doubles: a row for each number, in their order, and a column for each replica.

    ``Ledger(observable.sums(system))`` lays out the sums of an observable. An engine can keep its own memory so too,
    as in ``Ledger({"particle": system.example, "time": 0.0})``, which holds a thermostat's state of any form.
    """

    def __init__(self, sums: Mapping[str, Any]) -> None:
        self.first = {name: each.first if isinstance(each, Working) else each for name, each in sums.items()}
        for name, each in self.first.items():
            if isinstance(each, np.ndarray) and each.ndim > 1:
                raise InputError(f"The sum {name} has the shape {each.shape}. Make it an array of one dimension.")
        self.layout = Layout(self.first)
        self.working = [name for name, each in sums.items() if isinstance(each, Working)]
        self._pooled = Layout({name: each for name, each in sums.items() if name not in self.working})

    def blank(self, replicas: int) -> Floats:
        """The first values, with a column for each replica."""
        return np.repeat(np.asarray(Layout(self.first, single=True).allocate())[:, None], replicas, axis=1)

    def named(self, rows: Floats) -> Any:
        """The same memory, with the names as attributes. A hook is given one column: ``named(rows[:, 0])``."""
        return Table(self.layout, rows)

    def to_pool(self, rows: Floats) -> Floats:
        if self._pooled.size == self.layout.size:
            return rows
        return rows[[row for name in self._pooled.rows for row in self.layout.rows[name]]]

    def pooled(self, rows: Floats) -> Any:
        return Table(self._pooled, rows)
