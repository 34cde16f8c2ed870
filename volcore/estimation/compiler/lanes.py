"""For kernels: a value that holds `LANES` days in the processor's registers.

The compiler vectorises a loop over days, but then every step of a sum passes through memory. With
lanes, a sum over assets or a recursion over days stays in the registers.

They add, subtract, multiply and divide, with each other or with a float. A row is read and written
in whole lanes, so it must reach to `padded(days)`; `Problem.work_table` sees to that.
"""

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from volcore.estimation.compiler import plain
from volcore.estimation.compiler.jit import helper, primitive

LANES = 32


class _LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.vector = ir.VectorType(ir.DoubleType(), width)
        super().__init__(name=f"Lanes{width}")


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _shuffled(builder: Any, one: Any, other: Any, places: Sequence[int]) -> Any:
    mask = ir.VectorType(ir.IntType(32), len(places))(list(places))
    return builder.shuffle_vector(one, other, mask)


def in_every_lane(builder: Any, value: Any, vector: Any) -> Any:
    """A float in every lane; lanes as they are."""
    if value.type == vector:
        return value
    first = builder.insert_element(vector(None), value, ir.IntType(32)(0))
    return _shuffled(builder, first, first, [0] * vector.count)


def _place(context: Any, builder: Any, signature: Any, values: Any, vector: Any) -> Any:
    """The pointer to the lanes at a day of a row, which are the first two of the `values`."""
    row = context.make_array(signature.args[0])(context, builder, values[0])
    day = values[1]
    if context.enable_boundscheck:
        last_day = builder.add(day, day.type(vector.count - 1))
        cgutils.do_boundscheck(context, builder, day, row.nitems)
        cgutils.do_boundscheck(context, builder, last_day, row.nitems)
    return builder.bitcast(builder.gep(row.data, [day]), vector.as_pointer())


def loader(width: int) -> Any:
    """For kernels: `load(row, day)` gives the lanes that start at that day."""
    kind = _LanesType(width)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(context, builder, signature, values, kind.vector), align=8)

    @primitive(partial(plain.load, width))
    def load(typing: Any, row: Any, day: Any) -> Any:
        return kind(row, types.int64), generate

    return load


def spreader(width: int) -> Any:
    """For kernels: `spread(value)` gives that number in every lane."""
    kind = _LanesType(width)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return in_every_lane(builder, values[0], kind.vector)

    @primitive(partial(plain.spread, width))
    def spread(typing: Any, value: Any) -> Any:
        return kind(types.float64), generate

    return spread


load = loader(LANES)
spread = spreader(LANES)


@primitive(plain.store)
def store(typing: Any, row: Any, day: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _place(context, builder, signature, values, value.vector), align=8)

    return types.none(row, types.int64, value), generate


def emit_sqrt(builder: Any, value: Any) -> Any:
    shape = ir.FunctionType(value.type, [value.type])
    name = f"llvm.sqrt.v{value.type.count}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, shape, name), [value])


@primitive(np.sqrt)
def sqrt(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit_sqrt(builder, values[0])

    return value(value), generate


@primitive(np.clip)
def clip(typing: Any, value: Any, low: Any, high: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own, *ends = (in_every_lane(builder, one, value.vector) for one in values)
        for beyond, end in zip("<>", ends, strict=True):
            own = builder.select(builder.fcmp_ordered(beyond, own, end), end, own)
        return own

    return value(value, types.float64, types.float64), generate


@primitive(plain.lagged, prefer_literal=True)
def lagged(typing: Any, value: Any, neighbour: Any, days: Any, direction: Any) -> Any:
    """Each lane's value of so many days before, with `neighbour` as the lanes before these.

    For direction −1, read "after".
    """
    lag = days.literal_value
    width = value.vector.count

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own, other, _, way = values
        before = _shuffled(builder, other, own, range(width - lag, 2 * width - lag))
        after = _shuffled(builder, own, other, range(lag, width + lag))
        return builder.select(builder.icmp_signed(">", way, way.type(0)), before, after)

    return value(value, value, days, types.int64), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Give lanes an arithmetic operator."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        kind = left if isinstance(left, _LanesType) else right

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (in_every_lane(builder, value, kind.vector) for value in values)
            return getattr(builder, instruction)(*operands, flags=["contract"])

        return kind(*(kind if own == kind else types.float64 for own in (left, right))), generate

    def for_lanes(left: Any, right: Any) -> Any:
        if isinstance(left, _LanesType) or isinstance(right, _LanesType):
            return lambda left, right: apply(left, right)
        return None

    overload(operation, inline="always", strict=False)(for_lanes)


# No kernel names these, so its cache key misses them. After changing them, delete the cache.
_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@helper
def padded(days: int) -> int:
    """Rounded up to whole lanes."""
    return (days + LANES - 1) // LANES * LANES
