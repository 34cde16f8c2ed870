from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from tests.support import funds
from volcore.analysis.fund import Fund
from volcore.analysis.matching import matched, yahoo_tickers
from volcore.analysis.stand_ins import suggested_proxies
from volcore.analysis.status import status
from volcore.utils.errors import InputError


def series_for(name, columns, currency=None, **quoted):
    table = pd.DataFrame(1.0, pd.bdate_range("2020-01-01", periods=3), columns)
    market = replace(funds.market(table), currencies=quoted)
    found = matched(pd.DataFrame({"units": 1, "currency": currency}, [name]), market)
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
def test_a_line_finds_its_series_under_another_spelling(name, series):
    assert series_for(name, [series, "BRK-A", "AAP"])["priced_by"] == series


def test_a_doubtful_match_is_left_to_the_user():
    assert series_for("APPL", ["AAPL"]) == "did you mean AAPL?"
    assert series_for("SHEL", ["SHEL.L", "SHEL.AS"]) == "it could be SHEL.AS or SHEL.L"
    assert series_for("SAP.DE", ["SAP"]) == "no series has its name"
    assert "SAP is quoted in USD" in series_for("SAP", ["SAP"], "EUR", SAP="USD")


def test_pounds_on_prices_in_pence_become_pence():
    assert series_for("BP", ["BP.L"], "GBP", **{"BP.L": "GBp"})["currency"] == "GBp"


def test_tickers_are_guessed_for_what_has_prices():
    lines = pd.DataFrame(
        {"units": 1, "kind": ["asset", "asset", "cash"], "proxy": ["S&P 500", None, None]},
        ["BRK.B", "Nikkei", "Cash"],
    )
    assert yahoo_tickers(lines) == ["BRK-B", "^N225", "^GSPC"]


def test_a_sound_book_has_a_status_without_warnings():
    state = status(funds.review(), date(2012, 7, 3))
    invested = 100 * (1 - 100_000 / funds.book().value)
    assert state.line == f"15 of 15 holdings, {invested:.0f}% invested, prices to 28 June 2012"
    assert state.problems == []


def test_old_prices_are_stale_after_three_weekdays():
    assert status(funds.review(), date(2012, 7, 4)).prices == [
        "Today, even the newest prices are 4 weekdays old."
    ]


def test_a_line_without_prices_is_counted_out_and_named():
    state = status(funds.review(funds.prices().drop(columns="STK05")))
    assert state.line.startswith("14 of 15 holdings")
    assert "No prices for STK05" in state.prices[0]


def test_a_namesake_in_another_currency_does_not_price_a_line_given_by_value():
    lines = pd.DataFrame({"value": [1000, 500], "currency": "EUR"}, ["DAX", "SP500"])
    review = funds.review(holdings=lines)
    review = replace(review, market=replace(review.market, currencies={"SP500": "USD"}))
    assert review.study.assets == ["DAX"]
    assert review.study.book.value == pytest.approx(1500)


@pytest.mark.parametrize(("fund", "last"), [(None, "28 June"), (Fund(), "29 March")])
def test_a_series_that_ends_early_is_named_with_the_date_used(fund, last):
    table = funds.prices().loc[: funds.LAST_DAY]
    table.loc["2012-03-30":, "DAX"] = np.nan
    review = funds.review(table)
    state = status(replace(review, fund=fund or review.fund))
    assert state.line.endswith(f"prices to {last} 2012")
    assert "DAX end as early as 29 March 2012" in state.prices[0]


def test_a_benchmark_that_ends_early_is_stale():
    table = funds.prices()
    table.loc["2012-06-21":, "SP500"] = np.nan
    assert "SP500, end on 20 June" in status(funds.review(table, benchmark="SP500")).prices[0]


def test_lines_without_a_currency_are_not_taken_for_euros_in_silence():
    lines = funds.holdings()
    lines.loc["STK03", "currency"] = None
    assert "No currency is given for STK03" in status(funds.review(holdings=lines)).sizes[0]


def test_a_well_known_index_is_in_its_own_currency():
    lines = funds.holdings()
    lines.loc["Nikkei", "currency"] = None
    assert funds.review(holdings=lines).study.book.value == pytest.approx(funds.book().value)


@pytest.mark.parametrize("size", ["units", "value"])
def test_a_book_that_is_mostly_unpriced_has_no_figure(size):
    lines = pd.DataFrame({size: 100, "currency": "EUR"}, ["DAX", "ASML", "Adyen"])
    with pytest.raises(InputError, match=r"Most of the book has no prices.*ASML, Adyen"):
        _ = funds.review(holdings=lines).study


def test_a_series_that_ends_early_gets_a_proxy_that_goes_on():
    table = funds.prices()
    table.loc["2012-03":, ["DAX", "SP500"]] = np.nan
    assert suggested_proxies(funds.review(table))["proxy"]["DAX"].startswith("STK")


def test_every_short_history_gets_a_proxy_that_is_old_enough():
    table = suggested_proxies(funds.review())
    assert list(table.index) == [f"STK{k:02}" for k in range(12)]
    assert set(table["proxy"]) <= {"SP500", "DAX"}
    of_the_index = table[table["proxy"] == "SP500"]
    made_with = [0.7 + int(name[3:]) % 5 / 6 for name in of_the_index.index]
    np.testing.assert_allclose(of_the_index["proxy_beta"], made_with, atol=0.15)
