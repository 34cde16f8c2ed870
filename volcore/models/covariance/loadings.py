"""From a model's coordinates to the coefficients of its matrix recursion, and the gradient's way
back.
"""

import math

from numba import types

from volcore.estimation.compiler.jit import MATRIX, SETUP, VECTOR, Contract, helper
from volcore.estimation.compiler.vector_math import dot
from volcore.utils.arrays import Floats, Ints

LOADINGS = Contract(VECTOR, SETUP, VECTOR, MATRIX, types.boolean)
"""(x, setup, targets, loadings, check): fill `loadings[term, element]`.

If asked to check, returns how far x has gone into the margin of a limit that is not a simple bound:
0 or less is clear of it, and 1 or more is ruled out. The rest of the `targets` row is scratch
space.
"""
call_loadings = LOADINGS.call
MARGIN = 1e-3
MARGIN_PENALTY = 0.02
"""How far before a curved limit its penalty begins, and that penalty's weight."""


@helper
def penalty(intrusion: float) -> float:
    """A smooth cost inside the margin lets the optimiser slide along a curved limit instead of
    stopping at it.
    """
    return -MARGIN_PENALTY * (math.log1p(-intrusion) + intrusion) if intrusion > 0.0 else 0.0


@helper
def backpropagate(
    address: int,
    x: Floats,
    setup: Ints,
    targets: Floats,
    elements: int,
    loadings: Floats,
    by_loading: Floats,
    intrusion: float,
    gradient: Floats,
) -> None:
    """Fill x's gradient by the chain rule from `by_loading`, less that of the penalty.

    It overwrites the loadings. They are cheap and nearly quadratic in x, so central differences
    are as good as exact.
    """
    in_margin = intrusion > 0.0
    for k in range(gradient.size):
        here = x[k]
        total = 0.0
        for step in (1e-6, -1e-6):
            x[k] = here + step
            moved = call_loadings(address, (x, setup, targets, loadings, in_margin))
            change = 0.0
            if in_margin:
                change = -MARGIN_PENALTY * intrusion / (1.0 - intrusion) * min(moved, 1.0)
            for term in range(len(by_loading)):
                change += dot(by_loading[term], loadings[term], elements)
            total += change / (2.0 * step)
        x[k] = here
        gradient[k] = total
