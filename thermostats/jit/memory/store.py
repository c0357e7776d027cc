"""Arrays of any length, for an engine's own loop. Compiled code writes to them, and checks no index."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray


class Store:
    """The arrays as attributes. Rows of a structured one have their fields as attributes, as in ``store.disks[3].x``.

    A structured array without dimensions stands for its one row.
    """

    def __init__(self, **arrays: NDArray[Any]) -> None:
        self.arrays = arrays
        self._addresses = np.array([array.ctypes.data for array in arrays.values()], np.int64)
        for name, array in arrays.items():
            view = array.view(np.recarray) if array.dtype.names else array
            setattr(self, name, view if array.ndim else view.reshape(1)[0])

    def __array__(self, dtype: None = None, copy: None = None) -> NDArray[np.int64]:
        return self._addresses

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
