"""An edit of a table either changes the figures or is refused in words."""

import re

import pandas as pd
import pytest

from tests.support import mixed
from tests.support.pages import answer, errors, open_page, pasted
from volcore.analysis.fund import LIMIT_KINDS
from volcore.ui.funds import cells
from volcore.ui.funds.revising import revised
from volcore.utils.errors import InputError


@pytest.mark.parametrize(
    ("typed", "mark", "is_amount", "number"),
    [
        ("1,600", ".", True, 1600),
        ("1.200", ".", True, 1.2),
        ("1,5", ".", True, 1.5),
        ("(2,500.50)", ".", True, -2500.5),
        ("$1 600", ".", True, 1600),
        ("1.200", ",", True, 1200),
        ("1.200,5", ",", True, 1200.5),
        ("1,600,000", ",", True, 1.6e6),
        ("2,875", ",", False, 2.875),
        ("97.5", ",", False, 97.5),
    ],
)
def test_a_typed_number_is_read_as_it_was_meant(typed, mark, is_amount, number):
    assert cells.read(typed, mark, is_amount) == number


@pytest.mark.parametrize(
    ("typed", "mark", "is_amount", "words"),
    [
        ("1,600", ",", True, "Type 1600 for thousands, or 1,6000"),
        ("2.875", ",", False, "Type 2875 for thousands, or 2,8750"),
        ("1,500", ".", False, "1.5000 for decimals"),
        ("1e30", ".", True, "too large"),
        ("many", ".", True, "not a number"),
        ("2M", ".", True, "not a number"),
    ],
)
def test_a_number_that_could_mean_two_things_or_none_is_refused(typed, mark, is_amount, words):
    with pytest.raises(InputError, match=words):
        cells.read(typed, mark, is_amount)


def after(row, price=float("nan"), **edits):
    blank = dict.fromkeys(["units", "value", "weight", "multiplier"], float("nan"))
    terms = {"asset": "A", "kind": "asset", "currency": "USD", "priced_by": None}
    shown = pd.DataFrame([terms | blank | row])
    found = revised(shown.assign(**edits), shown, {"A": price}).iloc[0]
    return found[["units", "value", "weight"]].dropna().to_dict()


def test_the_size_that_was_typed_is_the_one_that_counts():
    held = {"units": 100.0, "value": 5000.0}
    assert after(held, 50, units=300.0) == {"units": 300, "value": 15000}
    assert after(held, 50, value=8000.0) == {"value": 8000}
    assert after(held, 50, weight=5.0) == {"weight": 5}
    assert after(held, 50, units=7.0, value=9.0) == {"units": 7, "value": 9}
    assert after({"value": 5000.0}, 50, units=3.0) == {"units": 3}
    assert after({"weight": 5.0}, 50, units=3.0) == {"units": 3}


def test_units_that_are_corrected_to_match_the_value_leave_it_alone():
    before_a_split = {"units": 100.0, "value": 5000.0}
    assert after(before_a_split, 12.5, units=400.0) == {"units": 400, "value": 5000}


def worth(app):
    return float(re.search(r"\$([\d,]+)", answer(app))[1].replace(",", ""))


@pytest.mark.slow
def test_cash_a_bond_and_a_share_follow_their_edits_with_no_warning(edit):
    close = mixed.PRICES["SP500"].iloc[-1]
    app = pasted(
        "asset\tkind\tunits\tvalue\tcurrency\tproxy\n"
        f"SP500\tasset\t100\t{100 * close:.2f}\tUSD\t\n"
        "Note\tbond\t200000\t190000\tUSD\tEUR\n"
        "Cash\tcash\t50000\t50000\tUSD\t",
        start="2016-01-01",
    )
    for row, typed, gain in [
        ("Cash", {"value": "51,600"}, 1600),
        ("Note", {"units": "400,000"}, 190_000),
        ("SP500", {"units": "1,600"}, 1500 * close),
    ]:
        before = worth(app)
        assert worth(edit(app, row, **typed)) - before == pytest.approx(gain, abs=1)
        assert not app.warning
    assert "takes no coupon" in errors(edit(app, "Cash", coupon="3"))[0]
    assert "Units of SP500: 'lots' is not a number" in errors(edit(app, "SP500", units="lots"))[0]


@pytest.mark.slow
def test_a_limit_takes_thousands_and_no_part_of_a_day(edit):
    app = open_page("Limits", start="2017-06-01", window="250", asset="SP500", benchmark="")
    assert "whole numbers" in errors(edit(app, "Absolute VaR", horizon="2.5"))[0]
    assert "For 99%, type 99" in errors(edit(app, "Absolute VaR", level="0.99"))[0]
    assert "could be in the thousands" in errors(edit(app, "Relative VaR", most="1,500"))[0]
    edit(app, "Absolute VaR", kind=LIMIT_KINDS["amount"], most="1,600", horizon="1")
    assert app.dataframe[0].value["At most"][0] == "$1,600"
