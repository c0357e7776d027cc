"""The parts of numba and llvmlite that they do not promise to keep."""

import importlib
import re

import numba

from thermostats.errors import RunError

#: For each module, what is used of it and why. A name with a leading dot is a member of one of its classes.
PRIVATE = {
    "numba.core.base": (
        "Writing instructions with a `BaseContext`. `.call_internal_no_propagate` catches a lane's exception, "
        "`.return_user_exc` raises a guard's, and `.populate_array` with `._getvalue` makes an array of a parameter."
    ),
    "numba.core.caching": "Keeping loops on disk: a subclass of `FunctionCache`, with its own `._cache_file`.",
    "numba.core.ccallback": (
        "A loop as a C function: a subclass of `CFunc`, with `._cache`, `._compile_uncached` and `._library`."
    ),
    "numba.core.cgutils": "Helpers for writing instructions, such as `for_range` for the loop over lanes.",
    "numba.core.codegen": (
        "Optimising a loop only as a whole: subclasses of `JITCodeLibrary`, with `._optimize_functions`, "
        "`._optimize_final_module`, `._finalize_final_module`, `._final_module`, `._finalized`, `._ensure_finalized`, "
        "`._codegen`, `._data_layout` and `._pass_builder`. `.magic_tuple` names the processor."
    ),
    "numba.core.compiler": "Putting those libraries and our own `.typingctx` in, and leaving passes out: "
    "a subclass of `Compiler`.",
    "numba.core.compiler_lock": "Compiling and forking one at a time, with `global_compiler_lock`.",
    "numba.core.dispatcher": "Finding the code of a stage among the `.overloads` of a `Dispatcher`.",
    "numba.core.environment": "Printing from inlined code, with `lookup_environment`.",
    "numba.core.ir": "Reading and writing statements, such as `Assign` and `Expr`, and renewing `._definitions`.",
    "numba.core.registry": "Reaching the contexts from outside a compilation, with `cpu_target`.",
    "numba.core.rewrites": "Having numba run our edits of a function, with `Rewrite` and `register_rewrite`.",
    "numba.core.serialize": "Turning a loop into bytes, with `dumps`.",
    "numba.core.typing.templates": (
        "Typing staged functions and the fields of records, with `AbstractTemplate`, `AttributeTemplate` and "
        "`infer_global`."
    ),
    "llvmlite.ir.values": (
        "Hints that llvmlite has no words for: a subclass of `MDValue`, and texts added to an `AttributeSet`."
    ),
}


def require() -> None:
    """Refuse a version that lacks one of the modules, or a name in it."""
    for module, use in PRIVATE.items():
        for name in re.findall(r"`(\w+)`", use):
            try:
                getattr(importlib.import_module(module), name)
            except (ImportError, AttributeError):
                raise RunError(
                    f"With numba {numba.__version__} there is no {module}.{name}, which thermostats needs. "
                    "Install thermostats again with pip, which chooses a version that was tested."
                ) from None
