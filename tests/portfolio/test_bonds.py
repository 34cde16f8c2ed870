"""Bonds against QuantLib's, on a curve that it bootstraps from the same par yields."""

import numpy as np
import pandas as pd
import pytest
import scipy

import volcore as vc
from tests.support.contracts import (
    CURVE,
    EURO_CURVE,
    NOMINAL,
    RATES,
    SPREADS,
    TODAY,
    bond,
    book,
    cash,
    on,
    ql_bond,
    ql_curve,
    said,
    shares,
)
from volcore.utils.notices import Doubt

PER_100 = NOMINAL / 100
CLOSE = 0.025
"""Per 100. A tenor is a number of years here, and for QuantLib a date."""


def alone(*lines, day=TODAY, curve=CURVE, **given):
    curves = {"USD": curve.loc[:day].tail(300)}
    return vc.Portfolio(pd.DataFrame(lines), currency="USD", curves=curves, **given)


def dirty(terms, yields, day=TODAY, frequency=2, spread=0.0):
    return ql_bond(terms, ql_curve(yields, day, frequency, spread), frequency).dirtyPrice()


def spread_at(price, terms, day=TODAY):
    def excess(spread):
        return ql_bond(terms, ql_curve(CURVE.loc[day], day, spread=spread)).cleanPrice() - price

    return scipy.optimize.brentq(excess, -0.05, 1)


@pytest.mark.parametrize(
    ("day", "shift"),
    [("2008-10-10", 0), ("2012-07-25", 0), ("2020-08-04", 0), ("2023-07-03", 0), (TODAY, -3.5)],
    ids=["crisis", "zero rates", "lowest yields", "inverted", "negative"],
)
def test_values_and_durations_are_quantlib_s(day, shift):
    year = int(day[:4])
    lines = [
        bond(asset="Bill", coupon=0, maturity=f"{year + 1}-01-08"),
        bond(asset="Month's end", coupon=4.5, maturity=f"{year + 3}-04-30"),
        bond(asset="Note", coupon=1.5, maturity=f"{year + 8}-08-15"),
        bond(asset="Long", coupon=6, maturity=f"{year + 27}-02-15"),
        bond(asset="Strip", coupon=0, maturity=f"{year + 14}-11-15"),
    ]
    positions = alone(*lines, day=day, curve=CURVE + shift).positions
    for terms, (_, found) in zip(lines, positions.iterrows(), strict=True):
        low, price, high = (dirty(terms, CURVE.loc[day] + shift + k, day) for k in (-0.01, 0, 0.01))
        assert found["value"] / PER_100 == pytest.approx(price, abs=CLOSE)
        assert found["duration"] == pytest.approx((low - high) / price / 2e-4, rel=2e-3, abs=5e-3)


@pytest.mark.parametrize("tenor", [2, 10, 30])
def test_a_bond_that_pays_the_par_yield_is_worth_par(tenor):
    terms = bond(coupon=CURVE.loc[TODAY, tenor], maturity=f"{2018 + tenor}-06-29")
    assert alone(terms).value / PER_100 == pytest.approx(100, abs=CLOSE)


def test_a_euro_bond_pays_yearly_and_moves_with_its_curve_and_its_currency():
    terms = bond(currency="EUR")
    held = book(terms, curves={"EUR": EURO_CURVE})
    start, end = "2016-07-05", "2016-12-15"
    moved = EURO_CURVE.loc[TODAY] + EURO_CURVE.loc[end] - EURO_CURVE.loc[start]
    euro = RATES["EUR"]
    now = dirty(terms, EURO_CURVE.loc[TODAY], frequency=1) * euro[TODAY]
    then = dirty(terms, moved, frequency=1) * euro[TODAY] * euro[end] / euro[start]
    assert held.value / PER_100 == pytest.approx(now, abs=CLOSE)
    assert held.replay(start, end)["Bond"] / PER_100 == pytest.approx(then - now, abs=CLOSE)


