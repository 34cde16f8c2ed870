"""The likelihood of every conditional-correlation model's second stage, and its gradient.

Engle's Q[t] = (1 − a − b)·Q̄ + a·zz′[t−1] + b·Q[t−1] runs as a distance from its target Q̄:

    path[t] = a·driver[t] + b·path[t−1],  driver[t] = zz′[t−1] − Q̄,  Q[t] = Q̄ + path[t]

Other dynamics have other drivers, or other loadings (a and b), and nothing else differs. Drivers do
not depend on the parameters, so `prepare` fills them once for a window. Each element of Q runs by
itself, so any list of pairs of assets can be followed without the others.

The density is taken over groups of assets: one of them all, or under the composite likelihood each
pair of neighbours. panel.py has the matrix algebra, and the last step of the gradient.
"""

import math
from functools import cache
from typing import NamedTuple

from numba import types

from volcore.estimation.compiler.jit import MATRIX, SETUP, WHOLE, Contract, Kernel, entry, helper
from volcore.estimation.compiler.lanes import LANES, load, spread, sqrt, store
from volcore.estimation.compiler.recursions import carry_steadily
from volcore.estimation.compiler.unrolled import WIDTH
from volcore.estimation.compiler.vector_math import days, dot, row_sum
from volcore.estimation.problem import DAILY, OBJECTIVE, PREPARE
from volcore.models.covariance.dcc.small_group import MAX_UNROLLED, fill_terms
from volcore.models.covariance.panel import (
    ASSETS,
    DETERMINANT,
    ELEMENTS,
    FIRST_FREE_ROW,
    LOADINGS_AT,
    TARGET,
    WEIGHT,
    accumulate,
    add_density,
    backpropagate,
    call_loadings,
    fill,
    gradient_lanes,
    invert_lanes,
    loadings_and_gradient,
    packed,
    penalty,
    solve_lanes,
)
from volcore.utils.arrays import Floats, Ints

# Places in the setup array, after panel.py's. ELEMENTS are each group's lower triangle in turn.
DRIVERS_AT = 4  # the address of the dynamics' DRIVE kernel
GROUP = 5  # the assets in one density
DRIVERS = 6  # for each element; the other loadings are those of the lags of Q
SHOCK_LAGS = 7  # the drivers, from the first, that are lags of zz′
MEMORY = 8  # the days in a rolling driver, or 0
STUDENT = 9  # whether x ends with the 1/ν of a joint t
SHRUNK = 10  # whether the window's last rows hold a target
TERMS_AT = 11  # the address of the group's TERMS kernel
PAIRS = 12  # from here on, the two assets of each element

Q, Q_TARGET, PERSISTENCE = range(3)
"""What `element_paths` finds."""

DRIVE = Contract(MATRIX, WHOLE, WHOLE, WHOLE, SETUP, MATRIX, WHOLE)
"""(window, element, fitted, days, setup, work, row): fill the element's drivers, centred and
lagged, at `row` and every ELEMENTS rows after it. Returns its target.
"""
call_drive = DRIVE.call
TERMS = Contract(MATRIX, SETUP, WHOLE, WHOLE, types.float64)
"""(work, setup, first, days, 1/ν): for the group whose elements start at `first`, fill what
`add_density` reads, and put the density's derivatives in Q in the matrix's rows.
"""
call_terms = TERMS.call


@helper
def element_assets(setup: Ints, element: int) -> tuple[int, int]:
    return setup[PAIRS + 2 * element], setup[PAIRS + 2 * element + 1]


@helper
def centred_product(
    one: Floats, other: Floats, fitted: int, count: int, lag: int, driver: Floats
) -> float:
    """Fill `driver` with the lagged product less its mean over the fitted days, which it
    returns.
    """
    mean: float = dot(one, other, fitted) / fitted
    fill(driver, 0.0, lag)
    later = driver[lag:]
    for t in days(0, count - lag):
        later[t] = one[t] * other[t] - mean
    return mean


class _DccRows(NamedTuple):
    """Where each run of rows starts in the work table."""

    drivers: int
    path: int
    matrix: int
    """Q, then its inverse, and then its adjoint."""
    shocks: int
    scaled: int
    solved: int


@helper
def _rows(setup: Ints) -> _DccRows:
    path = FIRST_FREE_ROW + setup[DRIVERS] * setup[ELEMENTS]
    matrix = path + setup[ELEMENTS]
    shocks = matrix + setup[ELEMENTS]
    scaled = shocks + setup[ASSETS]
    return _DccRows(FIRST_FREE_ROW, path, matrix, shocks, scaled, solved=scaled + setup[GROUP])


def row_count(assets: int, group: int, elements: int, drivers: int, decays: int) -> int:
    return FIRST_FREE_ROW + (drivers + 2) * elements + assets + 2 * (group + drivers + decays)


