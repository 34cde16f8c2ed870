"""The smallest trade that brings the VaR within a limit.

VaR grows in proportion to the positions, so its slopes at any portfolio give a plane that touches
it there. A linear programme finds the least trade under all the planes so far, the model is run on
the result, and that gives the next plane (Kelley 1960).
"""

from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache
from numbers import Real

import numpy as np
import pandas as pd
import scipy

from volcore.forecast.contract import Model
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.arguments import Side
from volcore.risk.flags import FIT_FAILED, NEVER_FITTED
from volcore.risk.forecaster import Forecaster
from volcore.risk.next_day import NextDay
from volcore.utils.arrays import Floats, floats
from volcore.utils.errors import InputError, as_list
from volcore.utils.names import some
from volcore.utils.notices import muted
from volcore.utils.work import report

AIM = 0.998
CLOSE_ENOUGH = 0.995
"""Both are shares of the limit."""
MAX_PLANES = 15
MAX_HALVINGS = 12
MAX_HEDGE = 10.0
"""In notional over the value."""

Traded = Callable[[pd.Series], Forecaster]
"""The portfolio after buying so much of each position, in notional over the value."""


def _bounds(book: Portfolio, using: Sequence[Hashable] | None) -> pd.DataFrame:
    """How much of each may be sold and bought. Only a hedge may change its sign."""
    shares = pd.Series(book.shares, book.positions.index)
    kinds = book.positions["kind"]
    if using is None:
        held = shares[(kinds != "cash") & book.is_counted]
        return pd.DataFrame({"sell": held.clip(lower=0), "buy": (-held).clip(lower=0)})
    names = list(dict.fromkeys(using))
    if unfit := [name for name in names if kinds.get(name) == "cash" or name in book.left_out]:
        raise InputError(f"{some(unfit)} cannot be traded: it is cash, or has no price.")
    held = shares.reindex(names, fill_value=0.0)
    held = held.mask(kinds.reindex(names).isin(["future", "forward", "swap"]), 0.0)
    room = {"sell": held.where(held > 0, MAX_HEDGE), "buy": (-held).where(held < 0, MAX_HEDGE)}
    return pd.DataFrame(room)


def _least_under(planes: list[tuple[Floats, float]], bounds: pd.DataFrame) -> Floats | None:
    slopes, room = map(floats, zip(*planes, strict=True))
    most = np.append(bounds["buy"], bounds["sell"])
    found = scipy.optimize.linprog(
        np.ones(len(most)), np.hstack([slopes, -slopes]), room, bounds=np.c_[0 * most, most]
    )
    return floats(np.subtract(*np.split(found.x, 2))) if found.success else None


def least_shares(
    model: Model,
    book: Portfolio,
    traded: Traded,
    limit: float,
    using: Sequence[Hashable] | None,
    level: float,
    side: Side = "long",
) -> pd.Series:
    """As `least_trade`, in notional over the value."""
    if not isinstance(limit, Real) or not 0 < limit < np.inf:
        raise InputError(f"The limit must be a positive percentage of the value, not {limit!r}.")
    bounds = _bounds(book, using)
    if bounds.empty:
        raise InputError("No position may be traded. Name at least one.")

    @lru_cache(1)  # a trade's VaR comes first, and then perhaps its slopes
    def forecast(*trade: float) -> tuple[NextDay, Portfolio]:
        report()  # a page's chance to cancel
        after = traded(pd.Series(trade, bounds.index))
        run = after.recent(model, 1)
        if run.flags.filter([FIT_FAILED, NEVER_FITTED]).any(axis=None):
            raise InputError(
                f"{model.label} cannot be estimated after the trade. Try another model."
            )
        return run.next_day, after.book

    def var(trade: Floats) -> float:
        try:
            return forecast(*trade)[0].var(level, side)
        except InputError:
            if np.allclose(np.abs(trade).sum(), np.abs(book.shares[book.payoff.at_risk]).sum()):
                return 0.0  # all is sold
            raise

    trade, slopes = np.zeros(len(bounds)), pd.Series(0.0, bounds.index)
    planes = []
    tried = [(var(trade), trade)]
    while (figure := tried[-1][0]) > limit and len(planes) < MAX_PLANES:
        coming, after = forecast(*trade)
        marginal = coming.contributions(level, side)["marginal_var"] * after.payoff.deltas
        slopes = marginal[[leg.name for leg in after.legs if leg.name in slopes]].combine_first(
            slopes
        )
        own = slopes[bounds.index].to_numpy()
        planes.append((own, AIM * limit - figure + own @ trade))
        if (found := _least_under(planes, bounds)) is None:
            break
        trade = found
        tried.append((var(trade), trade))

    if figure > limit and using is None:  # selling everything always serves
        figure, trade = 0.0, floats(bounds["buy"] - bounds["sell"])
    if figure > limit:
        raise InputError(
            f"No trade in {some(list(bounds.index))} was found that brings the VaR within "
            f"{limit:.3g}% of the value. Allow other positions or hedges too."
        )
    # The planes may cut a little too deep, so go back toward the nearest trade that fell short.
    short = min((one for one in tried if one[0] > limit), key=lambda one: one[0], default=None)
    for _ in range(MAX_HALVINGS):
        if short is None or figure >= CLOSE_ENOUGH * limit:
            break
        way = np.clip((short[0] - AIM * limit) / (short[0] - figure), 0.05, 0.95)
        between = short[1] + way * (trade - short[1])
        if (tested := var(between)) > limit:
            short = tested, between
        else:
            figure, trade = tested, between
    return pd.Series(trade, bounds.index.rename("asset"))


def least_trade(
    model: Model,
    book: Portfolio,
    limit: float,
    using: Sequence[Hashable] | None = None,
    window: int = 500,
    level: float = 0.99,
    horizon: int = 1,
) -> pd.Series:
    """Find the smallest trade that brings the next period's VaR within a limit.

    A trade's size is the sum of its notionals, bought or sold. It is paid from cash, at the last
    prices and without costs. The portfolio is built and the model estimated again to confirm it.

    Parameters
    ----------
    model
        Any model that `roll` takes.
    book
        The portfolio as it stands.
    limit
        In percent of the value.
    using
        Positions that may be bought or sold, and other series among the prices, as hedges. Only
        those series, futures, forwards and swaps may change sign. By default any position may be
        reduced, and none increased.
    window, level, horizon
        Those of the VaR.

    Returns
    -------
    Series
        The units to buy of each that may be traded, negative to sell, and not rounded. For a
        position without a price of its own they are money. All are 0 if the limit is met already.

    Raises
    ------
    InputError
        If no trade in those positions is found to be enough.

    Examples
    --------
    >>> book = vc.Portfolio({"SP500": 100, "NASDAQ": 40}, vc.load_sample())
    >>> vc.least_trade(vc.Ewma(), book, limit=3.5).round().to_dict()
    {'SP500': 0.0, 'NASDAQ': -15.0}
    """
    if not isinstance(book, Portfolio):
        raise InputError(f"A trade needs a Portfolio, not a {type(book).__name__}.")

    def traded(shares: pd.Series) -> Forecaster:
        return Forecaster(book.traded(shares.to_dict()), window, horizon)

    names = None if using is None else as_list(using)
    with muted():  # the portfolio spoke when it was made
        shares = least_shares(model, book, traded, limit, names, level)
        with_hedges = book.traded(dict.fromkeys(shares.index, 0.0))
    # That one is by weight, and has lost the multipliers of what is held.
    unit_notionals = book.unit_notionals.combine_first(with_hedges.unit_notionals)
    return (shares * book.value / unit_notionals[shares.index]).rename("units") + 0.0
