"""A dollar fund of shares, a Treasury note and sold puts, on the sample's prices and curve."""

import pandas as pd

import volcore as vc
from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Fund
from volcore.analysis.settings import Settings
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData
from volcore.data.samples import sample_curve, sample_vix

PRICES = vc.load_sample().loc["2016":, ["SP500", "NASDAQ"]].dropna()
CURVE = sample_curve().loc["2015":"2018"]
VIX = sample_vix().loc["2015":"2018"]

SHARES = {"asset": "SP500", "units": 2000}
NOTE = {"asset": "Note", "kind": "bond", "units": 4e6, "coupon": 3.125, "maturity": "2023-11-15"}
PUT = {"asset": "Put", "kind": "option", "units": -30, "multiplier": 100, "underlying": "SP500"}
PUT |= {"right": "put", "strike": 2300, "expiry": "2019-03-15", "price": 42.5}
CASH = {"asset": "Cash", "kind": "cash", "units": 1e6}
LINES = SHARES, NOTE, PUT, CASH


def holdings(*lines):
    return checked_holdings(pd.DataFrame([{"currency": "USD"} | line for line in lines or LINES]))


def book(*lines, until=None, **market):
    """As the library has it."""
    market = {"curves": {"USD": CURVE}, "volatilities": {"SP500": VIX}} | market
    return vc.Portfolio(holdings(*lines), PRICES.loc[:until], "USD", **market)


def analysis(*lines, until=None, settings=None, **terms):
    market = MarketData(PRICES.loc[:until], "prices.csv", origin=("prices.csv",))
    return Analysis(market, settings or Settings(), Fund(holdings(*lines), currency="USD", **terms))


def curve_csv(curve=CURVE):
    return curve.rename(columns=lambda years: f"{round(12 * years)}M").to_csv().encode()
