"""Keep xarray from importing Dask's arrays, where they are installed, only to learn that ours are none of them.

That would be a third of a short run. Nothing can be such an array before its module has been imported.
"""

import contextlib
import functools
import sys
from typing import Any


class _Deferred:
    """Stands in xarray's table of array libraries."""

    def __init__(self, look_up: Any) -> None:
        self._real = functools.cache(lambda: look_up("dask"))

    @property
    def type(self) -> Any:
        return self._real().type if "dask.array" in sys.modules else ()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real(), name)


def defer() -> None:
    """The table is private to xarray. If it has gone, only time is lost."""
    with contextlib.suppress(ImportError, AttributeError):
        from xarray.namedarray import pycompat

        table: Any = pycompat._cached_duck_array_modules
        table.setdefault("dask", _Deferred(pycompat.DuckArrayModule))
