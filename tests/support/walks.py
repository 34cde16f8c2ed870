"""Made-up prices whose risk is known."""

import numpy as np
import pandas as pd

import volcore as vc

WEEKDAYS = pd.bdate_range(end="2019-06-28", periods=540)
NORMAL_VAR = 2.326
"""At 99%, in standard deviations."""


def wander(seed, last=100.0, days=WEEKDAYS, volatility=0.01):
    path = np.exp(np.random.default_rng(seed).normal(0, volatility, len(days)).cumsum())
    return pd.Series(last * path / path[-1], days)


def two_shares():
    return pd.DataFrame({"OAK": wander(11), "ASH": wander(12, 50)})


def lines(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


def var_in_money(book, model=None, **terms):
    return vc.roll(model or vc.Recommended(), book, **terms).next_day.var() * book.value / 100
