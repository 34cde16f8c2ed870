"""What is off about the holdings and the prices that the figures rest on."""

from collections.abc import Hashable, Iterator
from datetime import date
from itertools import compress
from typing import NamedTuple

import pandas as pd

from volcore.analysis.fund import Fund
from volcore.data.calendar import DEFAULT_DELAY, ONE_DAY, last_of_each_day, on_one_calendar
from volcore.data.corrections import Mark
from volcore.data.freshness import days_overdue
from volcore.data.labels import last_labels
from volcore.data.market import MarketData
from volcore.portfolio.history import series_needed
from volcore.portfolio.portfolio import Portfolio
from volcore.utils.errors import day_text
from volcore.utils.names import some
from volcore.utils.notices import Doubt, Note

RECENT_CLOSES = 10
"""A day that is missing before so many no longer matters much to the forecast."""
PLAUSIBLE_GROSS = (0.25, 5.0)
"""Exposure over value. Outside this, a mistaken unit is likelier than a strategy."""


class LateBenchmark(Doubt):
    """It holds up only the limits that are relative to the benchmark."""


def long_date(day: object) -> str:
    return f"{day.day} {day:%B %Y}" if isinstance(day, date) else day_text(day)


def without_currency(portfolio: Portfolio, fund: Fund) -> list[str]:
    """The positions that are taken to be in the base currency only as nothing says otherwise."""
    if fund.holdings is None or not portfolio.currency:
        return []
    return [str(x.name) for x in portfolio.legs if x.series is not None and x.quoted_in is None]


def invested(portfolio: Portfolio) -> pd.Series:
    """The weights of all but cash, and its forwards."""
    positions = portfolio.positions
    return positions["weight"][~positions["kind"].isin(["cash", "forward"])]


def _size_problems(portfolio: Portfolio, fund: Fund) -> Iterator[str]:
    gross = invested(portfolio).abs().sum()
    has_derivatives = any(leg.repriced and leg.kind != "bond" for leg in portfolio.legs)
    if gross < PLAUSIBLE_GROSS[0] and not has_derivatives:  # which may have little delta
        yield (
            f"The positions come to only {100 * gross:.3g}% of the value, and the rest counts as "
            "cash. Check their sizes: a weight of an eighth is 12.5%."
        )
    elif gross > PLAUSIBLE_GROSS[1]:
        yield f"The positions come to {gross:,.1f} times the value. Check their sizes and the cash."
    if unsaid := without_currency(portfolio, fund):
        yield (
            f"No currency is given for {some(unsaid, 4)}, so their prices are taken to be in "
            f"{portfolio.currency}. Set each position's currency."
        )


def _held_back(portfolio: Portfolio) -> Iterator[str]:
    market = portfolio.market
    for move in (move for move in market.held_back if move.asset in market.chosen):
        mark = Mark(move.asset, move.day.date())
        yield Doubt(
            f"{move.asset} moves by {move.change:+,.0f}% to {move.figure:g} on "
            f"{long_date(move.day)}, and nothing explains the move, so the price is treated as "
            "missing. If it was a split, change the units. If the move is real, confirm it on the "
            f"Markets page, or with --real {mark}."
        )


