"""A currency forward is two amounts of cash, discounted on QuantLib's curves."""

import numpy as np
import pytest

import volcore as vc
from tests.support.contracts import (
    CURVE,
    EURO_CURVE,
    NOMINAL,
    RATES,
    TODAY,
    book,
    cash,
    forward,
    ql_curve,
    ql_date,
    said,
)

CURVES = {"USD": CURVE, "EUR": EURO_CURVE}
START, END = "2014-05-08", "2015-03-13"
EURO = RATES["EUR"][TODAY]
GROWTH = RATES.loc[END] / RATES.loc[START]


def discount(currency, moved=False):
    yields = CURVES[currency]
    today = yields.loc[TODAY] + moved * (yields.loc[END] - yields.loc[START])
    return ql_curve(today, frequency=2 if currency == "USD" else 1).discount(ql_date("2021-12-15"))


def test_the_value_and_a_replay_follow_both_curves_and_the_rate():
    held = book(forward(strike=1.2, maturity="2021-12-15"), cash(), curves=CURVES)
    now = EURO * discount("EUR") - 1.2 * discount("USD")
    then = EURO * GROWTH["EUR"] * discount("EUR", True) - 1.2 * discount("USD", True)
    assert held.positions["value"]["Forward"] / NOMINAL == pytest.approx(now, abs=1e-4)
    assert held.positions["exposure"]["Forward"] == pytest.approx(NOMINAL * EURO)
    assert held.replay(START, END)["Forward"] / NOMINAL == pytest.approx(then - now, abs=1e-4)


def test_without_a_strike_it_is_worth_nothing_when_it_is_listed():
    assert book(forward(), cash(), curves=CURVES).value == pytest.approx(NOMINAL)
    earlier = book(forward(quoted="2018-02-01"), cash(), curves=None)
    assert earlier.value == pytest.approx(NOMINAL * (1 + EURO - RATES["EUR"]["2018-02-01"]))


def test_without_a_curve_that_currency_s_rate_is_zero():
    held = book(forward(strike=1.2, maturity="2021-12-15"), cash())
    assert held.positions["value"]["Forward"] / NOMINAL == pytest.approx(
        EURO - 1.2 * discount("USD"), abs=1e-4
    )
    assert "no yield curve of EUR" in said(held)


def test_without_a_maturity_it_has_the_risk_of_cash():
    held = book(forward(maturity=None), cash(units=NOMINAL * EURO), curves=CURVES)
    euros = book(cash(currency="EUR"))
    found, want = (vc.roll(vc.Historical(), one) for one in (held, euros))
    np.testing.assert_allclose(found.realized, want.realized, atol=1e-10)
    np.testing.assert_allclose(found.var(), want.var())
    assert "settle at spot" in said(held)


@pytest.mark.parametrize(("bought", "strike"), [("EUR", 125), ("USD", 108)])
def test_against_a_third_currency_both_rates_count(bought, strike):
    held = book(forward(currency=bought, against="JPY", strike=strike), cash(), curves=None)
    now = RATES.loc[TODAY]
    values = [one.get(bought, 1) - strike * one["JPY"] for one in (now, now * GROWTH)]
    assert held.positions["value"]["Forward"] == pytest.approx(NOMINAL * values[0])
    assert held.replay(START, END)["Forward"] == pytest.approx(NOMINAL * (values[1] - values[0]))


def test_selling_foreign_cash_forward_leaves_no_risk():
    hedged = book(cash(currency="EUR"), forward(units=-NOMINAL), curves=None)
    assert abs(vc.roll(vc.Ewma(), hedged, horizon=10).next_day.var()) < 1e-8
