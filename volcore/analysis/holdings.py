"""A user's holdings on the chosen data, in tables and words."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from volcore.data.currencies import currency_code, major
from volcore.data.market import Market, Selection
from volcore.data.returns import SAMPLINGS, week_of
from volcore.portfolio.portfolio import Portfolio, book_of
from volcore.portfolio.rates import RateSource
from volcore.utils.errors import InputError, day_text, require_choice
from volcore.utils.memo import RESULTS, digest
from volcore.utils.money import money_text
from volcore.utils.notices import muted


def series_of(holdings: pd.DataFrame) -> pd.Index:
    """The name of each line's prices."""
    named = holdings.reindex(columns=["priced_by"])["priced_by"]
    return pd.Index([name if pd.isna(own) else own for name, own in named.items()])


def _prices(holdings: pd.DataFrame, market: Market, selection: Selection) -> pd.DataFrame:
    require_choice("sampling", selection.sampling, SAMPLINGS)
    if market.holds_returns:
        counted = holdings.reindex(columns=["units"])["units"].notna().to_numpy()
        if unpriced := [name for name in series_of(holdings)[counted] if name in selection.assets]:
            raise InputError(
                f"{unpriced[0]} is given in units, but the data are returns and have no price for "
                "it. Give its value or weight instead, or a file of prices."
            )
    table = market.levels(selection)
    if selection.sampling == "weekly":
        weeks = week_of(table.index)
        table = table.groupby(weeks).last().set_axis(table.index[~weeks.duplicated(keep="last")])
    return table


def with_known_currencies(holdings: pd.DataFrame, market: Market) -> pd.DataFrame:
    """A line that names no currency is in that of its prices, where their source says."""
    lines = holdings.reindex(columns=["kind", "currency"]).astype(object)
    known = np.array([market.currencies.get(name) for name in series_of(holdings)], dtype=object)
    unsaid = lines["currency"].isna() & (lines["kind"] != "cash")
    return holdings.assign(currency=np.where(unsaid, known, lines["currency"]))


def usual_rates(
    holdings: pd.DataFrame, market: Market, base: str | None
) -> pd.DataFrame | str | None:
    """In the user's own files, a column called JPY beside holdings in yen is their rate."""
    if market.kind != "files" or market.holds_returns:
        return "yahoo" if market.kind == "yahoo" else None
    codes = {major(code) for code in holdings["currency"].dropna()} - {currency_code(base)}
    columns = sorted(codes.intersection(market.table.columns))
    return market.table[columns] if columns else None


def open_portfolio(
    holdings: pd.DataFrame,
    market: Market,
    selection: Selection,
    currency: str | None,
    rates: pd.DataFrame | str | None,
    value: float | None,
) -> Portfolio:
    holdings = with_known_currencies(holdings, market)
    prices = _prices(holdings, market, selection)
    if rates is None:
        rates = usual_rates(holdings, market, currency)

    source = cast("pd.DataFrame | RateSource | None", rates)  # Portfolio checks a name

    def build() -> Portfolio:
        with muted():  # a study repeats them
            return Portfolio(holdings, prices, currency, source, value=value)

    rates_key = digest(rates) if isinstance(rates, pd.DataFrame) else rates
    key = digest(holdings.to_csv().encode()), digest(prices), currency, rates_key, value
    return RESULTS.get(("portfolio", key), build)


def series_used(holdings: pd.DataFrame, selection: Selection) -> Selection:
    wanted = {*series_of(holdings), *holdings.get("proxy", ())}
    used = [name for name in selection.assets if name in wanted]
    return selection.only(used) if used else replace(selection, splits=())


def positions_table(portfolio: Portfolio) -> pd.DataFrame:
    table = portfolio.positions
    if table["group"].nunique() == 1:
        table = table.drop(columns="group")
    if not portfolio.currency:
        table = table.drop(columns="currency")
    table = table[table["exposure"] != 0].assign(weight=lambda held: 100 * held["weight"])
    table.attrs["currency"] = portfolio.currency
    return table


def worth_sentence(portfolio: Portfolio) -> str:
    exposures = portfolio.positions["exposure"]
    count = int((exposures != 0).sum())
    worth = money_text(portfolio.value, portfolio.currency)
    lines = "1 position" if count == 1 else f"{count} positions"
    return f"{lines}, worth {worth} on {day_text(portfolio.returns.index[-1])}."


def basis_sentence(portfolio: Portfolio) -> str:
    basis = "applies today's exposures to every past period"
    if portfolio.dated:
        basis = "uses the holdings as they were held at each previous close"
    return f"The backtest {basis}."


def looks_ahead(portfolio: Portfolio) -> bool:
    """Whether a short history was extended, which uses a beta from later days."""
    borrowed = book_of(portfolio).borrowed
    return borrowed is not None and bool((borrowed.any() & ~borrowed.all()).any())
