import warnings

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.books import PRICES, fund
from volcore.risk.recommended import STALE

RECOMMENDED = vc.Recommended()


@pytest.mark.slow
def test_it_holds_up_where_garch_t_does_not(panel):
    passed, losses = {}, {}
    for model in (RECOMMENDED, vc.Garch(dist="t")):
        runs = [
            vc.roll(model, panel[name].iloc[-3000:], refit_every=5)
            for name in ("SP500", "NASDAQ", "AUD")
        ]
        cards = [vc.score(run, level) for run in runs for level in (0.95, 0.99)]
        passed[model] = sum(card.result == "pass" for card in cards)
        losses[model] = np.array([card.losses["quantile"] for card in cards])
    assert passed.pop(RECOMMENDED) >= 5 > 2 >= passed.popitem()[1]
    assert np.mean(losses.pop(RECOMMENDED) / losses.popitem()[1]) < 0.975


def test_a_currency_has_the_same_risk_whichever_way_it_is_quoted(panel):
    yen = panel["JPY"].iloc[-600:]
    long, short = vc.roll(RECOMMENDED, yen).es(), vc.roll(RECOMMENDED, -yen).es(side="short")
    np.testing.assert_allclose(long, short, rtol=5e-3)


def test_the_unit_of_returns_does_not_matter(sp500):
    percent, tenfold = (vc.roll(RECOMMENDED, k * sp500.iloc[-550:]).var() for k in (1, 10))
    np.testing.assert_allclose(10 * percent, tenfold, rtol=1e-3)


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_books_parts_add_up_and_its_interval_surrounds_it(horizon):
    coming = vc.roll(RECOMMENDED, fund(prices=PRICES.iloc[-961:]), 950, horizon=horizon).next_day
    parts = coming.contributions(0.99)
    assert parts["var"].sum() == pytest.approx(coming.var(0.99))
    assert parts["es"].sum() == pytest.approx(coming.es(0.99))
    assert parts["var"]["Dollars"] == 0
    row = vc.estimation_risk(RECOMMENDED, fund(), 950, None, horizon, resamples=50).loc[0.99, "var"]
    assert row["estimate"] == pytest.approx(coming.var(0.99))
    assert (
        0.7 * row["estimate"] < row["low"] < row["estimate"] < row["high"] < 1.3 * row["estimate"]
    )


def test_contributions_and_stresses_follow_todays_volatilities():
    rng = np.random.default_rng(0)
    returns = pd.DataFrame(rng.multivariate_normal([0, 0], [[1, 0.5], [0.5, 1]], 1001))
    returns.iloc[-100:, 1] *= 4
    coming = vc.roll(RECOMMENDED, returns, 1000).next_day
    # With volatilities of 1 and 4, the shares are 3 and 18 of 21, and the slope is 2.
    assert coming.contributions()["var"][1] / coming.var() == pytest.approx(18 / 21, abs=0.06)
    assert coming.stress(0, -1)["move"][1] == pytest.approx(-2, rel=0.3)


def test_more_assets_than_days_are_no_obstacle():
    returns = pd.DataFrame(np.random.default_rng(0).normal(size=(260, 500)))
    coming = vc.roll(RECOMMENDED, returns, 250).next_day
    assert coming.var(0.99) == pytest.approx(2.33 / np.sqrt(500), rel=0.3)
    assert coming.contributions()["var"].sum() == pytest.approx(coming.var(0.99))
    assert coming.warnings == ()


@pytest.mark.parametrize("holdings", [False, True])
def test_on_stale_prices_models_without_a_likelihood_stand_in(holdings, sp500):
    returns = sp500.iloc[:900].copy()
    returns.iloc[200:400] *= np.random.default_rng(0).random(200) < 0.4
    returns.iloc[600:710] = 0.0
    data = vc.Portfolio.from_returns(returns.to_frame()) if holdings else returns
    with warnings.catch_warnings(action="error", category=vc.FitWarning):
        reserve = vc.roll(vc.Blend(vc.Historical(), vc.Ewma()), data, 100)
        ours = vc.roll(RECOMMENDED, data, 100)  # it uses none of the fits that fail
    with pytest.warns(vc.FitWarning):
        members = vc.roll(vc.Blend(*RECOMMENDED.members), data, 100)
    still = returns == 0
    halted = still.rolling(12).min().rolling(89, 1).max() == 1
    stale = (halted | (still.rolling(100).sum() > 33)).shift().iloc[100:].astype(bool)
    assert list(ours.flags[STALE]) == list(stale)
    assert not any("failed" in text for text in ours.flags.loc[stale, ours.flags[stale].any()])
    np.testing.assert_allclose(ours.es(), reserve.es().where(stale, members.es()), atol=1e-9)
    assert ours.pit.between(0, 1).all()
    assert ours.es().max() < 2 * returns.abs().max() < members.es().max()
    with pytest.raises(vc.InputError, match="are stale too often"):
        vc.estimation_risk(RECOMMENDED, returns.iloc[:400], 100)
