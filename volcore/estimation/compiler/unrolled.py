"""For kernels: Python arithmetic on `WIDTH` days at once, written out in full.

The function runs once, at compile time, on stand-ins that emit an instruction for each operation.
Its loops and lists vanish, so a small matrix stays in the processor's registers.

A kernel's cache key covers that function, but not the stand-ins. After changing them, delete the
cache.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partialmethod
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from volcore.estimation.compiler.jit import primitive
from volcore.estimation.compiler.lanes import emit_sqrt, in_every_lane

WIDTH = 4
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)


@dataclass
class _Value:
    builder: Any
    lanes: Any

    def _apply(self, instruction: str, order: int, other: "_Value | float") -> "_Value":
        given = other.lanes if isinstance(other, _Value) else _VECTOR([float(other)] * WIDTH)
        emit = getattr(self.builder, instruction)
        return _Value(self.builder, emit(*[self.lanes, given][::order], flags=["contract", "nsz"]))

    __add__ = __radd__ = partialmethod(_apply, "fadd", 1)
    __mul__ = __rmul__ = partialmethod(_apply, "fmul", 1)
    __sub__ = partialmethod(_apply, "fsub", 1)
    __rsub__ = partialmethod(_apply, "fsub", -1)
    __truediv__ = partialmethod(_apply, "fdiv", 1)
    __rtruediv__ = partialmethod(_apply, "fdiv", -1)


@dataclass
class _Array:
    """A table, whose item is a row's days; or a vector, whose item is the same on all."""

    context: Any
    builder: Any
    kind: Any
    value: Any
    day: Any

    def _pointer(self, item: int) -> Any:
        array = self.context.make_array(self.kind)(self.context, self.builder, self.value)
        place = [self.day.type(item), self.day][: self.kind.ndim]
        checked = self.context.enable_boundscheck
        pointer = cgutils.get_item_pointer(
            self.context, self.builder, self.kind, array, place, boundscheck=checked
        )
        return self.builder.bitcast(pointer, _VECTOR.as_pointer()) if place[1:] else pointer

    def __getitem__(self, item: int) -> _Value:
        loaded = self.builder.load(self._pointer(item), align=8)
        return _Value(self.builder, in_every_lane(self.builder, loaded, _VECTOR))

    def __setitem__(self, item: int, value: _Value) -> None:
        self.builder.store(value.lanes, self._pointer(item), align=8)


def root(x: Any) -> Any:
    return _Value(x.builder, emit_sqrt(x.builder, x.lanes)) if isinstance(x, _Value) else np.sqrt(x)


def positive(x: Any) -> Any:
    """NaN where it is not."""
    if not isinstance(x, _Value):
        return np.where(x > 0, x, np.nan)
    is_positive = x.builder.fcmp_ordered(">", x.lanes, _VECTOR([0.0] * WIDTH))
    return _Value(x.builder, x.builder.select(is_positive, x.lanes, _VECTOR([np.nan] * WIDTH)))


def unrolled(function: Callable[..., None]) -> Any:
    """For kernels: `run(size, day, arguments)` is `function(size, *arguments)`, with each table
    among them cut to the days from that one. `size` must be a constant.
    """

    def in_python(size: int, day: int, arguments: tuple[Any, ...]) -> None:
        function(size, *(x[:, day : day + WIDTH] if np.ndim(x) == 2 else x for x in arguments))

    @primitive(in_python, prefer_literal=True)
    def run(typing: Any, size: Any, day: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            stand_ins = (
                _Array(context, builder, kind, value, values[1])
                if isinstance(kind, types.Array)
                else _Value(builder, in_every_lane(builder, value, _VECTOR))
                for kind, value in zip(
                    arguments, cgutils.unpack_tuple(builder, values[2]), strict=True
                )
            )
            function(size.literal_value, *stand_ins)

        return types.none(size, types.int64, arguments), generate

    return run
