from datetime import date

import pandas as pd
import pytest

from tests.support.pages import answer, everything_said, open_page, widget
from volcore.analysis.events import opening_day


@pytest.mark.parametrize(
    ("query", "opening"),
    [
        ({}, "nothing singles out 2011-08-08, after the US credit downgrade"),
        ({"series": "CHF"}, "after the end of the Swiss franc's cap"),
        ({"start": "2005-01-01"}, "after Lehman Brothers' bankruptcy"),
    ],
)
def test_it_opens_on_a_named_event(query, opening):
    assert opening in answer(open_page("Break test", **query))


def test_a_link_with_a_date_tests_that_date_on_the_first_asset():
    app = open_page("Break test", **{"break.date": "2013-05-22"})
    assert "SP500" in answer(app)
    assert "2013-05-22" in answer(app)
    assert ", after" not in answer(app)


def test_choosing_an_event_puts_its_date_in_the_link():
    app = open_page("Break test")
    widget(app, "break event").set_value(date(2016, 6, 24)).run()
    assert "after the Brexit vote" in answer(app)
    assert app.query_params["break.date"] in ("2016-06-24", ["2016-06-24"])


def test_data_that_span_no_event_open_on_their_middle_and_say_so():
    assert "only the middle of the data" in everything_said(
        open_page("Break test", start="2017-01-01")
    )


@pytest.mark.parametrize(
    ("index", "day"),
    [
        (pd.bdate_range("2018-01-01", "2024-01-01"), date(2020, 3, 11)),
        (pd.bdate_range("2020-01-01", "2024-01-01"), date(2022, 2, 24)),  # too little before 2020's
        (pd.date_range("2023-01-01", periods=400), date(2023, 7, 20)),
        (pd.RangeIndex(1, 401), 201),
    ],
)
def test_a_users_own_series_opens_on_a_date_that_can_be_tested(index, day):
    assert opening_day(pd.Series(0.0, index, name="My fund")) == day
