"""No limit passes on prices that are late, frozen or cut short."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support.desk import CALM, CRASH, FALL, PRICES, UNITS
from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Fund, Limit
from volcore.analysis.limits import State, limit_uses
from volcore.analysis.settings import Settings
from volcore.data.corrections import Mark
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData

LOOSE = Limit("Loose", "percent", 90, horizon=1)


def on(day, prices, units=UNITS, real=(), **terms):
    fund = Fund(checked_holdings(units), **{"limits": (LOOSE,)} | terms)
    market = MarketData(prices.loc[:day], real=real)
    return Analysis(market, Settings(window=250), fund, today=date.fromisoformat(day))


def state(analysis):
    (use,) = limit_uses(analysis)
    assert bool(analysis.status.prices) == (use.state == State.UNCHECKED)
    return use.state


def frozen(names, first=FALL):
    prices = PRICES.copy()
    prices.loc[first:, names] = prices.loc[:first, names].iloc[-2].to_numpy()
    return prices


@pytest.mark.parametrize(
    ("day", "prices", "words"),
    [
        (FALL, frozen(list(UNITS)), "OAK, ASH, ELM stand still after 1 February"),
        (FALL, frozen(["OAK", "ASH"]), "OAK, ASH stand still"),
        (CRASH, frozen(["ASH"]), "ASH stand still"),
        (FALL, PRICES.assign(ASH=PRICES["ASH"][:CALM]), "ASH end on 1 February"),
        (CRASH, PRICES.drop(pd.Timestamp(FALL)), "no prices for 2 February 2018, though"),
        ("2018-02-03", PRICES[:CALM], "ELM end on 1 February"),
    ],
)
def test_late_prices_are_named_and_pass_no_limit(day, prices, words):
    analysis = on(day, prices)
    assert state(analysis) == State.UNCHECKED
    assert words in analysis.status.prices[0]


@pytest.mark.parametrize(
    ("day", "prices"),
    [
        (FALL, PRICES[:CALM]),
        (CRASH, PRICES[:FALL]),
        ("2018-02-20", PRICES[:"2018-02-16"]),
        ("2018-02-19", PRICES.resample("B").last().ffill()),
        (FALL, frozen(["ASH"])),
        (CRASH, PRICES),
    ],
    ids=["the morning", "a weekend", "a holiday", "a filled holiday", "one repeat", "a real crash"],
)
def test_prices_that_are_not_due_or_are_real_pass(day, prices):
    assert state(on(day, prices)) == State.WITHIN


def test_a_fund_of_one_share_that_stands_still_waits_to_be_confirmed():
    prices, units = frozen(["OAK"]), {"OAK": 1}
    assert state(on(FALL, prices, units)) == State.UNCHECKED
    assert state(on(FALL, prices, units, real=(Mark.parse(f"OAK:{FALL}"),))) == State.WITHIN


def test_a_fund_may_allow_its_prices_more_time():
    assert state(on(CRASH, PRICES[:CALM], stale_after=2)) == State.WITHIN
    assert state(on("2018-02-06", PRICES[:CALM], stale_after=2)) == State.UNCHECKED


@pytest.mark.parametrize("cut", [73.0, 7.0, 738.0, 0.0])
def test_a_price_that_is_cut_short_counts_as_missing(cut):
    prices = PRICES[:CALM].copy()
    prices.loc[CALM, "ASH"] = np.nan
    missing = on(CALM, prices)
    analysis = on(CALM, prices.fillna({"ASH": cut}))
    assert state(analysis) == State.UNCHECKED
    assert f"--real ASH:{CALM}" in analysis.status.prices[0]
    assert analysis.portfolio.value == missing.portfolio.value
    assert analysis.risk("recommended").var == pytest.approx(missing.risk("recommended").var, 0.02)


def test_it_counts_once_confirmed_or_if_the_whole_market_fell():
    alone, together = (PRICES[:CALM].copy() for _ in range(2))
    alone.loc[CALM, "ASH"] *= 0.8
    together.loc[CALM] *= 0.8
    confirmed = on(CALM, alone, real=(Mark.parse(f"ASH:{CALM}"),))
    assert state(confirmed) == State.WITHIN
    for analysis, prices in ((confirmed, alone), (on(CALM, together), together)):
        assert analysis.portfolio.value == pytest.approx(prices.iloc[-1] @ pd.Series(UNITS))


def test_a_late_benchmark_holds_up_only_the_relative_limit():
    limits = LOOSE, Limit("Relative", "relative", 90, horizon=1)
    prices = PRICES.assign(Index=PRICES["OAK"][:CALM] * 2)
    uses = limit_uses(on(CRASH, prices, limits=limits, benchmark="Index"))
    assert [use.state for use in uses] == [State.WITHIN, State.UNCHECKED]


def test_an_exchange_rate_that_has_stopped_passes_no_limit():
    held = pd.DataFrame({"units": UNITS, "currency": "TWD"})  # which the ECB cannot fill in
    rate = (PRICES["ELM"] ** 0.1 / 50)[::-1].set_axis(PRICES.index)
    for last, expected in [("2018-01-26", State.UNCHECKED), (CRASH, State.WITHIN)]:
        analysis = on(CRASH, PRICES, held, currency="EUR", rates=rate[:last].to_frame("TWD"))
        assert ("yields of TWD are stale" in " ".join(analysis.status.prices)) == (last != CRASH)
        assert state(analysis) == expected


@pytest.mark.parametrize(
    ("today", "is_late"), [(date(2020, 1, 17), False), (date(2020, 1, 20), True)]
)
def test_hourly_prices_are_due_by_the_day(today, is_late):
    hourly = PRICES.set_axis(pd.date_range("2020-01-01", periods=len(PRICES), freq="h"))
    assert bool(Analysis(MarketData(hourly), today=today).status.prices) == is_late
