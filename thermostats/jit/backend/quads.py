"""Four doubles in one register, for a short loop whose items lie anywhere in memory. LLVM would not vectorise that.

As Python a quad is an array. Compiled, it takes ``+``, ``-``, ``*`` and ``/`` with another or with a number.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

from thermostats.jit.backend.records import INDEX
from thermostats.jit.maths import primitives

VECTOR = ir.VectorType(ir.DoubleType(), 4)


class QuadType(types.Type):
    def __init__(self) -> None:
        super().__init__("quad")


QUAD = QuadType()


@register_model(QuadType)
class _QuadModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: QuadType) -> None:
        super().__init__(manager, kind, VECTOR)


def _packed(builder: Any, *numbers: Any) -> Any:
    vector = VECTOR(ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, INDEX(lane))
    return vector


def _define(function: Any, generate: Callable[..., Any], result: Any = QUAD, widen: bool = True) -> None:
    """With ``widen``, some argument must be a quad, and numbers are spread over all four lanes."""

    class Template(AbstractTemplate):
        def generic(self, kinds: Any, keywords: Any) -> Any:
            if keywords or widen != (QUAD in kinds):
                return None
            return result(*(QUAD if kind == QUAD else types.float64 for kind in kinds))

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        spread = (x if x.type == VECTOR or not widen else _packed(builder, x, x, x, x) for x in values)
        return generate(builder, *spread)

    infer_global(function)(Template)
    is_ours = function.__module__ == primitives.__name__
    for pattern in [[types.VarArg(types.Any)]] if is_ours else [[QuadType, types.Any], [types.Float, QuadType]]:
        lower_builtin(function, *pattern)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _root(builder: Any, x: Any) -> Any:
    return builder.call(
        cgutils.get_or_insert_function(builder.module, ir.FunctionType(VECTOR, [VECTOR]), "llvm.sqrt.v4f64"), [x]
    )


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _arithmetic(_instruction))
_define(primitives.quad, _packed, widen=False)
_define(primitives.roots, _root)
_define(
    primitives.if_less, lambda builder, a, b, one, other: builder.select(builder.fcmp_ordered("<", a, b), one, other)
)
_define(
    primitives.items,
    lambda builder, x: cgutils.pack_array(builder, [builder.extract_element(x, INDEX(lane)) for lane in range(4)]),
    types.UniTuple(types.float64, 4),
)