@pytest.mark.parametrize("frequency", [1, 2, 4, 12])
@pytest.mark.parametrize("maturity", ["2025-02-28", "2025-08-30", "2025-06-29"])
def test_a_price_is_clean_and_the_value_has_the_accrued_interest(frequency, maturity):
    terms = bond(maturity=maturity, frequency=frequency, price=101.0)
    accrued = ql_bond(terms, ql_curve(CURVE.loc[TODAY]), frequency).accruedAmount()
    assert alone(terms).value / PER_100 == pytest.approx(101 + accrued, abs=1e-8)


def test_many_bonds_on_one_grid_each_have_their_own_profit():
    ends = pd.date_range("2018-08-07", "2047-01-01", periods=40).normalize()
    lines = [bond(asset=k, coupon=k % 7, maturity=end) for k, end in enumerate(ends)]
    start, end = "2008-09-12", "2008-12-18"
    held = book(*lines)
    moved = CURVE.loc[TODAY] + CURVE.loc[end] - CURVE.loc[start]
    now, then = (
        [ql_bond(one, curve).dirtyPrice() for one in lines]
        for curve in (ql_curve(CURVE.loc[TODAY]), ql_curve(moved))
    )
    np.testing.assert_allclose(
        held.replay(start, end) / PER_100, np.subtract(then, now), atol=CLOSE
    )


@pytest.mark.parametrize("price", [88, 35])
def test_a_credit_spread_moves_in_proportion_to_its_series(price):
    terms = bond(price=price)
    held = book(terms, spreads={"USD": SPREADS})
    start, end = "2018-01-12", "2018-02-14"
    moved = CURVE.loc[TODAY] + CURVE.loc[end] - CURVE.loc[start]
    wider = spread_at(price, terms) * SPREADS[end] / SPREADS[start]
    after = (held.value + held.replay(start, end)["Bond"]) / PER_100
    assert after == pytest.approx(dirty(terms, moved, spread=wider), abs=CLOSE)


def test_a_narrow_spread_stays_as_it_is():
    held = book(bond(price=100), spreads={"USD": SPREADS})
    assert set(held.factors["kind"]) <= {"rate", "price"}


def test_a_price_from_an_earlier_day_gives_that_day_s_spread():
    terms = bond(price=99, quoted="2018-04-02")
    spread = spread_at(99, terms, "2018-04-02")
    want = dirty(terms, CURVE.loc[TODAY], spread=spread)
    assert alone(terms | {"date": TODAY}).value / PER_100 == pytest.approx(want, abs=CLOSE)
    # With no later statement, May's coupon is in no other line.
    assert alone(terms).value / PER_100 == pytest.approx(want + 1.5, abs=CLOSE)


def test_time_passes_and_what_falls_due_is_paid():
    lines = (
        bond(maturity="2020-07-10", coupon=8),
        bond(asset="Bill", maturity="2018-07-10", coupon=0),
    )
    flat = CURVE * 0 + CURVE[10].to_numpy()[:, None]
    held = alone(*lines, curve=flat)
    still = pd.DataFrame(index=[0])
    rate = 2 * np.log1p(flat.loc[TODAY, 10] / 200)
    value, bill = held.positions["value"]
    assert held.pnl(still, 0)[:, 0] == pytest.approx(0, abs=1e-6)
    assert held.pnl(still, 20)[0, 0] == pytest.approx(value * rate * 20 / 252, rel=0.04)
    assert held.pnl(still, 20)[1, 0] == pytest.approx(NOMINAL - bill)


@pytest.mark.parametrize("duration", [0.25, 6, 25])
def test_a_stated_duration_stands_for_the_payments(duration):
    held = alone(bond(duration=duration, price=90, coupon=None, maturity=None))
    assert held.value == pytest.approx(0.9 * NOMINAL)
    assert held.positions["duration"]["Bond"] == pytest.approx(duration, rel=1e-3)
    assert "no credit risk" in said(held)


