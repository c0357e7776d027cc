import gc

import pytest
from numba.core.types.functions import BaseFunction

from thermostats.jit.shortcuts import undistracted


def test_numba_is_left_as_it_was_even_after_an_error():
    usual = BaseFunction.get_call_type

    @undistracted()
    def compile_badly():
        raise ValueError(BaseFunction.get_call_type is usual, gc.isenabled())

    with pytest.raises(ValueError, match="False, False"):
        compile_badly()
    assert (BaseFunction.get_call_type, gc.isenabled()) == (usual, True)
