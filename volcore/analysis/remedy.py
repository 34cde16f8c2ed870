"""The least trade that meets one of a fund's limits."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.limits import State, Use, limit_figure, under
from volcore.analysis.trades import tradable, traded
from volcore.portfolio.portfolio import Portfolio
from volcore.risk.forecaster import Forecaster
from volcore.risk.least_trade import least_shares
from volcore.utils.errors import InputError
from volcore.utils.names import some
from volcore.utils.notices import muted


class Remedy(NamedTuple):
    """The least trade that meets a limit."""

    use: Use
    trades: pd.DataFrame
    """By position, the units `to_buy`, if it has a price, and their `notional` in money."""
    figure: float
    """The limit's own, after the trade."""


def worst_breach(uses: Sequence[Use]) -> Use | None:
    """Among the limits on VaR, which a trade can bring down."""
    on_var = (use for use in uses if not (use.limit.counts or use.limit.is_on_exposure))
    breached = (use for use in on_var if use.state == State.BREACHED)
    return max(breached, key=lambda use: use.share, default=None)


def _unit_notionals(book: Portfolio) -> dict[Hashable, float]:
    """NaN for a position that has no price to count units by."""
    has_units = [leg.counts_units and not book.market.holds_returns for leg in book.legs]
    return book.unit_notionals.where(np.array(has_units)).to_dict()


def remedy(analysis: Analysis, use: Use, using: Sequence[str] | None = None) -> Remedy:
    known = tradable(analysis)
    if unknown := [name for name in using or () if name not in known]:
        raise InputError(
            f"{some(unknown)} is neither a position nor a series of prices. Choose from: "
            f"{some(known, 30)}."
        )
    terms, _ = under(analysis, use.limit)
    s = terms.settings
    # Each kind of limit is the VaR times something that the trade leaves as it is.
    most = terms.risk(RECOMMENDED).var * use.limit.most / use.figure

    def forecaster(shares: pd.Series) -> Forecaster:
        return traded(terms, shares.to_dict()).forecaster

    with muted():
        model = terms.model(RECOMMENDED)
        shares = least_shares(model, terms.portfolio, forecaster, most, using, s.level, s.side)
        after = traded(analysis, shares.to_dict())
        figure = limit_figure(after, use.limit)
        with_hedges = traded(analysis, dict.fromkeys(shares.index, 0.0)).portfolio
    # That one is by weight, and has lost the multipliers of what is held.
    each = _unit_notionals(with_hedges) | _unit_notionals(analysis.portfolio)
    # On the short side of plain weights, more weight is more sold.
    notional = analysis.money(100 * shares[shares != 0]) * (1 if s.side == "long" else -1)
    units = notional / [each[name] for name in notional.index]
    table = pd.DataFrame({"to_buy": units, "notional": notional})
    return Remedy(
        use, analysis.in_currency(table.sort_values("notional", key=np.abs)[::-1]), figure
    )
