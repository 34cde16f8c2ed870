import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import volcore as vc
from tests.support import mixed
from tests.support.desk import CRASH, PRICES, UNITS, book, var
from volcore.analysis.analysis import Analysis
from volcore.analysis.fund import Fund, Limit
from volcore.analysis.limits import limit_uses
from volcore.analysis.remedy import remedy
from volcore.analysis.settings import Settings
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
LAST = PRICES.loc[CRASH]


def after(trade, units=UNITS):
    """Paid from cash, so that the value stays."""
    total = pd.Series(units).add(trade, fill_value=0.0)
    value = float(pd.Series(units) @ LAST[list(units)])
    return vc.Portfolio(total, PRICES.loc[:CRASH], value=value)


def least(share, using=None, model=None, held=None):
    held = held or book(CRASH)
    most = share * var(held, model)
    return most, vc.least_trade(
        model or vc.Recommended(), held, 100 * most / held.value, using, 250
    )


@pytest.mark.parametrize("using", [None, ["ASH", "ELM"]])
def test_a_full_run_just_meets_the_limit(using):
    most, trade = least(0.7, using)
    assert list(trade.index) == (using or list(UNITS))
    assert 0.99 * most < var(after(trade)) <= most


def test_no_smaller_trade_meets_it():
    most, trade = least(0.4, model=vc.Ewma())
    returns = vc.log_returns(PRICES.loc[:CRASH]).to_numpy()[-250:]
    weighted = returns * np.sqrt(0.94 ** np.arange(250)[::-1, None])
    held = (LAST * pd.Series(UNITS)).to_numpy() / 1e6
    room = 0.4 * np.linalg.norm(weighted @ held)
    best = optimize.minimize(
        np.sum,
        held,
        bounds=[(0, size) for size in held],
        constraints={"type": "ineq", "fun": lambda x: room - np.linalg.norm(weighted @ (held - x))},
    )
    assert -trade @ LAST == pytest.approx(1e6 * best.fun, rel=0.01)
    assert var(after(trade), vc.Ewma()) <= most


def test_a_series_that_is_not_held_is_sold_as_a_hedge():
    units = {"ASH": 60}
    most, trade = least(0.6, "OAK", held=vc.Portfolio(units, PRICES.loc[:CRASH]))
    assert trade["OAK"] < 0
    assert 0.99 * most < var(after(trade, units)) <= most


@pytest.mark.parametrize(
    "terms", [{"kind": "future", "multiplier": 50, "units": -1}, {"currency": "GBp", "units": 2e4}]
)
def test_units_are_those_of_the_holdings_on_a_page_too(terms):
    def holdings(more=0.0):
        own = terms | {"asset": "OAK", "units": terms["units"] + more}
        return checked_holdings(pd.DataFrame([{"asset": "ASH", "units": 60}, own]))

    held = vc.Portfolio(holdings(), PRICES, "GBP")
    most, trade = least(0.8, "OAK", held=held)
    assert (
        0.99 * most
        < var(vc.Portfolio(holdings(trade["OAK"]), PRICES, "GBP", value=held.value))
        <= most
    )
    fund = Fund(holdings(), currency="GBP", limits=(Limit("Desk", "amount", most, horizon=1),))
    analysis = Analysis(MarketData(PRICES), Settings(window=250), fund)
    found = remedy(analysis, *limit_uses(analysis), ["OAK"])
    assert found.trades["to_buy"]["OAK"] == pytest.approx(trade["OAK"], rel=1e-3)


def test_sold_puts_are_bought_back_in_contracts():
    held = mixed.book(mixed.PUT, mixed.CASH)
    trade = least(0.5, held=held)[1]
    assert trade.to_dict() == {"Put": pytest.approx(15, abs=0.1)}


def test_a_limit_that_is_met_needs_no_trade_and_a_tiny_one_nearly_everything():
    assert not least(1.01)[1].any()
    most, trade = least(0.01, model=vc.Ewma())
    assert 0.9 * most < var(after(trade), vc.Ewma()) <= most


@pytest.mark.parametrize(
    ("share", "using", "message"),
    [
        (0.3, ["ELM"], "No trade in ELM was found"),
        (0.5, ["YEW"], "no prices of YEW"),
        (-1, None, "positive"),
    ],
)
def test_what_cannot_be_done_is_refused(share, using, message):
    with pytest.raises(vc.InputError, match=message):
        least(share, using)
