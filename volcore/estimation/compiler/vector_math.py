"""Elementary functions in plain arithmetic, so that the compiler can vectorise loops over days.

A call to the C library's log or exp keeps a loop scalar, and most of a likelihood's time is spent
in those two.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types, uint64

from volcore.estimation.compiler import plain
from volcore.estimation.compiler.jit import helper, primitive
from volcore.utils.arrays import Floats

ONE = np.uint64(1)
"""For stepping an unsigned index: with a plain 1, the sum would be a float."""
LN2 = math.log(2)
LOG_2PI = math.log(2 * math.pi)
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_BIASED = 2.0**52 + 1023
"""Added to a whole number, it leaves that power of two's exponent in the lowest bits."""
_ATANH_SERIES = tuple(2 / (2 * k + 1) for k in reversed(range(10)))
_EXP_SERIES = tuple(1 / math.factorial(k) for k in reversed(range(13)))


@primitive(plain.bits_of)
def _bits_of(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.IntType(64))

    return types.int64(types.float64), generate


@primitive(plain.float_from)
def _float_from(typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], ir.DoubleType())

    return types.float64(types.int64), generate


@helper
def log(x: float) -> float:
    """The natural logarithm; NaN unless x is positive, finite and not subnormal."""
    # With x = m · 2^e and m between √½ and √2, log m = 2 atanh((m − 1)/(m + 1)) converges fast.
    bits = _bits_of(x)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    mantissa = _float_from(bits - (exponent << 52))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series = 0.0
    for k in range(10):
        series = series * square + _ATANH_SERIES[k]
    value: float = exponent * LN2 + ratio * series
    return value if (x > 1e-307) & (x < 1e308) else math.nan


@helper
def exp(x: float) -> float:
    """The exponential of x, which is first kept within ±700."""
    x = min(max(x, -700.0), 700.0)
    exponent = np.floor(x * (1 / LN2) + 0.5)
    rest = x - exponent * LN2  # within ±½ log 2, where 13 terms of the Taylor series suffice
    series = 0.0
    for k in range(13):
        series = series * rest + _EXP_SERIES[k]
    value: float = series * _float_from(_bits_of(exponent + _BIASED) << 52)
    return value


@helper
def digamma(x: float) -> float:
    """For x > 0: the recurrence up to 12, and then the asymptotic series."""
    shift = 0.0
    while x < 12.0:
        shift -= 1.0 / x
        x += 1.0
    w = 1.0 / (x * x)
    return (
        shift
        + math.log(x)
        - 0.5 / x
        - w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w / 132))))
    )


@helper
def days(first: int, last: int) -> range:
    """An unsigned range: numba tests every signed index for wrapping, which stops vectorisation."""
    return range(uint64(first), uint64(last))


@helper
def row_sum(table: Floats, row: int, first: int, last: int) -> float:
    total = 0.0
    for t in days(first, last):
        total += table[row, t]
    return total


@helper
def log_sum(row: Floats, count: int) -> float:
    """The sum of the logs of values within 1e±75, by a quarter as many logs of their products."""
    quarter = count // 4
    first, second, third, fourth = row, row[quarter:], row[2 * quarter :], row[3 * quarter :]
    total = 0.0
    for t in days(0, quarter):
        total += log(first[t] * second[t] * third[t] * fourth[t])
    for t in days(4 * quarter, count):
        total += log(row[t])
    return total


@helper
def row_dot(table: Floats, row: int, other: int, first: int, last: int) -> float:
    return float(dot(table[row, first:], table[other, first:], last - first))


@helper
def dot(one: Floats, other: Floats, count: int) -> float:
    total = 0.0
    for t in days(0, count):
        total += one[t] * other[t]
    return total


@helper
def copy(source: Floats, target: Floats) -> None:
    """Slice assignment does the same, but adds a second to compile time."""
    for k in range(source.size):
        target[k] = source[k]
