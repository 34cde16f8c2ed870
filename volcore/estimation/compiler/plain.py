"""Kernels as plain Python, for debugging under `NUMBA_DISABLE_JIT=1`.

Compiled code follows IEEE 754: a division by zero, an overflow or the log of a negative number
gives inf or NaN, and the optimiser relies on that to rule a point out. Python's floats and its
`math` raise instead. So a kernel runs here with NumPy's scalars in their place. Its bytecode and
line numbers are untouched, which is all that a debugger needs.
"""

import builtins
import math
from collections.abc import Callable
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np
from scipy import special

from volcore.utils.arrays import Floats

Function = Callable[..., Any]


def _truncated(value: float) -> np.int64:
    """As `int`, but NaN and inf give an arbitrary number, as the processor does."""
    return np.int64(np.asarray(value).astype(np.int64))


def _ieee_math() -> SimpleNamespace:
    same_name = "copysign cos cosh exp expm1 fabs hypot log log10 log1p log2 sin sinh sqrt tan tanh"
    inverses = ["cos", "cosh", "sin", "sinh", "tan", "tan2", "tanh"]
    members = {name: as_numpy(value) for name, value in vars(math).items()}
    members |= {name: getattr(np, name) for name in same_name.split()}
    members |= {f"a{name}": getattr(np, f"arc{name}") for name in inverses}
    members |= {
        "ceil": lambda value: _truncated(np.ceil(value)),
        "floor": lambda value: _truncated(np.floor(value)),
        "erf": special.erf,
        "erfc": special.erfc,
        "gamma": special.gamma,
        "lgamma": special.gammaln,
        "pow": np.float_power,
    }
    return SimpleNamespace(**members)


def as_numpy(value: Any) -> Any:
    """The value with each Python float in it, in tuples and code too, made a NumPy scalar."""
    if type(value) is float:
        return np.float64(value)
    if isinstance(value, CodeType):
        return value.replace(co_consts=as_numpy(value.co_consts))
    if isinstance(value, tuple):
        parts = map(as_numpy, value)
        return value._make(parts) if hasattr(value, "_make") else tuple(parts)
    return value


_MATH = _ieee_math()
_BUILTINS = vars(builtins) | {"float": np.float64, "int": _truncated}


def _stand_in(value: Any) -> Any:
    if value is math:
        return _MATH
    if getattr(value, "__self__", None) is math:  # from math import exp
        return getattr(_MATH, value.__name__)
    return as_numpy(value)


class _Globals(dict[str, Any]):
    """A module's names as its kernels see them. The rest of the module keeps the real ones."""

    def __init__(self, module: dict[str, Any]) -> None:
        super().__init__({name: _stand_in(value) for name, value in module.items()})
        self._module = module

    def __missing__(self, name: str) -> Any:
        """A builtin, or a name that the module defines further down than the kernel."""
        self[name] = _stand_in(self._module[name]) if name in self._module else _BUILTINS[name]
        return self[name]


def with_ieee_floats(function: Function) -> Function:
    return FunctionType(
        as_numpy(function.__code__),
        _Globals(function.__globals__),
        argdefs=as_numpy(function.__defaults__),
        closure=function.__closure__,
    )


def as_entry_point(function: Function) -> Function:
    """Like compiled code, it takes and returns Python's numbers, and never warns."""
    body = with_ieee_floats(function)

    def run(*arguments: Any) -> Any:
        with np.errstate(all="ignore"):
            result = body(*as_numpy(arguments))
        return result.item() if isinstance(result, np.generic) else result

    return run


_BY_ADDRESS: dict[int, Function] = {}


def address_of(function: Function) -> int:
    """A number by which `call` finds the function."""
    body = with_ieee_floats(function)
    _BY_ADDRESS[id(body)] = body
    return id(body)


def call(address: int, arguments: tuple[Any, ...]) -> float:
    return np.float64(_BY_ADDRESS[address](*arguments))


def unset_table(rows: int, columns: int) -> Floats:
    """Full of NaN, so that a read of what was never written shows in the result."""
    return np.full((rows, columns), np.nan)


def bits_of(value: float) -> np.int64:
    return np.float64(value).view(np.int64)


def float_from(bits: int) -> float:
    return np.int64(bits).view(np.float64)


# Lanes are short arrays here, which have their arithmetic already.


def _lanes_at(row: Floats, day: int, width: int) -> Floats:
    if not 0 <= day <= len(row) - width:
        raise IndexError(f"{width} lanes from day {day} are out of bounds for a row of {len(row)}")
    return row[day : day + width]


def load(width: int, row: Floats, day: int) -> Floats:
    return _lanes_at(row, day, width).copy()


def store(row: Floats, day: int, value: Floats) -> None:
    _lanes_at(row, day, len(value))[:] = value


def spread(width: int, value: float) -> Floats:
    return np.full(width, value, np.float64)


def lagged(value: Floats, neighbour: Floats, days: int, direction: int) -> Floats:
    if direction > 0:
        return np.concatenate([neighbour[-days:], value[:-days]])
    return np.concatenate([value[days:], neighbour[:days]])