def _late_prices(portfolio: Portfolio, fund: Fund, today: date | None) -> Iterator[str]:
    """A price is due on the morning after its market was open, or once a figure is of that day."""
    market = portfolio.market
    held = {leg.series for leg in compress(portfolio.legs, portfolio.shares != 0)}
    names = list(series_needed(portfolio.legs)) or market.chosen * (market.kind == "curve")
    quotes = market.trusted(names).dropna(axis=1, how="all").pipe(on_one_calendar)
    quotes = quotes.loc[:, quotes.columns.isin(held) | (market.kind == "curve")]
    if quotes.empty:
        return
    ends = last_labels(quotes)
    due = last = portfolio.returns.index[-1].tz_localize(None).normalize()
    allowed = fund.stale_after
    if today:
        due = max(due, pd.Timestamp(today) - ONE_DAY)
    elif fund.holdings is None or market.kind == "sample":  # which nobody takes for today's
        due, allowed = ends.max(), max(allowed, DEFAULT_DELAY + 1)
    if market.kind == "curve":  # its publisher has holidays of its own
        allowed = max(allowed, DEFAULT_DELAY)

    def overdue(name: Hashable) -> bool:
        return days_overdue(quotes[name].dropna(), due) >= max(allowed, 1)

    held_back = {move.asset for move in market.held_back}
    if late := [name for name in ends.index if name not in held_back and overdue(name)]:
        first = ends[late].min()
        effect = " Later prices of other assets are not used." * (last < ends.max())
        is_frozen = (last_labels(last_of_each_day(market.picked[late])) > ends[late]).any()
        yield Doubt(
            f"The prices of {some(late, 4)} {'stand still after' if is_frozen else 'end on'} "
            f"{long_date(first)}{' or later' * (ends[late].nunique() > 1)}, and newer ones are "
            f"due.{effect} Bring them up to date."
        )


def _gaps(portfolio: Portfolio) -> Iterator[str]:
    """Whole days that are missing, and rates that are later than their publishers usually are."""
    days = portfolio.market.absent_days
    if len(days := days[days > portfolio.returns.index[-RECENT_CLOSES:][0].tz_localize(None)]):
        yield Doubt(
            f"There are no prices for {some(list(map(long_date, days)), 3)}, though markets "
            "were open. Add them. If they were closed, list the date under skip in the study."
        )
    if marked := portfolio.marked:
        kinds = portfolio.factors["kind"][marked.missing.columns]
        if late := list(kinds.index[marked.missing.iloc[-1] & kinds.isin(["currency", "rate"])]):
            yield Doubt(f"The rates or yields of {some(late, 4)} are stale. Give newer ones.")


def _late_benchmark(
    portfolio: Portfolio, market: MarketData, fund: Fund, today: date | None
) -> Iterator[str]:
    last = portfolio.returns.index[-1]
    allowed = max(fund.stale_after, 1 if today else DEFAULT_DELAY + 1)
    due = min(last, pd.Timestamp(today) - ONE_DAY) if today else last
    for name in market.table.columns.intersection(list(fund.mix(market))):
        own = market.table[name].loc[:last].dropna()
        is_apart = name not in portfolio.market.chosen and len(own) > 1
        if is_apart and days_overdue(own, due) >= allowed:
            end = long_date(own.index[-1])
            yield LateBenchmark(f"The prices of the benchmark, {name}, end on {end}.")


def _price_problems(
    portfolio: Portfolio, market: MarketData, fund: Fund, today: date | None
) -> Iterator[str]:
    if lost := [name for name in portfolio.left_out if name in portfolio.unpriced]:
        yield f"No prices for {some(lost, 4)}: the figures leave out that risk."
    if not isinstance(portfolio.returns.index[-1], pd.Timestamp):
        return
    yield from _held_back(portfolio)
    yield from _late_prices(portfolio, fund, today)
    if today:
        yield from _gaps(portfolio)
    yield from _late_benchmark(portfolio, market, fund, today)


class Status(NamedTuple):
    sizes: list[str]
    """Doubts on whether this is the portfolio that was meant."""
    prices: list[str]
    """Prices that are stale or missing."""
    others: list[str]

    @classmethod
    def check(
        cls, portfolio: Portfolio, market: MarketData, fund: Fund, today: date | None
    ) -> "Status":
        warnings = [text for text in portfolio.warnings if not isinstance(text, Note)]
        return cls(
            sizes=list(_size_problems(portfolio, fund)),
            prices=list(_price_problems(portfolio, market, fund, today)),
            others=[*market.warnings, *warnings],
        )

    @property
    def problems(self) -> list[str]:
        return [*self.sizes, *self.prices, *self.others]
