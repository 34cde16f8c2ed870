"""A small fund on the sample's prices, and its profit worked out by hand."""

import pandas as pd

import volcore as vc

SAMPLE = vc.load_sample().loc["2007":"2010"].dropna()
PRICES = SAMPLE[["SP500", "NASDAQ", "WTI"]]
RATES = SAMPLE[["JPY", "EUR"]]
HOLDINGS = pd.DataFrame(
    [
        ("SP500", "asset", 400, "USD", None, "Shares"),
        ("NASDAQ", "asset", 9000, "JPY", None, "Shares"),
        ("WTI", "future", -2, "EUR", 500, "Oil"),
        ("Dollars", "cash", 50_000, "USD", None, "Cash"),
        ("Euros", "cash", 80_000, "EUR", None, "Cash"),
    ],
    columns=["asset", "kind", "units", "currency", "multiplier", "group"],
).set_index("asset")
EXPOSURES = pd.DataFrame(
    {
        "SP500": 400 * SAMPLE["SP500"],
        "NASDAQ": 9000 * SAMPLE["NASDAQ"] * SAMPLE["JPY"],
        "WTI": -2 * 500 * SAMPLE["WTI"] * SAMPLE["EUR"],
        "Dollars": 50_000.0,
        "Euros": 80_000 * SAMPLE["EUR"],
    }
)
VALUE = EXPOSURES.iloc[-1].drop("WTI").sum()


def fund(holdings=HOLDINGS, prices=PRICES):
    return vc.Portfolio(holdings, prices, "USD", RATES)


def profits(days):
    """Each line's, in dollars, had today's exposures met each period."""
    returns = EXPOSURES.pct_change(days)
    returns["WTI"] = SAMPLE["WTI"].pct_change(days) * (1 + SAMPLE["EUR"].pct_change(days))
    return (returns * EXPOSURES.iloc[-1]).dropna()
