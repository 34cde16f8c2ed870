"""Closed markets, missing prices, and series on different calendars."""

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.walks import NORMAL_VAR, WEEKDAYS, lines, two_shares, var_in_money, wander
from volcore.data import exchanges
from volcore.data.exchanges import fitting_exchange
from volcore.data.gaps import without_stale
from volcore.data.market import MarketData
from volcore.reporting.scorecards import basel_badge

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
BOTH = {"OAK": 1000, "ASH": 200}


def listed(seed, exchange, until="2019-06-28"):
    days = exchange_calendars.get_calendar(exchange, "2017-01-01", until).sessions
    return wander(seed, days=days)


def two_markets(until="2019-06-28"):
    both = {"York": listed(1, "XNYS", until), "Main": listed(2, "XETR", until)}
    return pd.concat(both, axis=1, sort=True)


@pytest.mark.parametrize("exchange", ["XNYS", "XLON", "XTKS", "XSWX", "XETR", "XPAR"])
def test_a_series_gets_its_own_exchange_also_with_holidays_filled(exchange):
    prices = listed(1, exchange)
    assert fitting_exchange(prices) == fitting_exchange(prices.asfreq("B", "ffill")) == exchange
    assert fitting_exchange(wander(1)) is None


def test_a_holiday_keeps_the_price_and_a_missing_one_does_not():
    prices = two_markets()
    assert vc.Portfolio({"York": 1, "Main": 1}, prices).warnings == ()
    prices.loc["2018-07-10", "York"] = np.nan
    book = vc.Portfolio({"York": 1, "Main": 1}, prices)
    assert "York (1 day, up to 2018-07-10)" in book.warnings[0]
    york = book.returns["York"]
    assert york["2018-07-04"] == 0 != york["2018-07-10"]
    assert york.sum() == pytest.approx(vc.log_returns(prices["York"]).sum())
    run = vc.roll(vc.Ewma(), book, 100)
    unscored = run.realized.index.difference(vc.score(run).breached.index)
    assert list(unscored.day) == [10, 11]


def test_a_date_that_every_series_lacks_is_no_missing_price():
    book = vc.Portfolio(BOTH, prices := two_shares().drop(WEEKDAYS[300]))
    np.testing.assert_allclose(book.returns, vc.log_returns(prices), atol=1e-10)
    assert book.warnings == ()


def test_a_return_across_months_is_scaled_to_a_day_and_not_scored():
    prices = two_shares().drop(WEEKDAYS[300:400])
    book = vc.Portfolio(BOTH, prices)
    across = vc.log_returns(prices["OAK"].iloc[299:301]).item()
    assert book.returns["OAK"][WEEKDAYS[400]] == pytest.approx(across / 10, rel=0.05)
    assert WEEKDAYS[400] not in vc.score(vc.roll(vc.Ewma(), book, 100)).breached


@pytest.mark.parametrize("blank", [False, True])
def test_a_halted_share_keeps_its_risk(blank):
    prices = two_shares()
    last = prices["OAK"].iloc[-61]
    prices.iloc[-60:, 0] = np.nan if blank else last
    book = vc.Portfolio(BOTH, prices)
    assert book.value == pytest.approx(1000 * last + 200 * 50)
    assert var_in_money(book) == pytest.approx(NORMAL_VAR * 0.01 * 1000 * last, rel=0.25)


def test_plain_weights_get_the_same_mending():
    prices = two_shares()
    prices.iloc[-60:, 0] = prices["OAK"].iloc[-61]
    np.testing.assert_allclose(MarketData(prices).returns, vc.Portfolio(BOTH, prices).returns)
    assert MarketData(two_shares()).shared_history is None
    with pytest.warns(vc.DataWarning, match="OAK are repeated"):
        vc.log_returns(prices)


def test_a_crash_during_a_halt_stays_a_jump():
    prices = two_shares()
    prices.iloc[300:310, 0] = np.nan
    prices.iloc[310:, 0] /= 2
    returns = vc.Portfolio(BOTH, prices).returns["OAK"]
    assert (returns.idxmin(), returns.min() < -50) == (WEEKDAYS[310], True)


def test_a_new_day_leaves_the_redrawn_returns_nearly_as_they_were():
    prices = two_shares()
    prices.iloc[:200, 0] = np.nan
    before, after = (vc.Portfolio(BOTH, own).returns["OAK"][:199] for own in (prices[:-1], prices))
    assert before.corr(after) > 0.999


def test_a_peg_is_not_stale_and_a_share_is():
    rng = np.random.default_rng(0)
    steps = rng.normal(0, 0.001, len(WEEKDAYS)) * (rng.random(len(WEEKDAYS)) < 0.1)
    prices = pd.DataFrame({"peg": 8 + steps.cumsum(), "share": wander(1)})
    prices.iloc[-200:] = prices.iloc[-201].to_numpy()
    assert without_stale(prices).isna().sum().to_dict() == {"peg": 0, "share": 200}


