"""The density's terms for a few assets, as straight-line code for each number of them.

It finds what the loops in kernels.py do, in half the time. Beyond `MAX_UNROLLED` assets the code
outgrows the processor's cache, and takes seconds to compile.
"""

from typing import Any

from volcore.estimation.compiler.unrolled import positive, root, unrolled
from volcore.models.covariance.panel import DETERMINANT, DISTANCE, packed

MAX_UNROLLED = 12


@unrolled
def fill_terms(
    size: int, path: Any, target: Any, shocks: Any, inverse_nu: Any, work: Any, by_q: Any
) -> None:
    """Fill rows DETERMINANT and DISTANCE, and the log density's derivatives in Q."""
    lower: dict[tuple[int, int], Any] = {}  # Q = L·diag(pivots)·L′
    inverse_pivots: list[Any] = []
    diagonal = []
    determinant = scale = 1.0
    for i in range(size):
        row = [path[packed(i, j)] + target[packed(i, j)] for j in range(i + 1)]
        diagonal.append(row[i])
        for j in range(i + 1):
            for k in range(j):
                row[j] = row[j] - row[k] * lower[j, k]
            if j < i:
                lower[i, j] = row[j] * inverse_pivots[j]
        inverse_pivots.append(1.0 / row[i])
        determinant *= positive(row[i])
        scale *= diagonal[i]
    work[DETERMINANT] = determinant / scale

    scaled = [shocks[i] * root(diagonal[i]) for i in range(size)]
    solved: list[Any] = []
    for i in range(size):
        solved.append(scaled[i] - sum(lower[i, k] * solved[k] for k in range(i)))
    distance = sum(own * (own * pivot) for own, pivot in zip(solved, inverse_pivots, strict=True))
    work[DISTANCE] = distance
    weight = (1.0 + size * inverse_nu) / (1.0 + (distance - 2.0) * inverse_nu)

    inverse: dict[int, Any] = {}  # of Q, from its last column to its first (Takahashi's equations)
    for j in reversed(range(size)):
        later = range(size - 1, j, -1)
        solved[j] = solved[j] * inverse_pivots[j] - sum(lower[k, j] * solved[k] for k in later)
        weighted = weight * solved[j]
        own = inverse_pivots[j]
        for i in later:
            total = sum(lower[k, j] * inverse[packed(i, k)] for k in later)
            inverse[packed(i, j)] = 0.0 - total
            own = own + lower[i, j] * total
            by_q[packed(i, j)] = weighted * solved[i] + total
        inverse[packed(j, j)] = own
        by_scale = (1.0 - weighted * scaled[j]) / diagonal[j]
        by_q[packed(j, j)] = 0.5 * (weighted * solved[j] - own + by_scale)
