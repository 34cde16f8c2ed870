from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from tests.support import funds
from volcore.analysis.fund import Fund
from volcore.reporting.risk import status_line
from volcore.utils.errors import InputError


def test_a_sound_book_has_a_status_without_warnings():
    analysis = funds.analysis(today=date(2012, 6, 29))
    invested = 100 * (1 - 100_000 / funds.book().value)
    assert (
        status_line(analysis)
        == f"15 of 15 holdings, {invested:.0f}% invested, prices to 28 June 2012"
    )
    assert analysis.status.problems == []


def test_units_without_prices_are_refused():
    with pytest.raises(InputError, match="STK05"):
        _ = funds.analysis(funds.prices().drop(columns="STK05")).status


def test_a_value_without_prices_is_counted_out_and_named():
    analysis = funds.analysis(holdings=funds.with_unpriced_value())
    assert status_line(analysis).startswith("15 of 16 holdings")
    assert "No prices for Acme" in analysis.status.prices[0]


@pytest.mark.parametrize(("fund", "last"), [(None, "28 June"), (Fund(), "29 March")])
def test_a_series_that_ends_early_is_named_with_the_date_used(fund, last):
    table = funds.prices().loc[: funds.LAST_DAY]
    table.loc["2012-03-30":, "DAX"] = np.nan
    analysis = funds.analysis(table)
    analysis = replace(analysis, fund=fund or analysis.fund)
    assert status_line(analysis).endswith(f"prices to {last} 2012")
    assert "DAX end on 29 March 2012" in analysis.status.prices[0]
    assert ("Later prices of other assets are not used" in analysis.status.prices[0]) == (
        fund is not None
    )


def test_a_benchmark_that_ends_early_is_stale():
    table = funds.prices()
    table.loc["2012-06-21":, "SP500"] = np.nan
    assert "SP500, end on 20 June" in funds.analysis(table, benchmark="SP500").status.prices[0]


def test_positions_without_a_currency_are_not_taken_for_euros_in_silence():
    holdings = funds.holdings()
    holdings.loc["STK03", "currency"] = None
    assert "No currency is given for STK03" in funds.analysis(holdings=holdings).status.sizes[0]


def test_a_well_known_index_is_in_its_own_currency():
    holdings = funds.holdings()
    holdings.loc["Nikkei", "currency"] = None
    assert funds.analysis(holdings=holdings).portfolio.value == pytest.approx(funds.book().value)
