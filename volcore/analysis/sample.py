"""A made-up euro fund on the sample's prices, to try the product with."""

import pandas as pd

from volcore.data.holdings import checked_holdings

NAME, DATA = "Sample euro fund", "multi-asset"


def sample_holdings() -> pd.DataFrame:
    columns = ["asset", "kind", "units", "multiplier", "currency", "group", "priced_by"]
    lines = [
        ("S&P 500 tracker", "asset", 1600, None, "USD", "Shares", "SP500"),
        ("NASDAQ tracker", "asset", 250, None, "USD", "Shares", "NASDAQ"),
        ("S&P 500 futures", "future", -6, 50, "USD", "Shares", "SP500"),
        ("Oil futures", "future", 12, 1000, "USD", "Commodities", "WTI"),
        ("Euro cash", "cash", 600_000, None, "EUR", "Cash", None),
        ("Yen cash", "cash", 50_000_000, None, "JPY", "Cash", None),
        ("Franc cash", "cash", 300_000, None, "CHF", "Cash", None),
    ]
    return checked_holdings(pd.DataFrame(lines, columns=columns))
