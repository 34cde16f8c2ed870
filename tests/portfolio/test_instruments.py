"""What holds for every kind of instrument, and how little a new kind needs."""

import pickle

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import EXPOSURES, PRICES, SAMPLE, fund, profits
from tests.support.contracts import (
    CURVE,
    EURO_CURVE,
    SP500,
    SPOT,
    SPREADS,
    VIX,
    bond,
    book,
    cash,
    forward,
    on,
    option,
    shares,
)
from volcore.data.holdings import KINDS, Kind, Prices

TODAY = SAMPLE.iloc[-1]
MARKET = {"curves": {"USD": CURVE, "EUR": EURO_CURVE}, "spreads": {"USD": SPREADS}}
MIXED = [
    shares(),
    option(units=-10, volatility=None, value=-60_000),
    option(asset="Expired", expiry="2018-06-25", quoted="2018-06-01", strike=2750),
    bond(price=90),
    bond(asset="Bund", currency="EUR", units=None, weight=0.1),
    bond(asset="Matured", currency="EUR", maturity="2018-06-15", quoted="2018-06-01"),
    bond(asset="Floater", duration=0.25, units=None, value=200_000),
    forward(against="JPY", quoted="2018-05-02"),
    cash(),
]


class Squares:
    def __init__(self, held, levels, day, places):
        self.notionals = np.array([levels.price(one.series, day) ** 2 for one in held])
        self.vegas = np.zeros(len(held))
        self.lives = np.full(len(held), np.inf)
        self.places = [places[one.series] for one in held]

    def values(self, changes, years, units=None):
        values = self.notionals[:, None] * np.exp(2 * changes[self.places] / 100)
        return values if units is None else units @ values


class Square:
    """Worth the square of its underlying."""

    pricer = Squares
    shape = "convex"
    factors = ()

    def __init__(self, position, terms, levels):
        self.series = position.series
        self.notes = []


def test_a_new_kind_needs_only_its_class_and_a_row_of_kinds(monkeypatch):
    kind = Kind(Prices.UNDERLYING, instrument=f"{__name__}:Square", terms=("underlying",))
    monkeypatch.setitem(KINDS, "square", kind)
    held = book({"asset": "Square", "kind": "square", "units": 3, "underlying": "SP500"})
    assert held.value == pytest.approx(3 * SPOT**2)
    assert held.positions["weight"]["Square"] == pytest.approx(2)
    fall = SP500["2018-02-08"] / SP500["2018-01-26"]
    assert held.replay("2018-01-26", "2018-02-08").sum() == pytest.approx(
        held.value * (fall**2 - 1)
    )
    run, plain = (vc.roll(vc.Ewma(), one) for one in (held, book(shares())))
    np.testing.assert_allclose(1 + run.realized / 100, (1 + plain.realized / 100) ** 2)
    np.testing.assert_allclose(1 - run.var() / 100, (1 - plain.var() / 100) ** 2, rtol=1e-4)


def test_pnl_and_sensitivities_of_shares_cash_and_a_foreign_future():
    book = fund()
    np.testing.assert_allclose(book.pnl(book.returns).T, profits(1), atol=1e-7)
    exposures = EXPOSURES.iloc[-1]
    want = pd.DataFrame(0.0, exposures.index, book.returns.columns)
    for name in PRICES:
        want.loc[name, name] = exposures[name]
    want.loc["NASDAQ", "JPY"] = exposures["NASDAQ"]
    want.loc["Euros", "EUR"] = exposures["Euros"]
    pd.testing.assert_frame_equal(book.sensitivities(), want, check_names=False)


def test_a_factor_that_is_not_given_moves_as_its_twin_or_stands_still():
    book = vc.Portfolio({"SP500": 1, "Twin": 2, "WTI": 1}, PRICES.assign(Twin=PRICES["SP500"]))
    doubling = pd.DataFrame({"SP500": [100 * np.log(2)]})
    np.testing.assert_allclose(book.pnl(doubling)[:, 0], np.array([1, 2, 0]) * TODAY["SP500"])
    with pytest.raises(vc.InputError, match="Gold is not a risk factor"):
        book.pnl(doubling.assign(Gold=1.0))


@pytest.mark.parametrize("day", [None, "2018-06-18"])
def test_as_weights_gives_the_same_book_back(day):
    held = book(*on(day, *MIXED), **MARKET)
    lines = held.as_weights().reset_index().to_dict("records")
    again = book(*lines, value=held.value, **MARKET)
    pd.testing.assert_frame_equal(again.positions, held.positions)
    np.testing.assert_allclose(again.past_pnl(5), held.past_pnl(5), atol=1e-6)


def test_a_pickled_book_has_the_same_profits():
    held = book(*MIXED, **MARKET)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(held)).past_pnl(), held.past_pnl())


def test_books_that_differ_in_one_term_or_one_level_share_no_result():
    def var(line, **given):
        # By weight, so that only the terms tell the books apart.
        held = book(line | {"units": None, "weight": 0.05}, **given)
        return vc.roll(vc.Historical(), held).next_day.var()

    options = [{}, {"strike": 2701}, {"right": "call"}, {"expiry": "2018-09-20"}, {"dividend": 1}]
    bonds = [{}, {"coupon": 3.1}, {"maturity": "2028-05-16"}, {"frequency": 1}, {"price": 100}]
    figures = [
        *(var(option(**terms)) for terms in options),
        *(var(bond(**terms)) for terms in bonds),
        *(var(forward(strike=strike)) for strike in (1.1, 1.2)),
        var(option(volatility=16)),
        var(option(), volatilities={"SP500": VIX**0.9}),
        var(bond(), curves={"USD": CURVE + 1}),
    ]
    assert len(set(figures)) == len(figures)


@pytest.mark.parametrize(
    ("line", "model"),
    [
        (option(units=-10, expiry="2018-06-15"), vc.Recommended()),
        (bond(), vc.Historical()),
        (bond(), vc.Ewma()),
        (forward(), vc.Ewma()),
    ],
    ids=["option", "bond as one series", "bond", "forward"],
)
@pytest.mark.parametrize("horizon", [1, 3])
def test_a_backtest_does_not_look_ahead_to_the_sale_of_an_instrument(line, model, horizon):
    lines = line, shares(units=1), cash()
    first = [*on("2018-06-01", *lines), *on("2018-06-05", *lines)]
    later = on("2018-06-20", shares(units=1), cash())
    early = vc.roll(model, book(*first, end="2018-06-13"), horizon=horizon)
    whole = vc.roll(model, book(*first, *later), horizon=horizon)
    days = early.realized.index
    np.testing.assert_allclose(whole.var()[days], early.var())
    np.testing.assert_allclose(whole.realized[days], early.realized)
