"""One rule finds the proxy for a short history, for a replay and for the table of proxies."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import books
from volcore.data.ecb import ecb_rates
from volcore.data.market import MarketData

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
AUTUMN = ["2008-09-12", "2008-11-20"]
BETAS = {"ALDR": 0.7, "BRCH": 1.0, "CEDR": 1.3}
HOLDINGS = pd.DataFrame(
    {"units": [-2000, 2100, 2200, 40], "currency": ["USD", "USD", "USD", "EUR"]}, [*BETAS, "DAX"]
)


def made_prices():
    """The indices start in 2008, the stocks in 2009, and the last of those in 2011."""
    index = vc.load_sample()["SP500"].dropna().loc["2008":"2012-06-28"]
    market = np.log(index).diff().fillna(0)
    rng = np.random.default_rng(7)
    table = index.to_frame()
    for name, beta in {"DAX": 0.9, **BETAS}.items():
        moves = beta * market + 0.008 * rng.standard_t(6, len(market))
        table[name] = 50 * np.exp(moves.cumsum())
    table["DAX"] *= 140
    table.loc[:"2008", list(BETAS)] = np.nan
    table.loc[:"2010", "CEDR"] = np.nan
    return table


PRICES = made_prices()


def fund(prices=PRICES, holdings=HOLDINGS, **choices):
    return vc.Portfolio(holdings, MarketData(prices, **choices), "EUR")


def growth(levels):
    return levels[AUTUMN[1]] / levels[AUTUMN[0]]


def test_every_short_history_gets_a_proxy_that_is_old_enough():
    table = fund().proxies
    assert table["proxy"].to_dict() == dict.fromkeys(BETAS, "SP500")
    np.testing.assert_allclose(table["proxy_beta"], list(BETAS.values()), atol=0.15)
    assert table["prices_from"]["CEDR"] == pd.Timestamp("2011-01-03")
    assert list(fund(holdings=HOLDINGS.assign(proxy="DAX")).proxies.index) == []


def test_a_series_that_ends_early_gets_a_proxy_that_goes_on_and_has_no_outcomes():
    prices = PRICES.copy()
    prices.loc["2012-03":, ["DAX", "SP500"]] = np.nan
    book = fund(prices)
    late = book.returns["2012-03":]
    assert late["DAX"].corr(late[list(BETAS)].mean(axis=1)) > 0.2
    assert (late["DAX"] != 0).all()
    assert book.past_pnl().index[-1] == pd.Timestamp("2012-02-29")


def test_each_day_takes_the_most_correlated_series_that_has_it():
    noise = np.exp(np.random.default_rng(0).normal(0, 0.001, len(PRICES)))
    book = fund(PRICES.assign(CEDR=PRICES["BRCH"].loc["2011":].reindex(PRICES.index) * noise))
    assert book.proxies["proxy"]["CEDR"] == "BRCH"
    said = " ".join(book.warnings)
    assert "CEDR from BRCH (the most correlated series), 2009-01-05 to 2011-01-03" in said
    assert "CEDR from SP500 (the most correlated series), 2008-01-03 to 2009-01-02" in said


@pytest.mark.parametrize(
    "choices",
    [
        {"start": date(2010, 3, 1)},
        {"sampling": "weekly"},
        {"assets": ("CEDR", "DAX")},
    ],
    ids=str,
)
def test_a_proxy_and_its_beta_do_not_depend_on_what_is_chosen(choices):
    whole, chosen = fund(), fund(**choices)
    pd.testing.assert_series_equal(chosen.proxies.loc["CEDR"], whole.proxies.loc["CEDR"])
    basis = "{proxy} at a beta of {proxy_beta:.2f}".format(**whole.proxies.loc["CEDR"])
    replays = [book.replay_details(*AUTUMN).positions.loc["CEDR"] for book in (whole, chosen)]
    assert replays[0]["basis"] == replays[1]["basis"] == basis
    assert replays[0]["past_move"] == replays[1]["past_move"]
    assert basis.removeprefix("SP500 ") in " ".join(chosen.warnings)
    # Even the redrawn residuals are the same, so the made-up prices are.
    before = chosen.returns[:"2010"].index
    paths = [book.returns["CEDR"].cumsum().loc[before] for book in (whole, chosen)]
    np.testing.assert_allclose(paths[0].diff(), paths[1].diff(), atol=1e-9)


def test_no_price_after_the_last_date_reaches_a_proxy_but_a_replay_may_lie_there():
    end = date(2011, 6, 30)
    chosen, cut = fund(end=end), fund(PRICES.loc[:end])
    pd.testing.assert_frame_equal(chosen.proxies, cut.proxies)
    pd.testing.assert_frame_equal(chosen.returns, cut.returns)
    assert chosen.replay_details("2011-07-22", "2011-08-08").share("own") == 1


def test_a_market_that_closes_earlier_gets_its_whole_beta_and_keeps_its_volatility():
    news, own = np.random.default_rng(0).normal(size=(2, 3000))
    late = 0.5 * news + 0.5 * np.roll(news, 1) + own
    moves = pd.DataFrame({"West": news, "East": late}, pd.bdate_range("2000-01-03", periods=3000))
    prices = np.exp(moves.cumsum() / 100)
    prices.iloc[:1500, 1] = np.nan
    book = vc.Portfolio({"West": 1, "East": 1}, prices)
    assert book.proxies["proxy_beta"]["East"] == pytest.approx(0.9, abs=0.1)
    assert book.returns["East"].iloc[:1499].std() == pytest.approx(late.std(), rel=0.12)


def test_a_covered_crisis_is_the_hand_worked_profit_of_shares_futures_and_cash():
    replay = books.fund().replay_details(date(2008, 10, 3), date(2008, 10, 10))
    want = books.profits(5).loc["2008-10-10"].drop("Dollars")
    pd.testing.assert_series_equal(replay.positions["profit"], want, check_names=False)
    assert (replay.share("own"), replay.total) == pytest.approx((1, want.sum()))
    assert replay.warnings == []


def test_a_stock_without_prices_then_moves_with_its_proxy_and_its_currency():
    book = fund(holdings=HOLDINGS.assign(proxy=[None, "DAX", None, None]))
    replay = book.replay_details(*AUTUMN)
    weekly = np.log(PRICES[["DAX", "BRCH"]]).diff(5).dropna()
    beta = np.polyfit(weekly["DAX"], weekly["BRCH"], 1)[0]
    gain = growth(PRICES["DAX"]) ** beta * growth(ecb_rates("EUR")["USD"]) - 1
    exposures = book.positions["exposure"]
    assert replay.positions["profit"]["BRCH"] == pytest.approx(exposures["BRCH"] * gain)
    assert replay.positions["basis"]["BRCH"] == f"DAX at a beta of {beta:.2f}"
    assert replay.share("proxied") == pytest.approx(1 - exposures["DAX"] / exposures.abs().sum())
    with pytest.warns(vc.PortfolioWarning, match="A proxy stands in for ALDR, BRCH, CEDR"):
        pd.testing.assert_series_equal(book.replay(*AUTUMN), replay.positions["profit"])


def test_a_position_that_nothing_resembles_is_said_to_be_uncovered():
    noise = np.random.default_rng(1).normal(0, 0.01, len(PRICES))
    book = fund(PRICES.assign(BRCH=pd.Series(50 * np.exp(noise.cumsum()), PRICES.index)["2009":]))
    assert np.isnan(book.replay_details(*AUTUMN).positions["profit"]["BRCH"])
    with pytest.warns(vc.PortfolioWarning, match="Not covered, and counted as zero P&L: BRCH"):
        assert book.replay(*AUTUMN)["BRCH"] == 0


def test_a_crisis_outside_the_prices_has_no_figure():
    book = fund()
    for dates in (["1987-10-13", "1987-10-20"], ["2020-02-19", "2020-03-23"], ["2012-06", "2013"]):
        assert np.isnan(book.replay_details(*dates).total)


def test_a_currency_without_rates_then_is_held_still():
    codes = {"EUR": "XAF", "JPY": "TWD"}  # of which the ECB has no rates
    rates = books.RATES.loc["2009":].rename(columns=codes)
    book = vc.Portfolio(books.HOLDINGS.replace(codes), books.PRICES, "USD", rates)
    replay = book.replay_details(*AUTUMN)
    want = book.positions["exposure"]["NASDAQ"] * (growth(books.PRICES["NASDAQ"]) - 1)
    assert replay.positions["profit"]["NASDAQ"] == pytest.approx(want)
    assert replay.without_rates == ["TWD", "XAF"]
    assert replay.positions["source"]["Euros"] == "uncovered"


def test_a_price_that_is_pegged_on_the_chosen_dates_moves_in_an_earlier_crisis():
    prices = books.PRICES.copy()
    prices.loc["2009":"2009-11", "WTI"] = prices["WTI"].round(-1)  # it steps less and less often
    prices.loc["2009-12":, "WTI"] = 70.0
    book = vc.Portfolio({"SP500": 1, "WTI": 10}, MarketData(prices, start=date(2010, 1, 4)))
    assert list(book.returns) == ["SP500"]
    assert book.replay(*AUTUMN)["WTI"] == pytest.approx(700 * (growth(prices["WTI"]) - 1))


def test_plain_weights_are_replayed_on_their_returns_or_on_their_markets_whole_history():
    want = 1000 * (growth(books.PRICES["WTI"]) - 1)
    market = MarketData(books.PRICES, assets=("WTI",))
    alone = vc.Portfolio.from_returns(market.returns, value=1000)
    assert alone.replay(*AUTUMN)["WTI"] == pytest.approx(want)
    later = replace(market, start=date(2010, 1, 4))
    book = vc.Portfolio.from_returns(later.returns, value=1000, market=later)
    assert book.replay_details(*AUTUMN).total == pytest.approx(want)
    with pytest.raises(vc.InputError, match="needs dates"):
        vc.Portfolio.from_returns(later.returns.to_numpy()).replay(*AUTUMN)
