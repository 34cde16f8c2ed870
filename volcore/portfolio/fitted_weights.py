"""Whether weights were fitted to the window, and how far that understates their risk.

An optimiser exploits the window's luck, so its book looks calmer there than it will be. The sign
is a book that lies closer to the window's least variance than even the true best weights would:
an F test's lower tail (after Kempf and Memmel 2006). `docs/methods.md` derives the bias.
"""

from typing import NamedTuple

import numpy as np
import scipy
from scipy import special

from volcore.forecast.contract import Request
from volcore.portfolio.exposures import Exposures, Hedge
from volcore.utils.arrays import Flags, Floats, Ints
from volcore.utils.memo import RESULTS
from volcore.utils.work import in_parallel, portion

SIGNIFICANCE = 1e-5
"""So strict, because every day of every backtest is tested."""
MATERIAL = 1.03
"""The least understatement of volatility, as a factor, that is worth a warning."""
MIN_SPARE_DAYS = 10
"""Beyond one per position. With fewer, the window's least variance is next to nothing."""
SCREENS_PER_WINDOW = 25
"""Windows a few days apart are much alike, so only so many are tested at first."""
SUSPICIOUS = 0.01
"""The p-value of such a window below which all its neighbours are tested too."""


class _WindowTest(NamedTuple):
    p_value: float = 1.0
    factor: float = 1.0
    """The book's likely volatility over its window's."""
    spread_share: float = 1.0
    """Its window's volatility over its root mean square, which includes the mean."""


class FittedWeights(NamedTuple):
    """A value per forecast."""

    found: Flags
    widening: Floats
    """What a model with a zero mean should be multiplied by."""

    @classmethod
    def nowhere(cls, count: int) -> "FittedWeights":
        return cls(found=np.zeros(count, bool), widening=np.ones(count))


class _SumsOfSquares(NamedTuple):
    own: float
    """The book's, about its mean."""
    least: float
    """The least among books with its net exposure, its mean and its largest position."""
    free: int
    """The degrees of freedom: the directions in which those books can differ."""


def _sums_of_squares(shares: Floats, pnl: Floats) -> _SumsOfSquares:
    means = pnl.mean(axis=1)
    centred = pnl - means[:, None]
    own = float(np.square(shares @ centred).sum())
    sizes = np.maximum(np.linalg.norm(centred, axis=1), 1e-150)
    units = centred / sizes[:, None]
    # A pivoted Cholesky factor leaves out positions that are combinations of others.
    factor, order, rank, _ = scipy.linalg.lapack.dpstrf(units @ units.T, tol=1e-10, lower=True)
    order = order - 1  # LAPACK counts from 1
    factor = np.tril(factor)[:, :rank]
    kept = order[:rank]
    largest = np.arange(rank) == np.abs(shares[kept]).argmax()
    constraints = np.column_stack([np.ones(rank), means[kept], largest]) / sizes[kept, None]
    # In whitened coordinates, the least variance is the book's projection on the constraints.
    book = factor.T @ (shares * sizes)[order]
    basis = scipy.linalg.orth(scipy.linalg.solve_triangular(factor[:rank], constraints, lower=True))
    least = float(np.square(basis.T @ book).sum())
    return _SumsOfSquares(own=own, least=least, free=rank - basis.shape[1])


def _examine(shares: Floats, pnl: Floats) -> _WindowTest:
    held = (shares != 0) & (np.ptp(pnl, axis=1) > 0)
    positions = int(held.sum())
    days = pnl.shape[1]
    if days - positions < MIN_SPARE_DAYS or days / (days - positions) < MATERIAL:
        return _WindowTest()
    own, least, free = _sums_of_squares(shares[held], pnl[held])
    if free < 1 or least <= 0:
        return _WindowTest()
    spare = days - 1 - free
    luck = free / spare  # what estimating so many weights is expected to add to the variance
    f_ratio = max(own - least, 0.0) / (least * luck)
    # The book is taken to lie this share of the way from the true best weights to the window's.
    fitted = max(1 - np.sqrt(f_ratio), 0.0)
    ratio = (1 + fitted**2 * luck) * (1 + luck) / (1 + (1 - fitted) ** 2 * luck)
    return _WindowTest(
        p_value=float(special.fdtr(free, spare, f_ratio)),
        factor=float(np.sqrt(ratio)),
        spread_share=float(np.sqrt(own / np.square(shares @ pnl).sum())),
    )


def _search(request: Request, exposures: Exposures) -> FittedWeights:
    schedule = request.schedule.daily()
    count = schedule.forecasts
    pnl = exposures.payoff.pnl(request.series)
    shares = exposures.held(slice(0, count), None)

    def examine(rows: Ints) -> list[_WindowTest]:
        def one(row: int) -> _WindowTest:
            return _examine(shares[row], pnl[:, schedule.windows[row]])

        with portion(1.0, 1.0):
            return in_parallel(one, rows.tolist())

    stride = schedule.window // SCREENS_PER_WINDOW
    # Each block is screened by itself, so that a run which starts at one finds the same.
    span = request.schedule.block_days
    place = np.arange(count) % span
    screened = np.union1d(np.flatnonzero((place % stride == 0) | (place == span - 1)), count - 1)
    suspect = np.zeros(count, bool)
    for row, test in zip(screened, examine(screened), strict=True):
        if test.p_value < SUSPICIOUS:
            first = row - place[row]
            suspect[max(row - stride + 1, first) : min(row + stride, first + span)] = True
    fitted = FittedWeights.nowhere(count)
    rows = np.flatnonzero(suspect)
    for row, test in zip(rows, examine(rows), strict=True):
        if test.p_value < SIGNIFICANCE and test.factor >= MATERIAL:
            fitted.found[row] = True
            # Such a model has already counted a lucky mean as spread.
            fitted.widening[row] = max(test.factor * test.spread_share, 1.0)
    return fitted


def fitted_weights(request: Request, exposures: Exposures) -> FittedWeights:
    window = request.schedule.window
    too_few = len(exposures.payoff.positions) < window * (1 - 1 / MATERIAL)
    if too_few or isinstance(exposures, Hedge):
        return FittedWeights.nowhere(request.schedule.forecasts)
    key = ("fitted weights", request.key, exposures.key)
    return RESULTS.get(key, lambda: _search(request, exposures))