@helper
def _recentre(work: Floats, setup: Ints, element: int, count: int, shift: float) -> None:
    """Move the centre of the shocks' drivers, from the day on which each starts."""
    for lag in range(setup[SHOCK_LAGS]):
        driver = work[FIRST_FREE_ROW + lag * setup[ELEMENTS] + element]
        for t in days(max(lag + 1, setup[MEMORY]), count):
            driver[t] += shift


@helper
def _load_drivers(window: Floats, fitted: int, count: int, setup: Ints, work: Floats) -> bool:
    """Fill the drivers and the targets. Returns whether every asset moves."""
    moving = True
    for e in range(setup[ELEMENTS]):
        target = call_drive(
            setup[DRIVERS_AT], (window, e, fitted, count, setup, work, FIRST_FREE_ROW + e)
        )
        i, j = element_assets(setup, e)
        if setup[SHRUNK]:
            shrunk = window[len(window) - setup[ASSETS] + i, j]
            _recentre(work, setup, e, count, target - shrunk)
            target = shrunk
        if i == j and not target > 1e-12:
            target = 1e-12
            moving = False
        work[TARGET, e] = target
    return moving


@helper
def first_shock_row(setup: Ints) -> int:
    return int(_rows(setup).shocks)


@PREPARE.kernel
def prepare(window: Floats, count: int, setup: Ints, work: Floats) -> float:
    shocks = first_shock_row(setup)
    for i in range(setup[ASSETS]):
        for t in days(0, count):
            work[shocks + i, t] = window[i, t]
    return 1.0 if _load_drivers(window, count, count, setup, work) else 0.0


@helper
def _drive(work: Floats, setup: Ints, loadings: Floats, count: int) -> None:
    """For each element, path[t] = Σ loading × driver[t] + Σ decay × path[t − lag].

    `loadings[term, element]` has those of the drivers, and then the decays.
    """
    rows = _rows(setup)
    elements, drivers = setup[ELEMENTS], setup[DRIVERS]
    if drivers == 1 and len(loadings) == 2:  # the default order, in one sweep
        for e in range(elements):
            reaction, decay = loadings[0, e], loadings[1, e]
            carry_steadily(work[rows.drivers + e], reaction, decay, work[rows.path + e], count, 1)
        return
    for e in range(elements):
        row = work[rows.path + e]
        if drivers == 0:
            fill(row, 0.0, count)
        for d in range(drivers):
            source = work[rows.drivers + d * elements + e]
            loading = loadings[d, e]
            for t in days(0, count):
                row[t] = loading * source[t] + (row[t] if d else 0.0)
    accumulate(work, rows.path, elements, loadings[drivers:], count, 1)


@helper
def _drive_gradient(work: Floats, setup: Ints, count: int) -> None:
    """The adjoint of `_drive`: fill the likelihood's gradient in the loadings.

    The matrix's rows come with each day's own derivative in the path. Running the recursion
    backwards adds what that day does to later ones.
    """
    rows = _rows(setup)
    elements, drivers = setup[ELEMENTS], setup[DRIVERS]
    loadings, by_loading = loadings_and_gradient(setup, work)
    accumulate(work, rows.matrix, elements, loadings[drivers:], count, -1)
    for e in range(elements):
        for term in range(len(loadings)):
            lag = max(term - drivers + 1, 0)
            source = rows.path + e if lag else rows.drivers + term * elements + e
            by_loading[term, e] = dot(work[rows.matrix + e, lag:], work[source], count - lag)


