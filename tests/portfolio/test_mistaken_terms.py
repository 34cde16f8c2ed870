"""Terms and market data that could be priced, and would give a wrong figure."""

from dataclasses import replace

import pandas as pd
import pytest

import volcore as vc
from tests.support.contracts import (
    CURVE,
    PRICES,
    RATES,
    SP500,
    SPREADS,
    TODAY,
    VIX,
    bond,
    book,
    cash,
    forward,
    option,
    said,
)
from volcore.data.market import MarketData
from volcore.utils.notices import Doubt

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")


def doubts(portfolio):
    return " ".join(text for text in portfolio.warnings if isinstance(text, Doubt))


def test_a_strike_the_wrong_way_round_is_refused_also_near_one():
    rate = RATES["EUR"][TODAY]
    with pytest.raises(vc.InputError, match="strike as the price of one EUR"):
        book(forward(strike=1 / rate), cash())
    assert book(forward(strike=0.9 * rate), cash()).positions["value"]["Forward"] > 0


def test_a_price_that_only_an_absurd_volatility_gives_is_doubted():
    priced = option(volatility=None, price=65)
    assert "times the underlying's past volatility" in doubts(
        book(priced | {"strike": 900}, cash())
    )
    assert not doubts(book(priced, cash()))
    assert not doubts(book(priced | {"strike": 1000, "price": 0.05}, cash()))


@pytest.mark.parametrize(
    ("market", "cause"),
    [
        ({"volatilities": {"SP500": SP500}}, "not plausible as an annual volatility"),
        ({"volatilities": {"SP500": SPREADS}}, "not plausible as an annual volatility"),
    ],
)
def test_a_series_of_another_kind_is_refused(market, cause):
    with pytest.raises(vc.InputError, match=cause):
        book(bond(price=90), option(), **{"spreads": {"USD": SPREADS}} | market)


@pytest.mark.parametrize(("nominal", "cause"), [(100, "like prices"), (1, "discount factors")])
def test_a_table_of_prices_is_no_curve(nominal, cause):
    yields = CURVE.loc["2017":"2018", [1, 2, 5, 10]]
    prices = nominal / (1 + yields / 100) ** yields.columns.to_numpy()
    with pytest.raises(vc.InputError, match=cause):
        book(bond(), curves={"USD": prices})


def test_spreads_that_move_like_a_volatility_are_pointed_out():
    assert "more like a volatility" in said(book(bond(price=90), spreads={"USD": VIX}))
    assert "more like a volatility" not in said(book(bond(price=90), spreads={"USD": SPREADS}))


def test_a_price_without_a_date_is_doubted_if_the_data_go_on():
    market = replace(MarketData(PRICES.loc["2016":]), end=pd.Timestamp(TODAY).date())

    def held(**terms):
        lines = option(volatility=None, price=65, **terms), cash()
        return vc.Portfolio(pd.DataFrame(lines), market, "USD")

    assert f"are taken as quoted on {TODAY}" in doubts(held())
    assert not doubts(held(quoted=TODAY))


def test_what_each_quote_implies_is_put_in_words():
    held = book(bond(), option(), forward(strike=1.2))
    assert held.terms == {
        "Bond": "3% to 2028-05-15; spread 0 bp",
        "Option": "Put on SP500 at 2,700, to 2018-09-21; volatility 15.0%",
        "Forward": "At 1.2 USD, for 2018-12-19",
    }
    assert "no spread or credit risk: Bond" in said(held)
