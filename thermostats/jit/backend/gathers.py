"""The compiled form of `eight`, which fetches a row of a table for each lane.

Left to itself, LLVM would load the numbers one by one, each behind a jump of its own if the call is under an ``if``. So
it is shown only the declaration of a harmless function that has vector forms. Their bodies are added after it has
vectorised. They keep the index within the table, which makes them safe for lanes that did not take the ``if``.
"""

import functools
from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from thermostats.jit.backend.vectorising import LOOKS_UP
from thermostats.jit.maths.primitives import to_bits

DOUBLE, INT64, INT32 = ir.DoubleType(), ir.IntType(64), ir.IntType(32)
PAIR = ir.VectorType(DOUBLE, 2).as_pointer()
#: The name of the form for each number of lanes.
VARIANTS = {1: "gather_eight"} | {width: f"gather_eight_{width}" for width in (2, 4, 8)}


def _signature(width: int) -> Any:
    """The table's address, its last index and the wanted index go in, and eight numbers come out."""
    index, number = (INT64, DOUBLE) if width == 1 else (ir.VectorType(INT64, width), ir.VectorType(DOUBLE, width))
    return ir.FunctionType(ir.LiteralStructType([number] * 8), [index] * 3)


def whole_part(builder: Any, index: Any) -> Any:
    """An index of either kind, as an integer. That of a float is put in its low bits, which needs no conversion."""
    if index.type != DOUBLE:
        return index
    index = builder.call(builder.module.declare_intrinsic("llvm.floor", [DOUBLE]), [index])
    return builder.sub(builder.bitcast(builder.fadd(index, DOUBLE(2.0**52)), INT64), INT64(to_bits(2.0**52)))


@intrinsic
def eight(typing: Any, table: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        module, array = builder.module, context.make_array(table)(context, builder, given[0])
        if VARIANTS[1] not in module.globals:
            _declare(module)
        last = builder.sub(builder.extract_value(array.shape, 0), INT64(1))
        start, row = builder.ptrtoint(array.data, INT64), whole_part(builder, given[1])
        call = builder.call(module.globals[VARIANTS[1]], [start, last, row])
        variants = ",".join(f"_ZGV_LLVM_N{n}vvv_{VARIANTS[1]}({name})" for n, name in VARIANTS.items() if n > 1)
        set.add(call.attributes, f'"vector-function-abi-variant"="{variants}"')
        set.add(call.attributes, "nomerge")  # two branches with a table each must not share a call
        return cgutils.pack_array(builder, [builder.extract_value(call, place) for place in range(8)])

    if not (isinstance(table, types.Array) and (table.dtype, table.ndim, table.layout) == (types.float64, 2, "C")):
        return None
    kind = types.float64 if isinstance(index, types.Float) else types.int64
    return types.UniTuple(types.float64, 8)(table, kind), generate


def _declare(module: Any) -> None:
    functions = [ir.Function(module, _signature(width), name) for width, name in VARIANTS.items()]
    module.add_named_metadata("lookups", [LOOKS_UP])
    for function in functions:
        set.update(function.attributes, ("nounwind", "willreturn", "speculatable", "memory(none)"))
    kept = ir.GlobalVariable(module, ir.ArrayType(cgutils.voidptr_t, len(functions)), "llvm.compiler.used")
    kept.linkage, kept.section = "appending", "llvm.metadata"
    kept.initializer = kept.value_type([function.bitcast(cgutils.voidptr_t) for function in functions])


def _define(module: Any, width: int) -> None:
    function = ir.Function(module, _signature(width), VARIANTS[width])
    function.linkage = "linkonce_odr"
    function.attributes.add("alwaysinline")
    builder = ir.IRBuilder(function.append_basic_block())
    if width == 1:
        start, last, index = function.args
        address = builder.add(start, builder.shl(_clamped(builder, index, last), INT64(6)))
        builder.ret(builder.load(builder.inttoptr(address, function.ftype.return_type.as_pointer())))
        return
    start = builder.inttoptr(builder.extract_element(function.args[0], INT32(0)), cgutils.voidptr_t)
    halves = ir.VectorType(INT32, 2 * width)  # AVX2 has no least or most of longer numbers
    last, index = (builder.bitcast(each, halves) for each in function.args[1:])
    index = builder.bitcast(_clamped(builder, index, last), function.args[2].type)
    offsets = builder.shl(index, index.type([6] * width))
    rows = [builder.gep(start, [builder.extract_element(offsets, INT32(lane))]) for lane in range(width)]
    result = function.ftype.return_type(ir.Undefined)
    for place in range(0, 8, 2):  # one load brings two neighbours, and one shuffle sorts them for all lanes
        pairs = [builder.load(builder.bitcast(builder.gep(row, [INT64(8 * place)]), PAIR), align=8) for row in rows]
        even, odd = _joined(builder, pairs[0::2]), _joined(builder, pairs[1::2])
        for side in (0, 1):
            order = [lane // 2 * 2 + side + lane % 2 * width for lane in range(width)]
            result = builder.insert_value(result, _shuffled(builder, even, odd, order), place + side)
    builder.ret(result)


def _clamped(builder: Any, index: Any, last: Any) -> Any:
    index = builder.select(builder.icmp_signed("<", index, last), index, last)
    return builder.select(builder.icmp_signed(">", index, last.type(None)), index, last.type(None))


def _shuffled(builder: Any, one: Any, other: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(INT32, len(order))(order))


def _joined(builder: Any, vectors: list[Any]) -> Any:
    if len(vectors) == 1:
        return vectors[0]
    half = len(vectors) // 2
    one, other = _joined(builder, vectors[:half]), _joined(builder, vectors[half:])
    return _shuffled(builder, one, other, list(range(2 * one.type.count)))


@functools.cache
def _bodies() -> str:
    module = ir.Module()
    for width in VARIANTS:
        _define(module, width)
    return str(module)


def add_bodies(module: Any) -> bool:
    """Give an optimised module what it lacks, and say whether there was anything."""
    if not any(function.name == VARIANTS[1] for function in module.functions):
        return False
    bodies = llvmlite.binding.parse_assembly(_bodies())
    bodies.triple, bodies.data_layout = module.triple, module.data_layout
    module.link_in(bodies)
    return True
