"""Why the VaR changed between two portfolios: trades, prices, volatility and correlation.

The model itself gives each portfolio's VaR on each one's day. Those four figures split the change
into what the positions did and what the market did, as the mean over both orders. Each half is then
shared out by an identity for standard deviations, which has no order either.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.data.synchrony import DECAY
from volcore.forecast.contract import JointModel, Model
from volcore.models.historical import Historical
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.arguments import Side
from volcore.risk.flags import warn_of_failure
from volcore.risk.forecaster import Forecaster
from volcore.risk.forecasting import suited
from volcore.risk.run import Run
from volcore.utils.arrays import Floats
from volcore.utils.errors import InputError
from volcore.utils.notices import muted

CAUSES = ["trades", "prices", "volatility", "correlation"]
TINY = 1e-300


class _Corner(NamedTuple):
    """One portfolio on one day's market."""

    var: float
    """In money."""
    pnl: pd.DataFrame
    """`[position, day]` in the window, weighted so that its length is a standard deviation."""
    covariance: Floats
    failures: tuple[str, ...]


def _returns_on_day_of(own: Portfolio, other: Portfolio) -> pd.DataFrame:
    """Of its own risk factors, cut short or carried on to the other's last day."""
    returns, theirs = own.returns, other.returns
    first, last = returns.index[[0, -1]]
    beyond = theirs[(theirs.index < first) | (theirs.index > last)]
    beyond = beyond.reindex(columns=returns.columns)
    # What has been sold may still have prices. If not, its own latest returns go on.
    closes = other.market.whole.levels if beyond.isna().any(axis=None) else pd.DataFrame()
    for name in beyond.columns[beyond.isna().any()]:
        if name in closes and own.factors["kind"][name] == "price":
            marks = (
                closes[name]
                .where(closes[name] > 0)
                .ffill(limit_area="inside")
                .reindex(theirs.index, method="ffill")
            )
            beyond[name] = 100 * marks.apply(np.log).diff()
        latest = np.resize(returns[name].to_numpy()[-len(beyond) :], len(beyond))
        beyond[name] = beyond[name].fillna(pd.Series(latest, beyond.index))
    return pd.concat([returns, beyond]).sort_index().loc[: theirs.index[-1]]


def _corner(
    model: Model, refit_every: int, held: Forecaster, day: Forecaster, level: float, side: Side
) -> _Corner:
    book = held.book
    request, exposures = held.inputs(model, refit_every, to_backtest=False)
    if book.returns.index[-1] == day.book.returns.index[-1]:
        run = held.recent(model, refit_every)
    else:
        moved = replace(held, portfolio=_returns_on_day_of(book, day.book))
        with muted():
            request = moved.recent_request(model, refit_every)
        run = Run.make(model, request, replace(exposures, prices=None))
    window = request.returns.iloc[request.schedule.daily().starts[-1] :]
    weights = (1.0 if isinstance(model, Historical) else DECAY) ** np.arange(len(window))[::-1]
    roots = np.sqrt(weights / weights.sum())
    weighted = window.to_numpy().T * roots
    is_joint = isinstance(suited(model, request, exposures), JointModel)
    return _Corner(
        var=run.next_day.var(level, side) * book.value / 100,
        pnl=pd.DataFrame(book.pnl(window) * roots, book.positions.index),
        covariance=run.next_day.factor_covariance if is_joint else weighted @ weighted.T,
        failures=tuple(run.failures),
    )


def _sizes(before: Portfolio, after: Portfolio) -> tuple[pd.Series, pd.Series]:
    """What only a trade changes: the units, or the weight of a position that is given by weight."""
    old, new = before.units.align(after.units, fill_value=0.0)
    earlier, later = sorted([before, after], key=lambda book: book.returns.index[-1])
    day = earlier.returns.index[-1]
    if earlier.marked and later.marked and day in later.marked.marks.index:
        # The later prices may be restated for a split, which changes the units and is no trade.
        restated = earlier.marked.levels.loc[day] / later.marked.levels.loc[day]
        ratios = {
            leg.name: restated.get(leg.series)
            for leg in earlier.legs
            if leg.priced and not leg.repriced
        }
        factors = pd.Series(ratios, dtype=float).reindex(old.index).where(old != new).fillna(1.0)
        old, new = (old * factors, new) if earlier is before else (old, new * factors)
    weighted = before.stated_weights.index.intersection(after.stated_weights.index)
    old[weighted], new[weighted] = before.stated_weights[weighted], after.stated_weights[weighted]
    return old, new.mask(np.isclose(old, new, rtol=1e-9, atol=0), old)


