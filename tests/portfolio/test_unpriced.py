"""What cannot be priced is measured by its notional, and stops the figure until it is settled."""

import pandas as pd
import pytest

import volcore as vc
from tests.support.contracts import (
    CURVE,
    NOMINAL,
    PRICES,
    RATES,
    SPOT,
    TODAY,
    bond,
    book,
    cash,
    forward,
    on,
    option,
    said,
    shares,
)
from volcore.data.corrections import Split
from volcore.data.market import MarketData
from volcore.data.matching import UnpricedError

BY_PRICE = {"volatility": None, "price": 60}


@pytest.mark.parametrize(
    ("line", "cause", "remedy"),
    [
        (bond(maturity=None), "no maturity", "Give it, or its duration"),
        (bond(maturity="2018-01-15"), "matured on 2018-01-15", "to the cash"),
        (bond(price=0.98), "not per 100", "Correct the price"),
        (bond(price=140), "above what its payments are worth", "give its duration"),
        (bond(price=85), "credit spread of 2.1 points", "rates only"),
        (bond(frequency=5), "frequency is 5", "coupons a year"),
        (bond(currency="GBP"), "no yield curve of GBP", "Give one"),
        (bond(price=99, quoted="1995-01-05"), "nothing for that date in the USD curve", "Add"),
        (option(strike=None), "no strike", "Give it"),
        (option(underlying="SP5000"), "did you mean SP500", "name its series"),
        (option(strike=27, price=60), "strike is 27", "Correct the strike"),
        (option(expiry="2018-06-15"), "expired on 2018-06-15", "to the cash"),
        (option(volatility=0.15), "not in percent", "Correct it"),
        (option(volatility=None, price=6000), "no volatility gives its price", "multiplier"),
        (
            option(volatility=None, underlying="NASDAQ", strike=7500),
            "no price or volatility",
            "Give",
        ),
        (option(**BY_PRICE, quoted="2018-08-01"), "nothing for that date in the prices", "Add"),
        (option(currency="EUR", multiplier=None), "no multiplier", "size of one contract"),
        (forward(currency="JPY", units=1e8, strike=110), "strike is 110", "price of one JPY"),
        (forward(currency="USD"), "no second currency", "the currency sold"),
        (forward(maturity="2018-06-15"), "matured on 2018-06-15", "to the cash"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_the_message_names_the_line_the_cause_and_the_remedy(line, cause, remedy):
    with pytest.raises(
        UnpricedError, match=f"{line['asset']} cannot be priced: .*{cause}.*{remedy}"
    ):
        book(shares(), line, start="2018")


@pytest.mark.parametrize(
    ("line", "notional"),
    [
        (option(underlying="Gold", value=5), 1000 * 2700),
        (option(strike=27, value=5), 1000 * SPOT),
        (bond(price=0.5), NOMINAL),
        (forward(strike=50, value=5), NOMINAL * RATES["EUR"][TODAY]),
        ({"asset": "Swap", "kind": "swap", "units": NOMINAL, "value": 5}, NOMINAL),
    ],
    ids=["strike", "underlying", "bond", "forward", "swap"],
)
def test_it_counts_by_its_notional_and_never_by_its_mark(line, notional):
    with pytest.raises(UnpricedError):
        book(shares(), cash(), line, start="2018")
    held = book(shares(), cash(), line | {"treatment": "leave out"}, start="2018")
    assert held.unpriced_share == pytest.approx(notional / held.value)
    assert f"Left out of every risk figure: {line['asset']}" in said(held)


def test_up_to_a_hundredth_of_the_value_is_left_out_unasked():
    rest = shares(units=None, value=NOMINAL)
    assert book(rest, bond(maturity=None, units=9_900)).left_out == ("Bond",)
    with pytest.raises(UnpricedError, match="Nor can these be priced: Other"):
        book(rest, bond(maturity=None, units=9_900), bond(asset="Other", coupon=None, units=200))


def test_one_that_was_sold_stops_the_backtest_of_the_days_when_it_was_held():
    def dated(line):
        return book(*on("2018-01-02", shares(), line), *on("2018-03-01", shares()))

    with pytest.raises(UnpricedError, match="no strike"):
        dated(option(strike=None))
    held = dated(option(strike=None, treatment="leave out"))
    assert (held.unpriced_share, "no longer held" in said(held)) == (0, True)


def test_rates_only_keeps_a_bond_s_interest_rate_risk():
    held = book(bond(price=85, treatment="rates only"))
    assert held.left_out == ()
    assert held.positions["duration"]["Bond"] == pytest.approx(8.4, abs=0.2)
    assert "no credit risk: Bond" in vc.roll(vc.Historical(), held).next_day.warnings[0]


def test_a_statement_long_after_the_prices_has_no_market_for_its_quotes():
    with pytest.raises(UnpricedError, match="quoted on 2018-08-15"):
        book(*on("2018-08-15", option(**BY_PRICE), cash()))
    assert book(*on("2018-07-02", option(**BY_PRICE))).value == pytest.approx(60_000)


def test_a_strike_from_before_a_split_is_refused():
    market = MarketData(
        PRICES.loc["2018":TODAY],
        known_splits=(Split("SP500", pd.Timestamp("2018-06-11").date(), 2),),
    )

    def held(strike):
        line = option(strike=strike, quoted="2018-06-01")
        return vc.Portfolio(pd.DataFrame([line]), market, "USD")

    with pytest.raises(UnpricedError, match="split 2 for 1"):
        held(5400)
    assert held(2700).left_out == ()


def test_a_curve_that_ends_before_the_prices_is_refused():
    with pytest.raises(vc.InputError, match=r"curve of USD runs from .* to 2017-12-29"):
        book(bond(), shares(), curves={"USD": CURVE.loc[:"2017"]})