@TERMS.kernel
def _any_group(work: Floats, setup: Ints, first: int, count: int, inverse_nu: float) -> float:
    """R is never formed.

    With D the diagonal of Q, z′R⁻¹z is y′Q⁻¹y for y = √D·z, and |R| is |Q|/|D|.
    So the gradient in a diagonal element has a further term, for its part in D.
    """
    rows = _rows(setup)
    shocks, scaled, solved = rows.shocks, rows.scaled, rows.solved
    path = rows.path + first
    matrix = rows.matrix + first
    size = setup[GROUP]
    for day in range(0, count, LANES):
        for e in range(size * (size + 1) // 2):
            store(work[matrix + e], day, load(work[path + e], day) + work[TARGET, first + e])
        scale = spread(1.0)
        for i in range(size):
            diagonal = load(work[matrix + packed(i, i)], day)
            shock = load(work[shocks + element_assets(setup, first + packed(i, i))[0]], day)
            store(work[scaled + i], day, shock * sqrt(diagonal))
            scale = scale * diagonal
        invert_lanes(work, matrix, size, day)
        store(work[DETERMINANT], day, load(work[DETERMINANT], day) / scale)
        solve_lanes(work, matrix, scaled, solved, size, day)
        gradient_lanes(work, matrix, solved, size, day, inverse_nu)
        for i in range(size):
            e = packed(i, i)
            diagonal = load(work[path + e], day) + work[TARGET, first + e]
            share = load(work[WEIGHT], day) * load(work[solved + i], day)
            by_scale = 0.5 * (1.0 - share * load(work[scaled + i], day)) / diagonal
            store(work[matrix + e], day, load(work[matrix + e], day) + by_scale)
    return 0.0


@cache
def terms_kernel(size: int) -> Kernel:
    def small_group(work: Floats, setup: Ints, first: int, count: int, inverse_nu: float) -> float:
        rows = _rows(setup)
        path, by_q = work[rows.path + first :], work[rows.matrix + first :]
        shocks = work[rows.shocks + element_assets(setup, first)[0] :]
        for day in range(0, count, WIDTH):
            fill_terms(size, day, (path, work[TARGET, first:], shocks, inverse_nu, work, by_q))
        return 0.0

    return TERMS.kernel(small_group) if size <= MAX_UNROLLED else _any_group


@OBJECTIVE.kernel
def objective(x: Floats, count: int, setup: Ints, work: Floats, gradient: Floats) -> float:
    loadings, _ = loadings_and_gradient(setup, work)
    intrusion = call_loadings(setup[LOADINGS_AT], (x, setup, work[TARGET], loadings, True))
    if not intrusion < 1.0:
        return -math.inf
    _drive(work, setup, loadings, count)
    fill(work[DAILY], 0.0, count)
    inverse_nu = x[-1] if setup[STUDENT] else 0.0
    by_nu = 0.0
    for first in range(0, setup[ELEMENTS], setup[GROUP] * (setup[GROUP] + 1) // 2):
        call_terms(setup[TERMS_AT], (work, setup, first, count, inverse_nu))
        by_nu += add_density(work, setup[GROUP], count, inverse_nu)
    if gradient.size:
        _drive_gradient(work, setup, count)
        backpropagate(x, setup, work, intrusion, gradient[: x.size - setup[STUDENT]])
        if setup[STUDENT]:
            gradient[-1] = by_nu
    return float(row_sum(work, DAILY, 0, count) - penalty(intrusion))


@entry
def element_paths(
    x: Floats,
    setup: Ints,
    windows: Floats,
    fitted: Ints,
    owners: Ints,
    origins: Ints,
    work: Floats,
    found: Floats,
    first: int,
) -> None:
    """Fill `found[Q | Q_TARGET | PERSISTENCE, forecast, first + element]`.

    Forecasts of one window must be consecutive and in order, since it is run once for them all.
    """
    rows = _rows(setup)
    loadings, _ = loadings_and_gradient(setup, work)
    for row in range(owners.size):
        w = owners[row]
        if row == 0 or w != owners[row - 1]:
            last = row
            while last + 1 < owners.size and owners[last + 1] == w:
                last += 1
            count = origins[last] + 1
            _load_drivers(windows[w], fitted[w], count, setup, work)
            call_loadings(setup[LOADINGS_AT], (x[w], setup, work[TARGET], loadings, False))
            _drive(work, setup, loadings, count)
        for e in range(setup[ELEMENTS]):
            persistence = 0.0
            for d in range(len(loadings)):
                if d < setup[SHOCK_LAGS] or d >= setup[DRIVERS]:
                    persistence += loadings[d, e]
            found[Q, row, first + e] = work[TARGET, e] + work[rows.path + e, origins[row]]
            found[Q_TARGET, row, first + e] = work[TARGET, e]
            found[PERSISTENCE, row, first + e] = persistence


@entry
def fill_covariances(
    q: Floats,
    target: Floats,
    persistence: Floats,
    sigmas: Floats,
    roots: Floats,
    total: Floats,
    last: Floats,
) -> None:
    """From `[forecast, element]`. Day by day, the correlations revert toward the target's."""
    forecasts, assets, horizon = sigmas.shape
    for row in range(forecasts):
        for i in range(assets):
            roots[0, i] = math.sqrt(q[row, packed(i, i)])
            roots[1, i] = math.sqrt(target[row, packed(i, i)])
            for j in range(i + 1):
                e = packed(i, j)
                long_run = target[row, e] / (roots[1, i] * roots[1, j])
                gap = q[row, e] / (roots[0, i] * roots[0, j]) - long_run
                summed = latest = 0.0
                for day in range(horizon):
                    latest = (long_run + gap) * sigmas[row, i, day] * sigmas[row, j, day]
                    summed += latest
                    gap *= persistence[row, e]
                total[row, i, j] = total[row, j, i] = summed
                last[row, i, j] = last[row, j, i] = latest
