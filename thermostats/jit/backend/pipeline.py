"""numba's compiler, less the work that is wasted on functions which are only ever inlined.

numba would optimise each of the hundred functions of a loop twice, and make machine code of it. Here they are only
cleaned up, and the loop as a whole is optimised once.
"""

import re
from types import CodeType, SimpleNamespace
from typing import Any, ClassVar

import llvmlite.binding
from numba import types
from numba.core import codegen, compiler
from numba.core.environment import lookup_environment

from thermostats.jit.backend.diagnose import PACKAGE
from thermostats.jit.backend.gathers import add_bodies
from thermostats.jit.backend.vectorising import with_widths

#: Passes for inner functions, ``with``, expressions of arrays and plugins' guards. The framework's code has no need.
OPTIONAL = (
    "WithLifting",
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "InlineOverloads",
    "NopythonRewrites",
)
#: LLVM's full optimisation takes twenty times as long on code that these have not been over. Combining instructions
#: has to wait until all is inlined: it turns a choice between attributes into one between addresses, which is scalar.
CLEAN_UP = ("always_inliner", "global_dead_code_eliminate", "sroa", "simplify_cfg", "aggressive_dce")
SIMPLIFYING = ("instruction_combine", "simplify_cfg", "new_gvn", "aggressive_dce")


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _run(self, names: tuple[str, ...], module: Any) -> None:
        passes = llvmlite.binding.ModulePassManager()
        for name in names:
            getattr(passes, f"add_{name}_pass")()
        passes.run(module, self._codegen._pass_builder())


class _LoopLibrary(_Library):
    """The code of a loop."""

    _final_module: Any

    def _optimize_final_module(self) -> None:
        if '"width of ' in (text := str(self._final_module)):
            self._set_module(with_widths(text, self._optimised))
        super()._optimize_final_module()
        if add_bodies(self._final_module):
            self._run(("always_inliner",), self._final_module)
        _, _, features = self._codegen.magic_tuple()
        if "+avx512f" not in features and '"stage ' in (text := str(self._final_module)):
            # A load, a blend and a store would become a masked store, which AVX2 does slowly.
            self._set_module(text.replace("  store <", "  store volatile <"))

    def _set_module(self, text: str) -> None:
        name = self._final_module.name
        self._final_module = llvmlite.binding.parse_assembly(text)
        self._final_module.name = name

    def _optimised(self, text: str) -> str:
        self._set_module(text)
        super()._optimize_final_module()
        return str(self._final_module)

    def _finalize_final_module(self) -> None:
        super()._finalize_final_module()
        for variable in self._final_module.global_variables:  # an inlined `print` needs its function's environment
            if (environment := lookup_environment(variable.name)) is not None:
                self._codegen.set_env(variable.name, environment)


class _InlinedLibrary(_Library):
    """The code of a function within a loop. It has no address, and is never run alone."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        self._run(CLEAN_UP, self._final_module)

    def arithmetic(self) -> str:
        """Its text without what is repeated or trivial, by which to judge how much work it is."""
        self._run(SIMPLIFYING, copy := self._final_module.clone())
        text, unknown = re.subn(r"(tail )?call i1 @llvm\.is\.constant.*", "and i1 false, false", str(copy))
        if not unknown:
            return text
        self._run(SIMPLIFYING, copy := llvmlite.binding.parse_assembly(text))  # without the branches of `known_zero`
        return str(copy)

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Typing:
    """numba's typing context, as our own functions are given it. It keeps the types of operations on plain numbers.

    numba would work out each ``a + b`` several times, by rating every form of ``+`` that it knows.
    """

    known_types: ClassVar[dict[Any, Any]] = {}

    def __init__(self, context: Any) -> None:
        self.wrapped = context

    def __getattr__(self, name: str) -> Any:
        return getattr(self.wrapped, name)

    def resolve_function_type(self, function: Any, kinds: Any, keywords: Any) -> Any:
        if keywords or not kinds or not all(isinstance(kind, types.Number | types.Boolean) for kind in kinds):
            return self.wrapped.resolve_function_type(function, kinds, keywords)
        if (key := (function, *kinds)) not in self.known_types:
            self.known_types[key] = self.wrapped.resolve_function_type(function, kinds, keywords)
        return self.known_types[key]


class Outermost(compiler.Compiler):
    """For the function that is called from outside."""

    library: type[_Library] = _LoopLibrary

    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self.library(state.targetctx.codegen(), state.func_id.func_qualname)
        state.typingctx = _Typing(state.typingctx)
        state.library.enable_object_caching()
        (pipeline,) = super().define_pipelines()
        code = state.func_id.code
        if code.co_filename.startswith(PACKAGE) and not any(isinstance(each, CodeType) for each in code.co_consts):
            pipeline.passes = [each for each in pipeline.passes if each[0].__name__ not in OPTIONAL]
        return [pipeline]


class Inlined(Outermost):
    """For all that it calls."""

    library = _InlinedLibrary
