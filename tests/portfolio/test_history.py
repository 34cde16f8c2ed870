"""Calendars, short histories, exchange rates and dated holdings."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import PRICES, RATES
from tests.support.yahoo import DAYS, chart, walk
from volcore.risk.forecaster import Forecaster

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
BOTH = {"SP500": 10, "NASDAQ": 5}
IN_EUROS = pd.DataFrame({"units": [10], "currency": "EUR"}, ["WTI"])


def without(column, start, end):
    prices = PRICES.copy()
    prices.loc[start:end, column] = np.nan
    return prices


def test_a_holiday_on_the_first_days_is_no_short_history():
    assert vc.Portfolio(BOTH, without("NASDAQ", None, "2007-01-05")).warnings == ()


@pytest.mark.parametrize(("proxy", "words"), [("SP500", "SP500,"), (None, "SP500 (the most corr")])
def test_a_recent_listing_borrows_a_history_like_its_own(proxy, words):
    holdings = pd.DataFrame({"units": 1, "proxy": [None, proxy]}, ["WTI", "NASDAQ"])
    prices = without("NASDAQ", None, "2010-03-31")
    book = vc.Portfolio(holdings, prices)
    whole = vc.log_returns(PRICES)
    assert f"NASDAQ from {words}" in book.warnings[0]
    assert "2007-01-04 to 2010-04-01" in book.warnings[0]
    own = book.returns["NASDAQ"].loc["2010-04-02":]
    lent = book.returns["NASDAQ"].loc[:"2010-04-01"]
    np.testing.assert_allclose(own, whole["NASDAQ"].loc[own.index])
    beta, _ = np.polyfit(whole["SP500"].loc[own.index], own, 1)
    residuals = (series - beta * whole["SP500"].loc[series.index] for series in (lent, own))
    assert next(residuals).std() == pytest.approx(next(residuals).std(), rel=0.1)
    assert vc.Portfolio(holdings, prices).returns.equals(book.returns)
    with pytest.warns(UserWarning, match="stands in for NASDAQ"):
        book.replay("2008-09-12", "2008-10-10")


def test_a_named_proxy_extends_a_book_of_one_line_and_a_new_listing_follows_it_wholly():
    holdings = pd.DataFrame({"units": [1], "proxy": "SP500"}, ["NASDAQ"])
    book = vc.Portfolio(holdings, without("NASDAQ", None, "2010-12-20"))
    np.testing.assert_allclose(book.returns["NASDAQ"], vc.log_returns(PRICES["SP500"]))
    assert book.value == PRICES["NASDAQ"].iloc[-1]
    with pytest.raises(vc.InputError, match=r"NASDAQ has no prices from.*Name a proxy"):
        vc.Portfolio(BOTH, without("NASDAQ", None, "2010-12-20"))


def test_prices_that_end_early_are_named_and_keep_their_risk():
    book = vc.Portfolio(BOTH, without("NASDAQ", "2010-07-01", None))
    assert "stale for NASDAQ (128 days, up to 2010-12-31)" in book.warnings[-1]
    assert book.positions["value"]["NASDAQ"] == 5 * PRICES["NASDAQ"]["2010-06-30"]
    assert book.returns.loc["2010-07":].corr().iloc[0, 1] > 0.9


def test_one_lines_proxy_does_not_make_the_others_histories_short():
    prices = without("NASDAQ", None, "2009-12-31")
    prices.loc[:"2007-12-31", "WTI"] = np.nan
    holdings = pd.DataFrame({"units": 1, "proxy": [None, "SP500"]}, ["WTI", "NASDAQ"])
    book = vc.Portfolio(holdings, prices)
    assert book.returns.index[0] == pd.Timestamp("2008-01-03")
    assert "WTI" not in book.warnings[0]


def test_the_ecbs_history_serves_offline():
    book = vc.Portfolio(IN_EUROS, PRICES, "USD")
    assert book.value == pytest.approx(10 * PRICES["WTI"].iloc[-1] * 1.3362)  # as published


def test_the_ecb_gives_the_days_before_and_after_a_table_of_rates():
    book = vc.Portfolio(IN_EUROS, PRICES, "USD", RATES.loc["2008":"2010-06"])
    assert "where others are lacking" in book.warnings[0]
    whole = vc.Portfolio(IN_EUROS, PRICES, "USD", RATES)
    pd.testing.assert_frame_equal(book.returns, whole.returns)


def test_a_young_currency_borrows_returns_and_cuts_no_history():
    book = vc.Portfolio(
        IN_EUROS.assign(currency="TWD"), PRICES, "USD", {"TWD": RATES["EUR"]["2009":]}
    )
    assert book.returns.index[0] == PRICES.index[1]
    assert "TWD from " in book.warnings[0]
    assert book.returns["TWD"][:"2008"].corr(vc.log_returns(RATES["EUR"])) > 0.99


def test_a_rate_the_wrong_way_round_or_in_another_base_is_noticed():
    with pytest.raises(vc.InputError, match=r"EUR.*wrong way round"):
        vc.Portfolio(IN_EUROS, PRICES, "USD", 1 / RATES)
    assert "price of one EUR in CHF" in vc.Portfolio(IN_EUROS, PRICES, "CHF", RATES).warnings[0]


def test_a_book_of_foreign_cash_alone_has_its_rate_as_its_risk():
    book = vc.Portfolio(pd.DataFrame({"units": [5], "kind": "cash"}, ["EUR"]), PRICES, "USD", RATES)
    np.testing.assert_allclose(book.returns, vc.log_returns(RATES[["EUR"]]), atol=1e-10)
    change = RATES["EUR"]["2008-10-10"] / RATES["EUR"]["2008-09-12"] - 1
    assert book.replay("2008-09-12", "2008-10-10")["EUR"] == pytest.approx(book.value * change)
    assert (book.findings, book.proxied.any(axis=None), len(book.proxies)) == ([], False, 0)
    np.testing.assert_allclose(
        book.past_pnl()["EUR"], book.value * RATES["EUR"].pct_change().dropna()
    )


def test_a_missing_rate_names_the_line():
    with pytest.raises(vc.InputError, match=r"WTI is in XAF.*Give rates with a column XAF"):
        vc.Portfolio(IN_EUROS.assign(currency="XAF"), PRICES, "USD", RATES)


def test_rates_come_from_yahoo_as_the_price_of_one_unit(replies):
    replies["EURUSD=X"] = chart(walk(1))
    book = vc.Portfolio(IN_EUROS, pd.DataFrame({"WTI": walk(2)}, DAYS), "USD", "yahoo")
    assert book.value == pytest.approx(10 * walk(2)[-1] * walk(1)[-1] / 2)
    assert book.warnings == ()


def test_the_ecb_stands_in_for_a_rate_that_yahoo_lacks(replies):
    book = vc.Portfolio(IN_EUROS, PRICES, "CHF", "yahoo")
    assert book.value == vc.Portfolio(IN_EUROS, PRICES, "CHF", "ecb").value
    assert "EURCHF=X" in book.warnings[0]
    with pytest.raises(vc.InputError, match="no rate from TWD to CHF"):
        vc.Portfolio(IN_EUROS.assign(currency="TWD"), PRICES, "CHF", "yahoo")


FIRST, SWITCH = PRICES.index[[600, 800]]
DATED = pd.DataFrame(
    {
        "date": [FIRST, FIRST, SWITCH, SWITCH],
        "kind": ["asset", "asset", "asset", "cash"],
        "units": [10, 100, -50, 20_000],
    },
    ["SP500", "WTI", "WTI", "Cash"],
)


def as_on(day):
    """The book of that close, undated."""
    lines = DATED[DATED["date"] == (FIRST if day < SWITCH else SWITCH)]
    return vc.Portfolio(lines.drop(columns="date"), PRICES.loc[:day])


@pytest.mark.parametrize("horizon", [1, 5])
def test_dated_holdings_earn_what_was_held_at_the_previous_close(horizon):
    book = vc.Portfolio(DATED, PRICES)
    worth = [10 * PRICES["SP500"] + 100 * PRICES["WTI"], 20_000 - 50 * PRICES["WTI"]]
    before, after = (100 * value.pct_change(horizon) for value in worth)
    want = pd.concat([before.iloc[600 + horizon : 800 + horizon], after.iloc[800 + horizon :]])
    np.testing.assert_allclose(vc.roll(vc.Ewma(), book, horizon=horizon).realized, want, atol=1e-10)
    assert book.dated
    assert book.value == pytest.approx(worth[1].iloc[-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "options", "slack"),
    [
        (vc.Historical(), {}, 1e-9),
        (vc.Historical(), {"expanding": True}, 1e-9),
        (vc.Sma(), {}, 3e-3),
        (vc.Garch(dist="t"), {}, 0.01),
        (vc.Garch(dist="t"), {"refit_every": 3}, 0.01),
        (vc.Filtered(), {}, 0.01),
        (vc.Recommended(), {"refit_every": 3}, 0.01),
        (vc.Blend(vc.Garch(), vc.Sma()), {}, 0.01),
        (vc.Filtered(), {"horizon": 3, "refit_every": 3}, 0.06),
    ],
    ids=str,
)
def test_each_forecast_of_dated_holdings_is_that_of_the_book_then_held(model, options, slack):
    var = vc.roll(model, vc.Portfolio(DATED, PRICES.iloc[:910]), **options).var(0.95)
    terms = {name: value for name, value in options.items() if name != "refit_every"}
    for close in (600, 799, 800, 901):
        alone = Forecaster(as_on(PRICES.index[close]), **terms).recent(model, 1).next_day
        assert var.iloc[close - 600] == pytest.approx(alone.var(0.95), rel=slack)


def test_dated_holdings_are_scored_from_their_first_date():
    book = vc.Portfolio(DATED, PRICES)
    estimates = vc.roll(vc.Dcc(), book, refit_every=100).estimates
    assert list(estimates.index) == list(PRICES.index[601::100])
    assert set(vc.sweep([vc.Ewma()], book, [250, 500])["days"]) == {len(PRICES) - 601}


def test_a_spell_in_cash_has_no_risk():
    holdings = pd.concat([DATED.iloc[:2], DATED.iloc[3:]])
    for model in (vc.Garch(), vc.Ewma(), vc.Recommended()):
        run = vc.roll(model, vc.Portfolio(holdings, PRICES), refit_every=50)
        assert (run.var().iloc[:200] > 0).all()
        assert (run.var().iloc[200:] == 0).all()
        assert np.isfinite(run.pit).all()


@pytest.mark.parametrize(("back", "dated", "warned"), [(1, 0, 0), (9, 0, 1), (300, 1, 0)])
def test_one_recent_date_is_todays_statement(back, dated, warned):
    book = vc.Portfolio(pd.DataFrame({"units": 1, "date": PRICES.index[-back]}, ["WTI"]), PRICES)
    assert (book.dated, len(book.warnings)) == (dated, warned)


def test_a_book_that_was_once_worth_nothing_is_refused_with_that_date():
    with pytest.raises(vc.InputError, match=r"worth -\d+ on 2010-0.*WTI"):
        vc.Portfolio(DATED.replace(20_000, 4200), PRICES)