def test_units_a_value_and_a_weight_size_the_same_bond():
    whole = book(bond(price=100), cash())
    value = whole.positions["value"]["Bond"]
    for size in ({"units": None, "value": value}, {"units": None, "weight": value / whole.value}):
        same = book(bond(price=100, **size), cash())
        pd.testing.assert_frame_equal(same.positions, whole.positions)
    pd.testing.assert_frame_equal(book(bond(value=value), cash()).positions, whole.positions)


def test_a_bond_with_prices_of_its_own_is_an_asset_quoted_per_hundred():
    held = book(bond(asset="NASDAQ", units=100))
    assert held.value == pytest.approx(book(shares(asset="NASDAQ", units=1)).value)
    assert list(held.returns) == ["NASDAQ"]


def test_a_missing_tenor_moves_as_its_neighbours():
    start, end = "2003-06-13", "2003-08-14"  # when no 30-year yield was published
    terms = bond(maturity="2047-05-15")
    moved = CURVE.loc[TODAY] + (CURVE.loc[end] - CURVE.loc[start]).ffill()
    want = dirty(terms, moved) - dirty(terms, CURVE.loc[TODAY])
    assert book(terms).replay(start, end)["Bond"] / PER_100 == pytest.approx(want, abs=CLOSE)


def test_correlations_can_be_fitted_while_a_tenor_is_missing():
    curves = {"USD": CURVE.loc["2003":"2006-06", [10, 20, 30]]}
    held = vc.Portfolio(pd.DataFrame([bond(maturity="2036-02-15")]), currency="USD", curves=curves)
    assert not vc.roll(vc.Dcc(), held, refit_every=100).flags.any(axis=None)


def test_a_short_yield_that_is_pinned_for_a_whole_window_does_no_harm():
    pinned = CURVE.copy()
    pinned.loc[:"2018-05", 0.25] = CURVE.loc["2018-05-31", 0.25]
    found, want = (
        vc.roll(vc.Recommended(), book(bond(), curves={"USD": one})) for one in (pinned, CURVE)
    )
    np.testing.assert_allclose(found.var(), want.var(), rtol=0.01)


def test_a_weekly_curve_is_refused_beside_daily_prices():
    weekly = {"USD": CURVE[CURVE.index.day_of_week == 4]}
    with pytest.raises(vc.InputError, match="missing from the USD curve"):
        book(bond(), shares(), curves=weekly)


def test_dated_holdings_realise_each_day_s_own_bond():
    terms = bond(maturity="2021-05-15")
    held = book(
        *on("2018-05-01", terms), *on("2018-06-20", cash(), terms | {"units": 0}), start="2016-03"
    )
    realized = vc.roll(vc.Historical(), held).realized
    for before, day, paid in [("2018-05-08", "2018-05-09", 0), ("2018-05-29", "2018-05-30", 1.5)]:
        then, now = (dirty(terms, CURVE.loc[one], one) + paid for one in (before, day))
        # A business day earns 1/252 of a year's interest, and not 1/365.
        extra = CURVE.loc[day, 3] * (1 / 252 - 1 / 365)
        assert realized[day] == pytest.approx(100 * (now / then - 1) + extra, abs=1e-3)
    assert not realized["2018-06-21":].any()


@pytest.mark.parametrize(
    ("terms", "words", "doubted"),
    [
        ({"coupon": 0.03}, "If it is a fraction", True),
        (
            {"price": 100, "value": NOMINAL / 1000 * 30},
            "value does not match units times price",
            True,
        ),
        ({"coupon": 0.5, "price": 98}, "linked to inflation", False),
        ({"maturity": "2110-01-01", "price": 100}, "extended flat", False),
    ],
)
def test_doubtful_terms_are_pointed_out(terms, words, doubted):
    (warning,) = alone(bond(**terms)).warnings
    assert words in warning
    assert isinstance(warning, Doubt) == doubted
