"""Array types, the conversion that compiled code needs, and a comparison that ignores rounding."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Numbers = float | Floats
"""One number, or an array of them."""


def floats(values: Any) -> Floats:
    """A writable, contiguous float array; pandas hands out read-only ones, which would compile a
    kernel again.
    """
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()


def ints(values: Any) -> Ints:
    return np.require(np.asarray(values), np.int64, ["C", "W"])


def exceeds(values: Any, bounds: Any) -> Any:
    """By more than rounding, which must not decide whether a loss at its VaR is a breach."""
    return values > bounds + 1e-9 * abs(bounds)
