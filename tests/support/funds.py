"""A euro fund of US stocks, two indices and cash, on made-up prices that follow the sample's."""

import numpy as np
import pandas as pd

import volcore as vc
from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Fund
from volcore.analysis.settings import Settings
from volcore.data.ecb import ecb_rates
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData

LAST_DAY, NEXT_DAY = "2012-06-28", "2012-06-29"
NEW_LISTING = "STK02"


def prices(stocks=12):
    """The indices start in 2008, the stocks in 2009, and one of those in 2011."""
    index = vc.load_sample()["SP500"].dropna().loc["2008":NEXT_DAY]
    market = np.log(index).diff().fillna(0).to_numpy()
    rng = np.random.default_rng(7)

    def follower(beta, first_price):
        moves = beta * market + 0.008 * rng.standard_t(6, len(market))
        return pd.Series(first_price * np.exp(moves.cumsum()), index.index).round(4)

    table = pd.DataFrame(
        {"SP500": index, "DAX": follower(0.9, 7000), "NIKKEI225": follower(0.5, 14000)}
    )
    shares = {f"STK{k:02}": follower(0.7 + k % 5 / 6, 50).loc["2009":] for k in range(stocks)}
    shares[NEW_LISTING] = shares[NEW_LISTING].loc["2011":]
    return table.join(pd.DataFrame(shares))


def holdings(stocks=12):
    """The first stock is short."""
    rows = [
        (f"STK{k:02}", (2000 + 100 * k) * (1 if k else -1), "USD", "asset") for k in range(stocks)
    ]
    rows += [("DAX", 40, "EUR", "asset"), ("Nikkei", 2500, "JPY", "asset")]
    rows += [("Cash", 100_000, "EUR", "cash")]
    return pd.DataFrame(rows, columns=["asset", "units", "currency", "kind"]).set_index("asset")


def with_unpriced_value():
    """With a share that has no prices, and is left out."""
    acme = pd.DataFrame({"value": 200_000, "currency": "EUR", "kind": "asset"}, ["Acme"])
    acme["treatment"] = "leave out"
    return pd.concat([holdings(), acme])


def as_pasted(table):
    return table.drop(columns="kind").to_csv(sep="\t")


def book(stocks=12, until=LAST_DAY):
    """As the library has it, under the prices' own names."""
    table = holdings(stocks).rename({"Nikkei": "NIKKEI225"})
    return vc.Portfolio(table, prices(stocks).loc[:until], "EUR")


def market(table=None):
    table = prices().loc[:LAST_DAY] if table is None else table
    return MarketData(table, "prices.csv", origin=("prices.csv",))


def analysis(table=None, settings=None, today=None, **terms):
    """Of the fund in euros, unless `terms` say otherwise."""
    held = terms.pop("holdings", holdings())
    fund = Fund(None if held is None else checked_holdings(held), **{"currency": "EUR"} | terms)
    return Analysis(market(table), settings or Settings(), fund, today=today)


def of_returns(returns, is_hedge=False, **settings):
    """An analysis of plain weights on log returns in percent."""
    return Analysis(
        MarketData(returns, holds_returns=True), Settings(**settings), is_hedge=is_hedge
    )


def in_euros(code):
    """The ECB's rate on the days of the prices."""
    return ecb_rates("EUR")[code].reindex(prices().index, method="ffill")
