"""The back end on numba and LLVM. Nothing else may touch their private parts."""

from thermostats.jit.backend import internals

internals.require()
