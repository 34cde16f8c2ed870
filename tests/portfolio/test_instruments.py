"""A kind of instrument is a class and one registration, and every P&L follows from its value."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import EXPOSURES, PRICES, RATES, SAMPLE, fund, profits
from volcore.data.holdings import KINDS, Kind, Prices
from volcore.portfolio.instruments import RiskFactor

TODAY = SAMPLE.iloc[-1]
EXPIRY = date(2011, 4, 10)


class Toy:
    """Worth its price squared over the NASDAQ, and a euro for each day until it expires."""

    linear = False
    funded = True

    def __init__(self, position):
        self.currency = position.currency
        self.factors = (RiskFactor(position.series), RiskFactor("NASDAQ"))

    def value(self, levels, on):
        return levels[self.factors[0].name] ** 2 / levels["NASDAQ"] + (EXPIRY - on).days


def toys_in_dollars(levels, days_left=100):
    return 30 * (levels["SP500"] ** 2 / levels["NASDAQ"] + days_left) * levels["EUR"]


@pytest.fixture
def with_toys(monkeypatch):
    monkeypatch.setitem(KINDS, "toy", Kind(f"{__name__}:Toy", Prices.NEEDED))

    def build(**columns):
        terms = {"kind": ["toy", "asset"], "currency": ["EUR", "USD"], "priced_by": ["SP500", None]}
        holdings = pd.DataFrame({"units": [30, 100], **terms, **columns}, ["Toy", "WTI"])
        return vc.Portfolio(holdings, PRICES, "USD", RATES)

    return build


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
    with pytest.raises(vc.InputError, match="Gold is no risk factor"):
        book.pnl(doubling.assign(Gold=1.0))


def test_a_new_instrument_has_its_exact_value_pnl_and_replay(with_toys):
    book = with_toys()
    assert book.value == pytest.approx(toys_in_dollars(TODAY) + 100 * TODAY["WTI"])
    moved = TODAY * np.exp(book.returns / 100)
    want = toys_in_dollars(moved) - toys_in_dollars(TODAY)
    np.testing.assert_allclose(book.pnl(book.returns)[0], want, atol=1e-8)
    later = book.pnl(book.returns, date(2011, 1, 10), date(2011, 1, 20))[0]
    np.testing.assert_allclose(later, toys_in_dollars(moved, 80) - toys_in_dollars(TODAY, 90))
    crash = TODAY * SAMPLE.loc["2008-10-10"] / SAMPLE.loc["2008-09-12"]
    profit = book.replay("2008-09-12", "2008-10-10")
    assert profit["Toy"] == pytest.approx(toys_in_dollars(crash) - toys_in_dollars(TODAY))
    assert profit["WTI"] == pytest.approx(100 * (crash["WTI"] - TODAY["WTI"]))


def test_a_new_instrument_has_its_exact_sensitivities(with_toys):
    book = with_toys()
    power = toys_in_dollars(TODAY, days_left=0)
    want = {"SP500": 2 * power, "NASDAQ": -power, "WTI": 0, "EUR": toys_in_dollars(TODAY)}
    assert book.sensitivities().loc["Toy"].to_dict() == pytest.approx(want)
    assert book.sensitivities(EXPIRY).loc["Toy", "EUR"] == pytest.approx(power)
    assert book.positions["exposure"]["Toy"] == pytest.approx(2 * power)


def test_what_assumes_linearity_refuses_it(with_toys):
    for forecast in (vc.roll, vc.estimation_risk):
        with pytest.raises(vc.InputError, match="Toy is not linear"):
            forecast(vc.Garch(), with_toys())
    for sizing in ({"units": None, "value": 1000}, {"date": "2010-06-01"}):
        with pytest.raises(vc.InputError, match=r"Toy is not linear.*today's units"):
            with_toys(**sizing)


def test_a_factor_that_changes_by_differences_is_refused(with_toys, monkeypatch):
    def on_a_yield(self, position):
        self.currency = position.currency
        self.factors = (RiskFactor(position.series, "difference"),)

    monkeypatch.setattr(Toy, "__init__", on_a_yield)
    with pytest.raises(vc.InputError, match="SP500, which changes by differences"):
        with_toys()
