"""The parts of numba that it does not promise to keep. Importing this module checks that they are there."""

import functools
import importlib

import numba

from thermostats.errors import RunError

#: Each as ``module:attribute``, with what it is needed for.
PRIVATE = {
    "core.analysis:compute_cfg_from_blocks": "finding variables that may be unset",
    "core.base:BaseContext.get_abi_sizeof": "compiling quickly",
    "core.base:_has_loc": "compiling quickly",
    "core.caching:FunctionCache._load_overload": "keeping loops on disk",
    "core.ccallback:CFunc._compile_uncached": "telling a compilation from a cache hit",
    "core.cgutils:for_range": "writing the loop over lanes",
    "core.codegen:CPUCodeLibrary._optimize_functions": "optimising a loop only as a whole",
    "core.compiler_lock:global_compiler_lock": "compiling and forking one at a time",
    "core.cpu:CPUContext.call_internal_no_propagate": "catching a lane's exception",
    "core.environment:lookup_environment": "printing from compiled code",
    "core.errors:_ColorScheme": "compiling quickly",
    "core.imputils:lower_cast": "turning numbers into dual numbers",
    "core.ir:Expr.binop": "rewriting operators",
    "core.ir:Inst._rec_list_vars": "compiling quickly",
    "core.ir_utils:build_definitions": "rewriting operators",
    "core.registry:cpu_target": "asking for the processor",
    "core.rewrites:register_rewrite": "rewriting operators",
    "core.runtime.context:NRTContext.get_meminfos": "compiling quickly",
    "core.serialize:dumps": "keeping loops on disk",
    "core.types.functions:BaseFunction.get_call_type": "compiling quickly",
    "core.typing.npydecl:NumpyRulesArrayOperator.generic": "compiling quickly",
    "core.typing.templates:infer_getattr": "the fields of records",
    "core.typing.templates:infer_global": "staged functions",
    "np.arrayobj:populate_array": "arrays as parameters",
    "np.linalg:ensure_blas": "starting quickly",
}


def require() -> None:
    """Refuse a numba that lacks one of them."""
    for place, purpose in PRIVATE.items():
        module, _, path = place.partition(":")
        try:
            functools.reduce(getattr, path.split("."), importlib.import_module(f"numba.{module}"))
        except (ImportError, AttributeError):
            raise RunError(
                f"numba {numba.__version__} lacks numba.{module}.{path}, which thermostats needs for {purpose}. "
                "Install thermostats again with pip, which chooses a version that was tested."
            ) from None


require()
