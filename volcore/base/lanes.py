"""For kernels: a value that holds `LANES` days in the processor's registers.

The compiler vectorises a loop over days, but then every step of a sum passes through memory. With
lanes, a sum over assets or a recursion over days stays in the registers.

They add, subtract, multiply and divide, with each other or with a float. A row is read and written
in whole lanes, so it must reach to `padded(days)`; `Problem.work_table` sees to that.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from volcore.base.arrays import Floats
from volcore.base.jit import helper

LANES = 32
Lanes = Any
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PLACES = ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(builder: Any, value: Any) -> Any:
    """A float in every lane; lanes as they are."""
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, _PLACES([0] * LANES))


def _place(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    row = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.bitcast(builder.gep(row.data, [values[1]]), _VECTOR.as_pointer())


@intrinsic
def load(typing: Any, row: Any, day: Any) -> Any:
    """The lanes of a row that start at that day."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_place(context, builder, signature, values), align=8)

    return _TYPE(row, types.int64), generate


@intrinsic
def store(typing: Any, row: Any, day: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _place(context, builder, signature, values), align=8)

    return types.none(row, types.int64, _TYPE), generate


@intrinsic
def spread(typing: Any, value: Any) -> Any:
    """One number in every lane."""
    return _TYPE(types.float64), lambda context, builder, _, values: _spread(builder, values[0])


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(_VECTOR, [_VECTOR])
        root = cgutils.get_or_insert_function(builder.module, shape, f"llvm.sqrt.v{LANES}f64")
        return builder.call(root, values)

    return _TYPE(_TYPE), generate


@intrinsic(prefer_literal=True)
def _moved(typing: Any, value: Any, filler: Any, days: Any, direction: Any) -> Any:
    """Moved so many days later, or earlier for direction −1, with a float filling the gap."""
    step = days.literal_value

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def by(offset: int) -> Any:
            places = [k - offset if 0 <= k - offset < LANES else LANES for k in range(LANES)]
            return builder.shuffle_vector(values[0], _spread(builder, values[1]), _PLACES(places))

        forward = builder.icmp_signed(">", values[3], values[3].type(0))
        return builder.select(forward, by(step), by(-step))

    return _TYPE(_TYPE, types.float64, days, types.int64), generate


@intrinsic
def _lane(typing: Any, value: Any, place: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return types.float64(_TYPE, types.int64), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            operands = (_spread(builder, value) for value in values)
            return getattr(builder, instruction)(*operands, flags=["contract"])

        return _TYPE(*(_TYPE if kind == _TYPE else types.float64 for kind in (left, right))), generate

    def for_lanes(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _TYPE in (left, right) else None

    overload(operation, inline="always", strict=False)(for_lanes)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@helper
def padded(days: int) -> int:
    return (days + LANES - 1) // LANES * LANES


@helper
def _taking_in(values: Lanes, decays: Lanes, direction: int) -> tuple[Lanes, Lanes]:
    """A recursion within the lanes, in five steps that each double the days taken in.

    Also returns the share of the day beyond the lanes that reaches each of them.
    """
    values = values + decays * _moved(values, 0.0, 1, direction)
    decays = decays * _moved(decays, 1.0, 1, direction)
    values = values + decays * _moved(values, 0.0, 2, direction)
    decays = decays * _moved(decays, 1.0, 2, direction)
    values = values + decays * _moved(values, 0.0, 4, direction)
    decays = decays * _moved(decays, 1.0, 4, direction)
    values = values + decays * _moved(values, 0.0, 8, direction)
    decays = decays * _moved(decays, 1.0, 8, direction)
    values = values + decays * _moved(values, 0.0, 16, direction)
    return values, decays * _moved(decays, 1.0, 16, direction)


@helper
def carry(row: Floats, decays: Floats, count: int, direction: int) -> None:
    """Add to each day its `decays` times the finished day before it; for direction −1, after it."""
    end = padded(count)
    for t in range(count, end):
        row[t] = decays[t] = 0.0
    latest = 0.0
    for done in range(0, end, LANES):
        day = done if direction > 0 else end - LANES - done
        values, reach = _taking_in(load(row, day), load(decays, day), direction)
        values = values + reach * latest
        store(row, day, values)
        latest = _lane(values, LANES - 1 if direction > 0 else 0)


@helper
def carry_steadily(row: Floats, decay: float, count: int, direction: int) -> None:
    """As `carry` with one decay for all days, whose powers are then worked out only once."""
    end = padded(count)
    for t in range(count, end):
        row[t] = 0.0
    reach = _taking_in(spread(0.0), spread(decay), direction)[1]
    latest = 0.0
    for done in range(0, end, LANES):
        day = done if direction > 0 else end - LANES - done
        values = load(row, day)
        values = values + decay * _moved(values, 0.0, 1, direction)
        values = values + decay**2 * _moved(values, 0.0, 2, direction)
        values = values + decay**4 * _moved(values, 0.0, 4, direction)
        values = values + decay**8 * _moved(values, 0.0, 8, direction)
        values = values + decay**16 * _moved(values, 0.0, 16, direction)
        values = values + reach * latest
        store(row, day, values)
        latest = _lane(values, LANES - 1 if direction > 0 else 0)
