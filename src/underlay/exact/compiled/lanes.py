"""Vectors of floats for the kernels' inner loops.

LLVM will not vectorise a running minimum of floats unless it may ignore IEEE rules, and it gives up
on short loops. So the kernels name their vectors outright, and LLVM maps them onto whatever
registers the processor has. Vectors take + − * / with each other and with numbers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

WIDTH = 16
"""Floats in a vector of the dense scans: several registers' worth, which the processor overlaps."""

intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

_INT = ir.IntType(32)


def padded(size: int, width: int = WIDTH) -> int:
    """Round a row's length up to whole vectors, and at least one."""
    return max(1, -(-size // width)) * width


class Lanes(types.Type):  # type: ignore[misc]
    """Numba's type for a vector."""

    def __init__(self, width: int) -> None:
        super().__init__(f"Lanes{width}")
        self.width, self.in_llvm = width, ir.VectorType(ir.DoubleType(), width)


register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.in_llvm))


def spread(builder: Any, value: Any, width: int) -> Any:
    """Emit a vector with one number in every lane. A vector stays as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    vector = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT(0))
    return _pick(builder, vector, [0] * width)


def vector_call(builder: Any, name: str, *vectors: Any) -> Any:
    """Emit a call of one of LLVM's functions. "nnan" promises no NaN, but allows infinity."""
    kind = vectors[0].type
    signature = ir.FunctionType(kind, [kind] * len(vectors))
    function = cgutils.get_or_insert_function(
        builder.module, signature, f"llvm.{name}.v{kind.count}f64"
    )
    return builder.call(function, vectors, fastmath=("nnan", "nsz"))


def loader(width: int) -> Any:
    """Return ``load(row, start)``, which is ``row[start:start + width]`` of a contiguous row."""

    @intrinsic
    def load(_: Any, row: Any, start: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return builder.load(_address(context, builder, row, args, width), align=8)

        return Lanes(width)(row, types.intp), emit

    return load


def broadcaster(width: int) -> Any:
    """Return ``broadcast(x)``, which has x in every lane."""

    @intrinsic
    def broadcast(_: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            return spread(builder, args[0], width)

        return Lanes(width)(types.float64), emit

    return broadcast


def lanewise(emit: Callable[..., Any], *kinds: Any) -> Any:
    """Return the signature and code of a function of vectors. Numbers may stand for some."""
    lanes = next(kind for kind in kinds if isinstance(kind, Lanes))

    def emit_spread(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return emit(builder, *(spread(builder, each, lanes.width) for each in args))

    return lanes(*(kind if kind == lanes else types.float64 for kind in kinds)), emit_spread


def across(combine: Callable[[Any, Any, Any], Any], lanes: Any) -> Any:
    """Return the signature and code of a function that combines all lanes into one number."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        (vector,) = args
        while half := vector.type.count // 2:
            low, high = list(range(half)), list(range(half, 2 * half))
            vector = combine(builder, _pick(builder, vector, low), _pick(builder, vector, high))
        return builder.extract_element(vector, _INT(0))

    return types.float64(lanes), emit


load, broadcast = loader(WIDTH), broadcaster(WIDTH)


@intrinsic
def store(_: Any, row: Any, start: Any, lanes: Any) -> Any:
    """``store(row, start, lanes)``: the reverse of `load`."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, row, args, lanes.width), align=8)

    return types.void(row, types.intp, lanes), emit


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    """``minimum(a, b)``: the lesser in each lane."""
    return lanewise(_lesser, left, right)


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    """``maximum(a, b)``: the greater in each lane."""
    return lanewise(_greater, left, right)


@intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    """``lesser(a, b)``: the lesser of two numbers, in one instruction and never by a branch."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        signature = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 2)
        function = cgutils.get_or_insert_function(builder.module, signature, "llvm.minnum.f64")
        return builder.call(function, args, fastmath=("nnan", "nsz"))

    return types.float64(types.float64, types.float64), emit


@intrinsic
def least(_: Any, lanes: Any) -> Any:
    """``least(lanes)``: the least of all lanes."""
    return across(_lesser, lanes)


@intrinsic
def greatest(_: Any, lanes: Any) -> Any:
    """``greatest(lanes)``: the greatest of all lanes."""
    return across(_greater, lanes)


@intrinsic
def first_at_most(_: Any, lanes: Any, limit: Any) -> Any:
    """``first_at_most(lanes, x)``: the first lane that holds at most x, or else the width."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        hits = builder.fcmp_ordered("<=", args[0], spread(builder, args[1], lanes.width))
        lane = builder.cttz(builder.bitcast(hits, ir.IntType(lanes.width)), cgutils.false_bit)
        return builder.zext(lane, cgutils.intp_t)

    return types.intp(lanes, types.float64), emit


def _address(context: Any, builder: Any, kind: Any, args: Any, width: int) -> Any:
    row, start = context.make_array(kind)(context, builder, args[0]), args[1]
    if context.enable_boundscheck:
        last = builder.add(start, start.type(width - 1))
        cgutils.do_boundscheck(context, builder, last, row.nitems)
    return builder.bitcast(builder.gep(row.data, [start]), Lanes(width).in_llvm.as_pointer())


def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(lanes))(lanes))


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    # A compare and a select would fuse with the next store into a masked store, which is three
    # times slower on AMD processors.
    return vector_call(builder, "minnum", left, right)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return vector_call(builder, "maxnum", left, right)


def _define(operation: Any, instruction: str) -> None:
    """Give vectors an arithmetic operator."""

    def typer(left: Any, right: Any) -> Any:
        vectors = [kind for kind in (left, right) if isinstance(kind, Lanes)]
        return vectors[0] if vectors else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = signature.return_type.width
        return getattr(builder, instruction)(*(spread(builder, each, width) for each in args))

    type_callable(operation)(lambda _: typer)
    for kinds in ((Lanes, Lanes), (Lanes, types.float64), (types.float64, Lanes)):
        lower_builtin(operation, *kinds)(emit)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
