"""The first and the last date on which each series has a price."""

import pandas as pd


def first_priced(prices: pd.DataFrame) -> pd.Series:
    return pd.Series({name: column.first_valid_index() for name, column in prices.items()})


def last_priced(prices: pd.DataFrame) -> pd.Series:
    return pd.Series({name: column.last_valid_index() for name, column in prices.items()})
