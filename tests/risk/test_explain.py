import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support import mixed
from tests.support.desk import CALM, CRASH, FALL, PRICES, UNITS, book, var
from volcore.analysis.analysis import Analysis
from volcore.analysis.changes import change
from volcore.analysis.fund import Fund
from volcore.analysis.settings import Settings
from volcore.data.holdings import checked_holdings
from volcore.data.market import MarketData

pytestmark = pytest.mark.filterwarnings("ignore::volcore.PortfolioWarning")
MODELS = [vc.Recommended(), vc.Ewma(), vc.Historical(), vc.Dcc()]


def causes(before, after, model=MODELS[0], **terms):
    return vc.explain(model, before, after, 250, **terms)


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model.label)
def test_the_parts_add_up_and_swapping_the_days_turns_every_sign(model):
    before = book(CALM)
    after = vc.Portfolio({"OAK": 300, "ASH": 60}, PRICES.loc[:CRASH])
    parts = causes(before, after, model)
    assert parts.to_numpy().sum() == pytest.approx(var(after, model) - var(before, model), rel=1e-3)
    pd.testing.assert_frame_equal(causes(after, before, model).loc[parts.index], -parts)
    assert parts["trades"]["OAK"] > 0 == parts["trades"]["ASH"] > parts["trades"]["ELM"]
    assert parts["prices"]["ASH"] < 0


def test_the_level_and_the_horizon_are_those_asked_for():
    terms = {"level": 0.95, "horizon": 5}
    change = var(book(CRASH), vc.Ewma(), **terms) - var(book(CALM), vc.Ewma(), **terms)
    parts = causes(book(CALM), book(CRASH), vc.Ewma(), **terms)
    assert parts.to_numpy().sum() == pytest.approx(change, rel=1e-3)


def test_a_trade_on_one_day_is_all_trade_and_a_day_without_one_has_none():
    traded = causes(book(CALM), book(CALM, ASH=120))
    assert traded["trades"]["ASH"] == pytest.approx(
        var(book(CALM, ASH=120)) - var(book(CALM)), 1e-3
    )
    assert np.count_nonzero(traded.round(6)) == 1
    assert not causes(book(CALM), book(CRASH))["trades"].any()


def test_a_position_that_is_listed_with_no_units_is_one_that_is_not_listed():
    unlisted = vc.Portfolio({"OAK": 200, "ASH": 60}, PRICES.loc[:CALM])
    np.testing.assert_allclose(
        causes(unlisted, book(CRASH)), causes(book(CALM, ELM=0), book(CRASH)), atol=0.5
    )


def test_a_split_and_fixed_weights_are_no_trades():
    restated = vc.Portfolio(UNITS | {"OAK": 800}, PRICES.loc[:CRASH] / [4, 1, 1])
    pd.testing.assert_frame_equal(causes(book(CALM), restated), causes(book(CALM), book(CRASH)))
    weights = (vc.Portfolio.from_returns(vc.log_returns(PRICES[:day])) for day in (CALM, CRASH))
    parts = causes(*weights)
    assert not parts["trades"].any()
    assert parts["volatility"].sum() > 0


@pytest.mark.parametrize("cause", ["volatility", "correlation"])
@pytest.mark.parametrize("model", MODELS[:2], ids=lambda model: model.label)
def test_the_markets_cause_is_the_one_that_was_simulated(cause, model):
    # The last 60 days have the sizes of the 60 before, doubled or with one sign for both series.
    moves = np.random.default_rng(3).standard_normal((360, 2))
    earlier = moves[-120:-60]
    moves[-60:] = (
        2 * earlier if cause == "volatility" else np.abs(earlier) * np.sign(earlier[:, :1])
    )
    returns = pd.DataFrame(moves, pd.bdate_range("2020-01-01", periods=360), ["A", "B"])
    totals = causes(*map(vc.Portfolio.from_returns, (returns[:-60], returns)), model).sum()
    assert totals[cause] > 0.9 * totals.abs().sum() > 1000


def test_the_sale_of_puts_is_told_from_the_fall_of_their_underlying():
    put = mixed.PUT | {"price": None, "volatility": 20, "quoted": "2018-12-03"}
    before = mixed.book(put, mixed.CASH, until="2018-12-03")
    held, doubled = (
        mixed.book(put | {"units": units}, mixed.CASH, until="2018-12-10") for units in (-30, -60)
    )
    assert not causes(before, held)["trades"].any()
    parts = causes(before, doubled)
    assert parts.to_numpy().sum() == pytest.approx(var(doubled) - var(before), rel=1e-3)
    assert var(before) < parts["trades"]["Put"] < var(held)


def test_two_base_currencies_and_anything_but_portfolios_are_refused():
    dollars, euros = (vc.Portfolio(UNITS, PRICES, code) for code in ("USD", "EUR"))
    with pytest.raises(vc.InputError, match="same base currency"):
        causes(dollars, euros)
    with pytest.raises(vc.InputError, match="two Portfolios"):
        causes(PRICES, PRICES)


def test_a_fund_that_is_seldom_refitted_is_explained_from_its_own_earlier_var():
    fund = Fund(checked_holdings(UNITS))
    now = Analysis(MarketData(PRICES[:CRASH]), Settings(window=250, refit_every=60), fund)
    then = now.between(end=pd.Timestamp(FALL).date())
    found = change(now, "garch")
    assert found.before == pytest.approx(then.money(then.risk("garch").var), rel=1e-6)
    assert not found.parts["trades"].any()
