"""More functions of short vectors: exponential, logarithm, fused multiply-add, and masks."""

import math
from typing import Any

from llvmlite import ir
from numba import types

from underlay.exact.compiled.lanes import Lanes, intrinsic, lanewise, spread, vector_call
from underlay.exact.compiled.vectors import WIDTH

_FLOATS = Lanes(WIDTH).in_llvm
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_SHORT_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_EXP_SERIES = [1 / math.factorial(term) for term in range(14)]  # For |x| ≤ ln(2) / 2.
_ATANH_SERIES = [2 / (2 * term + 1) for term in range(11)]  # Of 2·atanh(z) / z, for |z| ≤ 0.21.
_ROUNDER = 1.5 * 2**52  # Adding this leaves the nearest whole number in the lowest bits.


@intrinsic
def fma(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """``fma(a, b, c)``: a·b + c, in one instruction where the processor has one."""
    return lanewise(_fma, left, right, addend)


@intrinsic
def exp(_: Any, lanes: Any) -> Any:
    """``exp(x)``, for |x| up to 700, with a relative error of about (1 + |x|) roundings."""

    def emit(builder: Any, x: Any) -> Any:
        rounded = _fma(builder, x, _floats(1 / math.log(2)), _floats(_ROUNDER))
        doublings = builder.fsub(rounded, _floats(_ROUNDER))
        rest = _fma(builder, doublings, _floats(-math.log(2)), x)
        near_one = builder.bitcast(_polynomial(builder, _EXP_SERIES, rest), _INTEGERS)
        shift = builder.shl(builder.bitcast(rounded, _INTEGERS), _integers(52))
        return builder.bitcast(builder.add(near_one, shift), _FLOATS)

    return lanewise(emit, lanes)


@intrinsic
def log_ratio(_: Any, top: Any, base: Any) -> Any:
    """``log_ratio(a, b)``: ln(a / b), for a and b above zero, in one division.

    The bits give the nearest power of two to the ratio. What is left is near 1, where
    ln r = 2·atanh((r − 1) / (r + 1)).
    """

    def emit(builder: Any, top: Any, base: Any) -> Any:
        top_bits, base_bits = (builder.bitcast(each, _INTEGERS) for each in (top, base))
        apart = builder.add(builder.sub(top_bits, base_bits), _integers(2**51))
        shift = builder.and_(apart, _integers(-(2**52)))
        scaled = builder.bitcast(builder.add(base_bits, shift), _FLOATS)
        z = builder.fdiv(builder.fsub(top, scaled), builder.fadd(top, scaled))
        doublings = builder.trunc(builder.ashr(apart, _integers(52)), _SHORT_INTEGERS)
        whole = builder.fmul(builder.sitofp(doublings, _FLOATS), _floats(math.log(2)))
        return _fma(builder, _polynomial(builder, _ATANH_SERIES, builder.fmul(z, z)), z, whole)

    return lanewise(emit, top, base)


@intrinsic
def one_at(_: Any, lane: Any) -> Any:
    """``one_at(k)``: 1 in lane k, if there is such a lane, and 0 in the others."""
    return _mask("==")


@intrinsic
def ones_before(_: Any, lane: Any) -> Any:
    """``ones_before(k)``: 1 in the lanes below k, and 0 in the others."""
    return _mask("<")


def _mask(comparison: str) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        lanes, given = _INTEGERS(list(range(WIDTH))), spread(builder, args[0], WIDTH)
        return builder.select(builder.icmp_signed(comparison, lanes, given), _floats(1), _floats(0))

    return Lanes(WIDTH)(types.intp), emit


def _floats(value: float) -> Any:
    return _FLOATS([float(value)] * WIDTH)


def _integers(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


def _fma(builder: Any, left: Any, right: Any, addend: Any) -> Any:
    return vector_call(builder, "fmuladd", left, right, addend)


def _polynomial(builder: Any, coefficients: list[float], x: Any) -> Any:
    """Emit Estrin's scheme, whose products do not wait for each other as Horner's do."""
    terms = [_floats(each) for each in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        odd_one = terms[-1:] if len(terms) % 2 else []
        terms = [_fma(builder, high, x, low) for low, high in pairs] + odd_one
        x = builder.fmul(x, x)
    return terms[0]
