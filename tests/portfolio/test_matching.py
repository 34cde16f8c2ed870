"""Holdings find their prices, currencies and rates in the same way from any source."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import PRICES, SAMPLE
from tests.support.yahoo import chart, walk
from volcore.data.corrections import Split
from volcore.data.market import MarketData
from volcore.data.matching import UnpricedError, match, yahoo_tickers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
LAST = SAMPLE.iloc[-1]


def series_for(name, columns, currency=None, **quoted):
    table = pd.DataFrame(1.0, pd.bdate_range("2020-01-01", periods=3), columns)
    market = MarketData(table, currencies=quoted)
    found = match(pd.DataFrame({"units": 1, "currency": currency}, [name]), market)
    again = match(found.holdings, market)
    pd.testing.assert_frame_equal(again.holdings, found.holdings)
    assert again.unpriced == found.unpriced
    return found.unpriced.get(name) or found.holdings.iloc[0]


@pytest.mark.parametrize(
    ("name", "series"),
    [
        ("BRK.B", "BRK-B"),
        ("brk b", "BRK-B"),
        ("AAPL US Equity", "AAPL"),
        ("SAP", "SAP.DE"),
        ("Nikkei", "NIKKEI225"),
        ("DAX", "^GDAXI"),
        ("S&P 500", "SP500"),
    ],
)
def test_a_position_finds_its_series_under_another_spelling(name, series):
    assert series_for(name, [series, "BRK-A", "AAP"])["priced_by"] == series


def test_a_doubtful_match_is_left_to_the_user():
    assert series_for("APPL", ["AAPL"]) == "did you mean AAPL?"
    assert series_for("SHEL", ["SHEL.L", "SHEL.AS"]) == "it could be SHEL.AS or SHEL.L"
    assert series_for("SAP.DE", ["SAP"]) == "no series has its name"
    assert "SAP is quoted in USD" in series_for("SAP", ["SAP"], "EUR", SAP="USD")


def test_pounds_on_prices_in_pence_become_pence():
    assert series_for("BP", ["BP.L"], "GBP", **{"BP.L": "GBp"})["currency"] == "GBp"


def test_tickers_are_guessed_for_what_has_prices():
    holdings = pd.DataFrame(
        {"units": 1, "kind": ["asset", "asset", "cash"], "proxy": ["S&P 500", None, None]},
        ["BRK.B", "Nikkei", "Cash"],
    )
    assert yahoo_tickers(holdings) == ["BRK-B", "^N225", "^GSPC"]


def test_the_library_matches_spellings_and_narrows_the_market():
    book = vc.Portfolio({"S&P 500": 2, "wti": 10}, PRICES)
    assert book.value == pytest.approx(2 * LAST["SP500"] + 10 * LAST["WTI"])
    assert book.market.chosen == list(book.returns) == ["SP500", "WTI"]
    assert book.warnings == ()


@pytest.mark.parametrize("names", [[0, 1, 2], [("a", 1), ("a", 2), ("b", 1)]], ids=str)
def test_series_need_not_be_named_by_text(names):
    prices = PRICES.set_axis(pd.Index(names, tupleize_cols=False), axis=1)
    holdings = pd.DataFrame({"units": [10], "priced_by": [names[2]]}, ["Oil"])
    assert vc.Portfolio(holdings, prices).value == pytest.approx(10 * LAST["WTI"])


def test_a_download_brings_its_pence_and_its_rates_into_the_library(replies):
    replies["BP.L"] = chart(walk(1), currency="GBp")
    replies["GBPUSD=X"] = chart(walk(2))
    prices = vc.download_prices("BP.L").loc["2021":]
    holdings = pd.DataFrame({"units": [1000], "currency": "GBP"}, ["BP"])
    pounds = 10 * prices["BP.L"].iloc[-1]
    assert vc.Portfolio(holdings, prices).value == pytest.approx(pounds)
    assert vc.Portfolio(holdings, prices, "USD").value == pytest.approx(pounds * walk(2)[-1] / 2)


def test_a_namesake_in_another_currency_prices_nothing():
    market = MarketData(PRICES, currencies={"SP500": "USD"})
    holdings = pd.DataFrame({"value": [1000, 500], "currency": "EUR"}, ["WTI", "SP500"])
    book = vc.Portfolio(holdings.assign(treatment="leave out"), market)
    assert (list(book.returns), book.left_out) == (["WTI"], ("SP500",))
    assert (book.value, book.unpriced_share) == pytest.approx((1500, 1 / 3))
    for sized in (holdings, holdings.rename(columns={"value": "units"})):
        with pytest.raises(
            UnpricedError, match=r"SP500 cannot be priced.*held in EUR.*No risk figure"
        ):
            vc.Portfolio(sized, market)


def test_a_known_index_is_in_its_own_currency_once_any_is_named():
    prices = PRICES.rename(columns={"NASDAQ": "DAX"})
    converted = vc.Portfolio({"SP500": 1, "DAX": 1}, prices, "USD")
    assert converted.value == pytest.approx(LAST["SP500"] + LAST["NASDAQ"] * LAST["EUR"])
    with pytest.raises(vc.InputError, match=r"in USD, EUR\. Set the currency"):
        vc.Portfolio({"SP500": 1, "DAX": 1}, prices)
    plain = vc.Portfolio(pd.Series({"SP500": 0.5, "DAX": 0.5}, name="weight"), prices)
    assert (plain.currency, list(plain.returns)) == ("", ["SP500", "DAX"])
    assert "SP500 in USD, DAX in EUR" in plain.warnings[0]
    assert [plain.quote_currency(name) for name in ("DAX", "WTI")] == ["EUR", None]


@pytest.mark.parametrize(
    "sizes",
    [
        {"value": 100},
        {"units": 1, "kind": ["asset", "option", "option"]},
    ],
)
def test_a_book_that_is_mostly_left_out_has_no_figure(sizes):
    with pytest.raises(
        UnpricedError, match=r"ASML cannot be priced.*priced: Adyen.*No risk figure"
    ):
        vc.Portfolio(pd.DataFrame(sizes, ["WTI", "ASML", "Adyen"]), PRICES)


def test_a_column_named_after_a_currency_is_its_rate_unless_it_is_in_another_base():
    holdings = pd.DataFrame({"units": [10], "currency": "JPY"}, ["WTI"])
    yen = 10 * LAST["WTI"]
    own = SAMPLE.assign(JPY=1.03 * SAMPLE["JPY"])
    assert vc.Portfolio(holdings, own, "USD").value == pytest.approx(yen * 1.03 * LAST["JPY"])
    in_euros = vc.Portfolio(holdings, SAMPLE, "EUR")
    assert in_euros.value == pytest.approx(yen * LAST["JPY"] / LAST["EUR"])
    assert in_euros.rate_source == "ecb"


def test_weekly_sampling_keeps_each_weeks_last_close():
    book = vc.Portfolio({"SP500": 1, "WTI": 1}, MarketData(PRICES, sampling="weekly"))
    want = vc.log_returns(PRICES[["SP500", "WTI"]], sampling="weekly")
    np.testing.assert_allclose(book.returns, want, atol=1e-10)


def test_data_that_hold_returns_price_values_but_not_units():
    returns = vc.log_returns(PRICES)
    market = MarketData(returns, holds_returns=True)
    book = vc.Portfolio(pd.DataFrame({"value": [700]}, ["WTI"]), market)
    np.testing.assert_allclose(book.returns["WTI"], returns["WTI"].iloc[1:], atol=1e-10)
    with pytest.raises(UnpricedError, match="WTI cannot be priced: the data are returns"):
        vc.Portfolio({"WTI": 10}, market)


def test_a_split_left_in_a_held_series_is_a_warning_until_it_is_corrected():
    prices = PRICES.copy()
    prices.loc[:"2010-05-31", "WTI"] *= 4
    with pytest.warns(
        vc.PortfolioWarning, match="WTI moves by -75% on 2010-06-01. That may be a split"
    ):
        book = vc.Portfolio({"WTI": 1}, prices)
    assert vc.Portfolio({"SP500": 1}, prices).warnings == ()
    (finding,) = book.findings
    assert finding.remedies[0].split == Split.parse("WTI:2010-06-01:4")
    corrected = replace(book.market, split=(finding.remedies[0].split,))
    assert vc.Portfolio({"WTI": 1}, corrected).warnings == ()
    plain = vc.Portfolio.from_returns(book.market.returns, market=book.market)
    assert plain.warnings == book.warnings


def test_a_book_as_weights_is_the_same_book():
    holdings = pd.DataFrame(
        {
            "kind": ["asset", "future", "bond", "cash"],
            "value": [900, -300, 400, 100],
            "currency": ["USD", "EUR", "USD", "JPY"],
            "proxy": [None, None, "NASDAQ", None],
        },
        ["S&P 500", "WTI", "Note", "Yen"],
    )
    book = vc.Portfolio(holdings, PRICES, "USD")
    again = vc.Portfolio(book.as_weights(), book.market, "USD", value=book.value)
    pd.testing.assert_frame_equal(again.positions, book.positions)
    pd.testing.assert_frame_equal(again.sensitivities(), book.sensitivities())
