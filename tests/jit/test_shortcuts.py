import gc
import sys

import pytest
from numba.core.types.functions import BaseFunction

from support import launch
from thermostats.jit.backend.shortcuts import undistracted

SCRIPT = """
import sys, numba, numpy as np
from thermostats.jit.backend.shortcuts import load_numba
load_numba()
print("scipy.linalg" in sys.modules, numba.njit(lambda a: a @ a)(np.arange(3.0)))
"""


def test_numba_is_left_as_it_was_even_after_an_error():
    usual = BaseFunction.get_call_type

    @undistracted()
    def compile_badly():
        raise ValueError(BaseFunction.get_call_type is usual, gc.isenabled())

    with pytest.raises(ValueError, match="False, False"):
        compile_badly()
    assert (BaseFunction.get_call_type, gc.isenabled()) == (usual, True)


def test_linear_algebra_is_not_imported_until_it_is_used_and_then_works():
    assert launch(sys.executable, "-c", SCRIPT).stdout.split() == ["False", "5.0"]
