import sys

from support import launch

SCRIPT = """
import sys, xarray as xr
from thermostats.results import lazy_dask
lazy_dask.defer()
data = xr.DataArray([1.0, 2.0], {"x": [0, 1]})
print("dask.array" in sys.modules)
lazy = data.chunk(1)
print(isinstance(lazy.data, xr.namedarray.pycompat.array_type("dask")), float(lazy.sum().compute()))
"""


def test_dask_arrays_are_not_imported_until_they_are_used_and_then_work():
    assert launch(sys.executable, "-c", SCRIPT).stdout.split() == ["False", "True", "3.0"]
