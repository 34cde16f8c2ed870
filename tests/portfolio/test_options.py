"""Options against QuantLib's, and how their volatility and their life move."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.contracts import (
    CURVE,
    NOMINAL,
    PRICES,
    RATES,
    SP500,
    SPOT,
    TODAY,
    VIX,
    book,
    cash,
    in_money,
    on,
    option,
    ql_curve,
    ql_option,
    said,
    shares,
)
from volcore.data.market import MarketData
from volcore.utils.notices import Doubt

SIZE = 1000
STILL = pd.DataFrame(index=[0])


def damping(days):
    return min(1, np.sqrt(30 / days))


@pytest.mark.parametrize("on_future", [False, True])
@pytest.mark.parametrize("with_curve", [False, True])
def test_values_deltas_and_vegas_are_quantlib_s(with_curve, on_future):
    name = "ES=F" if on_future else "SP500"
    lines = [
        option(
            asset=f"{right} {strike}",
            underlying=name,
            right=right,
            strike=strike,
            expiry=expiry,
            dividend=2,
        )
        for right in ("call", "put")
        for strike, expiry in [(2200, "2020-12-18"), (2700, "2018-07-06"), (2900, "2018-12-21")]
    ]
    curves = {"USD": CURVE} if with_curve else None
    positions = book(*lines, prices=SP500.to_frame(name), curves=curves).positions
    curve = ql_curve(CURVE.loc[TODAY]) if with_curve else None
    for terms, (_, found) in zip(lines, positions.iterrows(), strict=True):
        want = ql_option(terms, curve=curve, on_future=on_future)
        figures = [want.NPV(), want.delta() * SPOT, want.vega() / 100]
        found = found[["value", "exposure", "vega"]].to_numpy(float) / SIZE
        np.testing.assert_allclose(found, figures, rtol=1e-3 if with_curve else 1e-5)


def test_an_option_on_a_share_is_never_below_its_exercise_value():
    prices = SP500.to_frame("ACME")
    deep = option(underlying="ACME", strike=3600, expiry="2019-06-21")
    near = deep | {"asset": "Near", "strike": 2700, "expiry": "2018-09-21"}
    european = deep | {"asset": "European", "exercise": "european"}
    values = book(deep, near, european, prices=prices).positions["value"] / SIZE
    curve = ql_curve(CURVE.loc[TODAY])
    assert values["European"] < values["Option"] == pytest.approx(3600 - SPOT)
    for terms in (deep, near):
        want = ql_option(terms, curve=curve, american=True).NPV()
        assert 0.98 * want < values[terms["asset"]] <= want + 1e-6


def test_volatility_is_the_one_given_else_that_of_the_price_else_the_index_s():
    price = ql_option(option(volatility=22)).NPV()
    lines = [
        option(asset="Given", price=price),
        option(asset="Price", price=price, volatility=None),
        option(asset="Value", value=SIZE * price, volatility=None),
        option(asset="Index", volatility=None),
    ]
    want = [
        ql_option(option(volatility=one)).vega() * SIZE / 100 for one in (15, 22, 22, VIX[TODAY])
    ]
    np.testing.assert_allclose(book(*lines, curves=None).positions["vega"], want, rtol=1e-6)


@pytest.mark.parametrize(("expiry", "days"), [("2018-07-13", 14), ("2018-12-21", 175)])
def test_a_replay_moves_the_price_the_volatility_and_the_currency_at_once(expiry, days):
    start, end = "2018-01-26", "2018-02-08"
    terms = option(expiry=expiry, currency="EUR")
    after = terms | {"volatility": 15 * (VIX[end] / VIX[start]) ** damping(days)}
    euro = RATES["EUR"]
    want = ql_option(after, SPOT * SP500[end] / SP500[start]).NPV() * euro[end] / euro[start]
    want = SIZE * euro[TODAY] * (want - ql_option(terms).NPV())
    assert book(terms).replay(start, end)["Option"] == pytest.approx(want, rel=1e-9)


def test_a_replay_before_the_curve_starts_holds_it_still():
    with pytest.warns(UserWarning, match="holds the USD curve constant"):
        profit = book(option(), start="2015", curves={"USD": CURVE.loc["2016":]}).replay(
            "2015-08-17", "2015-08-25"
        )
    assert profit["Option"] == pytest.approx(
        book(option(), start="2015").replay("2015-08-17", "2015-08-25")["Option"], rel=0.02
    )


@pytest.mark.parametrize("day", ["2018-06-01", "2018-07-03"], ids=["before", "after"])
def test_a_price_is_read_against_the_market_of_its_own_day(day):
    price = ql_option(option(), SP500[day], day=day).NPV()
    days = (pd.Timestamp("2018-09-21") - pd.Timestamp(day)).days
    want = ql_option(option(volatility=15 * (VIX[TODAY] / VIX[day]) ** damping(days))).NPV()
    market = MarketData(PRICES, start=pd.Timestamp("2017").date(), end=pd.Timestamp(TODAY).date())
    holdings = pd.DataFrame([option(price=price, volatility=None, quoted=day)])
    held = vc.Portfolio(holdings, market, "USD", volatilities={"SP500": VIX})
    assert held.value == pytest.approx(SIZE * want, rel=1e-8)


def test_pence_are_hundredths_and_a_london_option_in_pounds_is_doubted():
    prices = SP500.to_frame("BP.L")
    pence, pounds = (
        book(option(underlying="BP.L", currency=code), prices=prices) for code in ("GBp", "GBP")
    )
    assert pence.value == pytest.approx(
        ql_option(option()).NPV() * SIZE / 100 * RATES["GBP"][TODAY]
    )
    assert ("pence" in said(pence), "pence" in said(pounds)) == (False, True)


def test_a_value_or_a_weight_is_that_of_the_premium():
    whole = book(option(units=-10), cash())
    value = whole.positions["value"]["Option"]
    for size in ({"value": value}, {"weight": value / whole.value}):
        pd.testing.assert_frame_equal(
            book(option(units=None, **size), cash()).positions, whole.positions
        )


@pytest.mark.parametrize(("value", "doubted"), [(61_000, False), (6_000, True)])
def test_a_value_that_suggests_another_multiplier_is_doubted(value, doubted):
    held = book(option(price=60, value=value, volatility=None, multiplier=None))
    assert any(isinstance(one, Doubt) for one in held.warnings) == doubted


def test_an_index_that_starts_late_is_preceded_by_the_usual_moves():
    late = book(option(), volatilities={"SP500": VIX["2018":]})
    changes = late.returns["SP500 volatility"]
    np.testing.assert_allclose(changes["2018-01-03":], 100 * np.log(VIX).diff()["2018-01-03":TODAY])
    assert changes[:"2017"].corr(late.returns["SP500"]) < -0.6
    assert "up to 2017-12-29" in said(late)


def test_each_business_day_takes_a_252nd_of_a_year():
    held = book(option(expiry="2019-06-29"), curves=None)
    later = ql_option(option(expiry="2019-06-29", volatility=15 * np.sqrt(1 - 20 / 252))).NPV()
    assert held.value + held.pnl(STILL, 20).item() == pytest.approx(SIZE * later)


def test_an_option_that_expires_on_monday_is_paid_a_day_after_friday():
    held = book(option(expiry="2018-07-02", strike=2720))
    fall = pd.DataFrame({"SP500": [100 * np.log(2700 / SPOT)]})
    assert held.value + held.pnl(fall, 1).item() == pytest.approx(SIZE * 20)


def test_a_backtest_pays_an_expiry_at_the_price_of_its_own_row():
    held = book(option(expiry="2018-07-03", currency="EUR"), cash(), start="2016")
    euro = RATES["EUR"].reindex(SP500.index, method="ffill")
    at_expiry = SPOT * SP500.shift(8) / SP500.shift(10)
    paid = SIZE * (2700 - at_expiry).clip(lower=0) * euro[TODAY] * euro / euro.shift(10)
    want = paid - held.positions["value"]["Option"]
    realized = in_money(held, vc.roll(vc.Historical(), held, horizon=10).realized)
    np.testing.assert_allclose(realized, want[realized.index], atol=1e-6)
    np.testing.assert_allclose(held.past_pnl(10)["Option"][realized.index], realized, atol=1e-6)


@pytest.mark.parametrize(
    ("start", "end", "horizon"), [("2018-03-26", "2018-04-02", 4), ("2018-03-26", "2018-04-10", 10)]
)
def test_dated_holdings_pay_an_expiry_on_its_date_whatever_the_holidays(start, end, horizon):
    terms = option(expiry="2018-04-02")  # after Good Friday
    statements = *on("2018-03-01", cash()), *on(start, terms, cash())
    held = book(*statements, start="2016", end="2018-04-20", curves=None)
    price = SIZE * ql_option(terms, SP500[start], day=start).NPV()
    paid = SIZE * (2700 - SP500["2018-04-02"])
    realized = vc.roll(vc.Historical(), held, horizon=horizon).realized
    assert realized[end] == pytest.approx(100 * (paid - price) / (NOMINAL + price))
    assert held.value == pytest.approx(NOMINAL + paid)
    assert "count as the cash that they paid: Option" in said(held)


def test_the_first_outcome_is_that_of_the_statement_s_own_day():
    lines = option(), shares(), cash()
    held = book(*on("2018-06-20", *lines))
    before = book(*lines, end="2018-06-20")
    profit = before.pnl(held.returns.loc[["2018-06-21"]], 1).sum()
    day, percent = held.closes.first_outcome()
    assert (day, in_money(before, percent)) == (pd.Timestamp("2018-06-21"), pytest.approx(profit))
    assert book(*on(TODAY, *lines)).closes.first_outcome() is None


def test_a_week_s_row_takes_five_business_days():
    weekly = book(option(), prices=PRICES.resample("W-FRI").last())
    assert weekly.pnl(STILL, 1).item() == pytest.approx(book(option()).pnl(STILL, 5).item())
