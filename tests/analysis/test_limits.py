"""Limits count business days, and none is passed on data that could mean two things."""

from dataclasses import replace

import pandas as pd
import pytest

import volcore as vc
from tests.support.walks import two_shares, wander
from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Fund, Limit, preset_limits
from volcore.analysis.limits import State, limit_uses
from volcore.analysis.settings import Settings
from volcore.data.corrections import Mark, Split
from volcore.data.market import MarketData

ABSOLUTE = (Limit("Absolute", "percent", most=90),)


def uses(market, limits=ABSOLUTE, window=250):
    return limit_uses(Analysis(market, Settings(window=window), Fund(limits=limits)))


@pytest.mark.parametrize(
    ("code", "rows", "scale"), [("B", 20, 1), ("W-FRI", 4, 1), ("D", 20, 1.4**0.5), ("ME", 1, 0.96)]
)
def test_twenty_days_are_business_days_whatever_the_rows(code, rows, scale):
    prices = wander(1, days=pd.date_range("1990-01-01", periods=300, freq=code)).to_frame("OAK")
    (use,) = uses(MarketData(prices))
    book = vc.Portfolio({"OAK": 1}, prices)
    want = vc.roll(vc.Recommended(), book, 250, horizon=rows).next_day.var()
    assert use.figure == pytest.approx(scale * want, rel=0.005)


def test_weekly_rows_give_the_years_that_a_limit_needs_but_no_daily_breaches():
    weekly = MarketData(two_shares(), sampling="weekly")
    absolute, _, backtest = uses(weekly, preset_limits("ucits"), window=50)
    assert (absolute.state, backtest.state) == (State.WITHIN, State.UNCHECKED)
    assert "cannot be measured from weekly returns" in backtest.reason
    assert "needs 151 returns" in uses(weekly, preset_limits("sec"), window=50)[0].reason


@pytest.mark.parametrize(("row", "state"), [(100, State.WITHIN), (400, State.UNCHECKED)])
def test_a_halving_in_the_window_passes_no_limit_until_it_is_settled(row, state):
    prices = two_shares()
    prices.iloc[row:, 0] /= 2
    market = MarketData(prices)
    assert uses(market)[0].state == state
    day = prices.index[row].date()
    real = uses(replace(market, real=(Mark("OAK", day),)))[0]
    split = uses(replace(market, split=(Split("OAK", day, 2),)))[0]
    assert real.state == split.state == State.WITHIN
    assert split.figure == pytest.approx(uses(MarketData(two_shares()))[0].figure)