def _by_positions(first: _Corner, second: _Corner, old: pd.Series, new: pd.Series) -> pd.DataFrame:
    """On one market. For P&L vectors x and y, |y| − |x| = (y − x)·(x + y) / (|x| + |y|)."""
    days = min(first.pnl.shape[1], second.pnl.shape[1])
    x, y = (c.pnl.reindex(old.index, fill_value=0.0).to_numpy()[:, -days:] for c in (first, second))
    ends = x.sum(axis=0), y.sum(axis=0)
    lengths = max(sum(np.linalg.norm(end) for end in ends), TINY)
    direction = sum(ends) * (first.var + second.var) / lengths**2
    was, now = (pd.Series(pnl @ direction, old.index) for pnl in (x, y))
    are_held = (old != 0) & (new != 0)
    trades = ((new - old) * (was / old + now / new) / 2).where(are_held, now - was)
    parts = pd.DataFrame({"trades": trades, "prices": now - was - trades})
    # The model's VaR is no fixed multiple of a standard deviation.
    rest = second.var - first.var - parts.to_numpy().sum()
    sizes = parts.abs().mask(parts.abs() < 1e-9 * abs(first.var), 0.0)
    if not sizes.to_numpy().any():  # only past prices were revised
        sizes["prices"] = (was + now).abs() + TINY
    return parts + rest * sizes / sizes.to_numpy().sum()


def _by_market(first: _Corner, second: _Corner, book: Portfolio) -> pd.DataFrame:
    """For one portfolio. With a = exposures × volatilities, its variance is a'Ca."""
    exposures = book.sensitivities().to_numpy()
    sigmas = [np.sqrt(np.maximum(np.diag(c.covariance), TINY)) for c in (first, second)]
    old, new = (exposures * sigma for sigma in sigmas)
    was, now = (
        corner.covariance / sigma / sigma[:, None]
        for corner, sigma in zip((first, second), sigmas, strict=True)
    )
    a, b = old.sum(axis=0), new.sum(axis=0)
    lengths = max(np.sqrt(max(a @ was @ a, 0)) + np.sqrt(max(b @ now @ b, 0)), 1e-100)
    scale = (first.var + second.var) / lengths**2
    volatility = scale * (new - old) @ (was + now) @ (a + b) / 2
    correlation = scale * (old @ (now - was) @ a + new @ (now - was) @ b) / 2
    # The model reacts more or less than that. The rest goes by each cause's and position's size.
    parts = np.column_stack([volatility, correlation])
    causes = np.abs(parts.sum(axis=0)) + np.array([TINY, 0.0])
    risks = np.add(*(c.pnl.to_numpy() @ c.pnl.to_numpy().sum(axis=0) for c in (first, second)))
    shares = np.outer(risks / max(risks.sum(), TINY), causes / causes.sum())
    parts += shares * (second.var - first.var - parts.sum())
    return pd.DataFrame(parts, first.pnl.index, ["volatility", "correlation"])


def explained(
    model: Model,
    before: Forecaster,
    after: Forecaster,
    level: float,
    side: Side = "long",
    refit_every: int = 1,
) -> pd.DataFrame:
    """As `explain`, under each one's terms."""
    if before.book.currency != after.book.currency:
        raise InputError(
            f"One portfolio is in {before.book.currency or 'no currency'} and the other in "
            f"{after.book.currency or 'none'}. Give both the same base currency."
        )
    both = before, after
    corners = [
        [_corner(model, refit_every, held, day, level, side) for day in both] for held in both
    ]
    if failures := [text for row in corners for corner in row for text in corner.failures]:
        warn_of_failure([f"{model.label} could not always be estimated.", *dict.fromkeys(failures)])
    old, new = _sizes(before.book, after.book)
    halves = [
        _by_positions(first, second, old, new) for first, second in zip(*corners, strict=True)
    ]
    halves += [
        _by_market(own[0], own[1], held.book) for own, held in zip(corners, both, strict=True)
    ]
    names = after.book.positions.index.union(before.book.positions.index, sort=False)
    parts = pd.concat(halves).groupby(level=0).sum() / 2
    return parts.reindex(names, columns=CAUSES).rename_axis("asset")


def explain(
    model: Model,
    before: Portfolio,
    after: Portfolio,
    window: int = 500,
    level: float = 0.99,
    horizon: int = 1,
) -> pd.DataFrame:
    """Split the change in VaR between two portfolios, or one on two days, into its causes.

    No cause is taken first, so swapping the two only turns the signs.

    Parameters
    ----------
    model
        Any model that `roll` takes.
    before, after
        Each with its holdings, and with prices up to its own day. They share a base currency.
    window, level, horizon
        Those of the VaR.

    Returns
    -------
    DataFrame
        In money, a row per position. The columns add up to the change in VaR: `trades`, for
        changed units; `prices`, for the same units being worth more or less; and `volatility` and
        `correlation`, for the market's own risk.

    Examples
    --------
    >>> prices = vc.load_sample()[["SP500", "NASDAQ"]]
    >>> before = vc.Portfolio({"SP500": 100, "NASDAQ": 20}, prices[:"2018-09-28"])
    >>> after = vc.Portfolio({"SP500": 100, "NASDAQ": 40}, prices[:"2018-10-31"])
    >>> vc.explain(vc.Ewma(), before, after).round(-1)
            trades  prices  volatility  correlation
    asset
    SP500      0.0  -390.0      5620.0        200.0
    NASDAQ  4200.0  -610.0      5930.0        200.0
    """
    for book in (before, after):
        if not isinstance(book, Portfolio):
            raise InputError(f"Give two Portfolios to compare, not a {type(book).__name__}.")
    first, second = (Forecaster(book, window, horizon) for book in (before, after))
    return explained(model, first, second, level)