@pytest.mark.parametrize("filled", [False, True])
def test_a_fund_priced_on_fridays_is_hedged_by_its_daily_twin_and_gets_no_verdict(filled):
    index = wander(3)
    twin = index * np.exp(np.random.default_rng(4).normal(0, 0.0005, len(index)))
    fund = index.where(WEEKDAYS.day_name() == "Friday")
    prices = pd.DataFrame({"FUND": fund.ffill() if filled else fund, "TWIN": twin})
    book = vc.Portfolio({"FUND": 1000, "TWIN": -1000}, prices, value=100_000)
    assert var_in_money(book, horizon=5) == pytest.approx(NORMAL_VAR * 50 * 2**0.5, rel=0.3)
    card = vc.score(vc.roll(vc.Ewma(), book, 100), 0.9)
    assert (card.result, card.verdict[:10]) == ("inconclusive", "No verdict")
    assert basel_badge(card) == ("none", "No Basel zone on stale prices")
    assert "none on stale prices" in str(card)


def test_returns_that_mostly_stand_still_get_no_verdict():
    returns = vc.log_returns(wander(1))
    assert vc.score(vc.roll(vc.Sma(), returns, 100), 0.9).result == "pass"
    returns.iloc[::3] = 0.0
    assert vc.score(vc.roll(vc.Sma(), returns, 100), 0.9).result == "inconclusive"


@pytest.mark.parametrize(("one", "other"), [("W-FRI", "W-SUN"), ("W-MON", "W-FRI"), ("ME", "BME")])
def test_slow_series_share_their_periods_whatever_day_they_are_dated_on(one, other):
    dates = [pd.date_range("2001-01-01", periods=200, freq=code) for code in (one, other)]
    apart = pd.concat(
        {"OAK": wander(1, days=dates[0]), "ASH": wander(2, days=dates[1])}, axis=1, sort=True
    )
    together = pd.DataFrame({"OAK": wander(1, days=dates[0]), "ASH": wander(2, days=dates[0])})
    want = vc.log_returns(together)
    for got in (
        vc.Portfolio(BOTH, apart).returns,
        MarketData(apart).returns,
        vc.log_returns(apart),
    ):
        np.testing.assert_allclose(got, want, atol=1e-10)


def test_a_coin_adds_no_day_to_a_book_of_shares_and_alone_keeps_seven():
    prices = pd.DataFrame({"York": listed(1, "XNYS")})
    coin = wander(3, days=pd.date_range(prices.index[0], "2019-06-30"))
    both = pd.concat([prices, coin.rename("COIN")], axis=1, sort=True)
    book = vc.Portfolio({"York": 1000, "COIN": 1}, both)
    np.testing.assert_allclose(book.returns, vc.log_returns(both), atol=1e-10)
    assert len(vc.Portfolio({"COIN": 1}, both).returns) == len(coin) - 1


def test_weekends_that_a_file_fills_are_no_days():
    book = vc.Portfolio(BOTH, two_shares().asfreq("D", "ffill"))
    np.testing.assert_allclose(book.returns, vc.log_returns(two_shares()), atol=1e-10)


@pytest.mark.parametrize(
    ("until", "lacking", "last"),
    [
        ("2019-06-28", "York", 27),  # New York has yet to close
        ("2019-06-28", "Main", 28),  # Frankfurt's price is late
        ("2019-07-04", "York", 4),  # New York has a holiday
        ("2019-07-05", "York", 4),
    ],
)
def test_the_figures_are_of_the_last_whole_day(until, lacking, last):
    prices = two_markets(until)
    prices.loc[until, lacking] = np.nan
    assert vc.Portfolio({"York": 1, "Main": 1}, prices).returns.index[-1].day == last


@pytest.mark.parametrize("horizon", [1, 2])
@pytest.mark.parametrize("price", [-37.63, 0.0])
def test_a_price_at_or_below_zero_is_a_loss_of_units_times_the_difference(price, horizon):
    oil = wander(5, 20).rename("OIL")
    oil.iloc[-10] = price
    day = WEEKDAYS[400]
    held = lines(
        "date asset kind units multiplier",
        (day, "OIL", "future", 10, 1000),
        (day, "Cash", "cash", 1e6, None),
    )
    book = vc.Portfolio(held, oil.to_frame())
    run = vc.roll(vc.Ewma(), book, 300, horizon=horizon)
    np.testing.assert_allclose(1e4 * run.realized, 10_000 * oil.diff(horizon)[run.realized.index])
    assert vc.score(vc.roll(vc.Ewma(), book, 300)).breached[WEEKDAYS[-10]]
    on_the_day = vc.Portfolio(held, oil[:-9].to_frame())
    loss = 10_000 * oil.diff().iloc[-10]
    assert on_the_day.replay(*WEEKDAYS[-11:-9])["OIL"] == pytest.approx(loss)
    assert on_the_day.past_pnl()["OIL"].iloc[-1] == pytest.approx(loss)
    assert list(book.extreme_moves["day"]) == [WEEKDAYS[-10]]


def test_an_old_monthly_series_adds_no_days_and_lends_no_returns():
    months = wander(7, days=pd.date_range("1990", WEEKDAYS[-1], freq="BME"))
    prices = pd.concat([two_shares(), months.rename("ELM")], axis=1, sort=True)
    book = vc.Portfolio(BOTH | {"ELM": 10}, prices)
    np.testing.assert_allclose(book.returns[list(BOTH)], vc.log_returns(two_shares()), atol=1e-10)
    assert book.returns["ELM"].std() == pytest.approx(1 / 21**0.5, rel=0.3)
    assert [proxy.series for proxy in book.market.proxies.ranked("OAK", None)] == ["ASH"]


@pytest.mark.slow
def test_every_exchange_has_a_calendar():
    for exchange in exchanges.EXCHANGES.split():
        assert 230 < len(exchanges._closing_times(exchange, 2022, 2022)) < 262
