"""Short vectors, for lists of a few dozen links, and a logarithm that works on them."""

import math
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from underlay._common.arrays import Floats
from underlay.exact.compiled.jit import step
from underlay.exact.compiled.lanes import (
    Lanes,
    across,
    broadcaster,
    first_at_most,
    greatest,
    intrinsic,
    lanewise,
    loader,
    maximum,
    vector_call,
)

WIDTH = 8

_LANES = Lanes(WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_SHORT_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_SERIES = [2 / (2 * term + 1) for term in range(11)]
"""Of 2·atanh(z) / z in z². It is exact to double precision for |z| ≤ 0.21."""

load, broadcast = loader(WIDTH), broadcaster(WIDTH)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """``total(lanes)``: the sum of all lanes."""
    return across(lambda builder, left, right: builder.fadd(left, right), lanes)


@intrinsic
def if_at_most(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """``if_at_most(a, b, x, y)``: in each lane, x if a ≤ b and otherwise y."""

    def emit(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<=", left, right), then, otherwise)

    return lanewise(emit, left, right, then, otherwise)


@intrinsic
def gather(_: Any, row: Any, places: Any) -> Any:
    """``gather(row, places)``: the entries of a contiguous array, counted in one row, at whole
    numbers below 2³¹.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        indices = builder.fptosi(args[1], _SHORT_INTEGERS)
        each = [builder.extract_element(indices, ir.IntType(32)(lane)) for lane in range(WIDTH)]
        return _entries(context, builder, context.make_array(row)(context, builder, args[0]), each)

    return _LANES(row, _LANES), emit


@intrinsic
def look_up(_: Any, row: Any, places: Any, start: Any) -> Any:
    """``look_up(row, places, start)``: ``row[places[start:start + WIDTH]]``, for 32-bit places."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        indices = context.make_array(places)(context, builder, args[1])
        lanes = [builder.add(args[2], cgutils.intp_t(lane)) for lane in range(WIDTH)]
        each = [_entry(context, builder, indices, lane) for lane in lanes]
        return _entries(context, builder, context.make_array(row)(context, builder, args[0]), each)

    return _LANES(row, places, types.intp), emit


def _entries(context: Any, builder: Any, array: Any, indices: list[Any]) -> Any:
    result = _LANES.in_llvm(None)
    for lane, index in enumerate(indices):
        entry = _entry(context, builder, array, builder.zext(index, cgutils.intp_t))
        result = builder.insert_element(result, entry, ir.IntType(32)(lane))
    return result


def _entry(context: Any, builder: Any, array: Any, index: Any) -> Any:
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, array.nitems)
    return builder.load(builder.gep(array.data, [index]))


@step
def place_of_greatest(values: Floats, count: int) -> int:
    highest = load(values, 0)
    for start in range(WIDTH, count, WIDTH):
        highest = maximum(highest, load(values, start))
    top = greatest(highest)
    for start in range(0, count, WIDTH):
        lane: int = first_at_most(0.0 - load(values, start), -top)
        if lane < WIDTH:
            return start + lane
    return 0


@intrinsic
def log1p_ratio(_: Any, base: Any, rise: Any) -> Any:
    """``log1p_ratio(x, d)``: ln((x + d) / x), for x above zero and d from zero up.

    The bits of x + d and x give the nearest power of two to their ratio. What is left is near 1,
    where ln r = 2·atanh((r − 1) / (r + 1)). That takes one division, and a small d loses no digits.
    """

    def emit(builder: Any, base: Any, rise: Any) -> Any:
        def constant(value: float) -> Any:
            kind = _INTEGERS if isinstance(value, int) else _LANES.in_llvm
            return kind([value] * WIDTH)

        top = builder.fadd(base, rise)
        base_bits, top_bits = (builder.bitcast(each, _INTEGERS) for each in (base, top))
        apart = builder.add(builder.sub(top_bits, base_bits), constant(2**51))
        shift = builder.and_(apart, constant(-(2**52)))
        scaled = builder.bitcast(builder.add(base_bits, shift), _LANES.in_llvm)
        z = builder.fdiv(builder.fadd(builder.fsub(base, scaled), rise), builder.fadd(top, scaled))

        series = _polynomial(builder, list(map(constant, _SERIES)), builder.fmul(z, z))
        doublings = builder.trunc(builder.lshr(apart, constant(52)), _SHORT_INTEGERS)
        whole = builder.fmul(builder.sitofp(doublings, _LANES.in_llvm), constant(math.log(2)))
        return vector_call(builder, "fmuladd", series, z, whole)

    return lanewise(emit, base, rise)


def _polynomial(builder: Any, terms: list[Any], x: Any) -> Any:
    """Emit Estrin's scheme, whose steps the processor can overlap. The constant is added last."""
    constant, *terms = terms
    power = x
    while len(terms) > 1:
        twos = zip(terms[::2], terms[1::2], strict=False)
        sums = [vector_call(builder, "fmuladd", high, power, low) for low, high in twos]
        terms, power = sums + terms[2 * len(sums) :], builder.fmul(power, power)
    return vector_call(builder, "fmuladd", terms[0], x, constant)
