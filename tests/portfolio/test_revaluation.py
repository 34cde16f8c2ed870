"""Risk figures of a portfolio are those of its exact profit."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support.books import EXPOSURES, HOLDINGS, PRICES, SAMPLE, VALUE, fund, profits
from tests.support.checks import WHOLE_DISTRIBUTIONS
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.forecast.shapes import Parametric
from volcore.portfolio import elliptical
from volcore.risk.forecaster import Forecaster

T = vc.Garch(dist="t")
held = vc.Portfolio.from_returns


def simple(log_return):
    return 100 * np.expm1(log_return / 100)


@pytest.mark.parametrize("days", [1, 7])
def test_realised_profit_is_exact_for_shares_cash_and_a_foreign_future(days):
    realized = vc.roll(vc.Ewma(), fund(), horizon=days).realized
    want = 100 * profits(days).sum(axis=1) / VALUE
    np.testing.assert_allclose(realized, want.iloc[500:], atol=1e-10)


def test_a_replay_is_exact_and_a_closed_day_takes_the_close_before():
    start, end = SAMPLE.index.get_indexer(["2008-09-12", "2008-10-10"])
    want = profits(end - start).loc["2008-10-10"]
    np.testing.assert_allclose(fund().replay("2008-09-13", "2008-10-12"), want, atol=1e-7)


@pytest.mark.parametrize(
    "dates", [("2001-01-02", "2008-01-02"), ("2009-01-02", "2008-01-02"), ("2010-06-01", "2012")]
)
def test_a_replay_outside_the_history_is_refused(dates):
    with pytest.raises(vc.InputError, match="history: 2007-01-03 to 2010-12-31"):
        fund().replay(*dates)


@pytest.mark.parametrize("sign", [1, -1])
def test_historical_simulation_is_the_quantile_of_past_profits(sign):
    shares = HOLDINGS.iloc[:2].assign(units=sign * HOLDINGS["units"])
    book = fund(pd.concat([shares, HOLDINGS.loc[["Dollars"]].assign(units=5e6)]))
    past = (100 * sign * profits(1).iloc[:, :2] / book.value).iloc[-500:]
    total = past.sum(axis=1)
    coming = vc.roll(vc.Historical(), book).next_day
    assert coming.var(0.99) == pytest.approx(-total.quantile(0.01), rel=1e-9)
    assert coming.var(0.95, "short") == pytest.approx(total.quantile(0.95), rel=1e-9)
    worst = past.loc[total.nsmallest(13).index].mean()
    np.testing.assert_allclose(coming.contributions(0.975)["es"], [*-worst, 0], atol=1e-9)


@pytest.mark.parametrize(
    "model", [T, vc.Garch("gjr", "skew-t"), vc.Filtered(T, "pareto"), vc.Ewma()], ids=str
)
def test_one_holdings_var_is_the_log_returns_compounded(model, trio):
    oil = trio["WTI"].iloc[:560]
    logs, exact = (vc.roll(model, data, refit_every=20) for data in (oil, held(oil)))
    np.testing.assert_allclose(exact.var(0.999), -simple(-logs.var(0.999)), rtol=1e-5)
    np.testing.assert_allclose(exact.var(0.9, "short"), simple(logs.var(0.9, "short")), rtol=1e-5)
    np.testing.assert_allclose(exact.pit, logs.pit, atol=1e-5)


@pytest.mark.parametrize("model", [vc.Sma(), vc.Garch()], ids=str)
def test_one_holdings_es_is_the_lognormals(model, trio):
    oil = 2 * trio["WTI"].iloc[:501]  # wild, but short of the cap
    logs = vc.roll(model, oil).next_day
    law = stats.lognorm(logs.volatility / 100, scale=np.exp(logs.mean / 100))
    below = law.expect(ub=law.ppf(0.025), conditional=True)
    above = law.expect(lb=law.ppf(0.975), conditional=True)
    coming = vc.roll(model, held(oil)).next_day
    assert coming.es(0.975) == pytest.approx(100 * (1 - below), rel=1e-3)
    assert coming.es(0.975, "short") == pytest.approx(100 * (above - 1), rel=5e-3)


def test_a_short_holding_is_the_long_ones_other_side(trio):
    oil = trio["WTI"].iloc[:540]
    model = vc.Garch("gjr", "skew-t")
    long, short = (vc.roll(model, held(oil, [weight])) for weight in (0.5, -0.5))
    np.testing.assert_allclose(short.var(0.99), long.var(0.99, "short"))
    np.testing.assert_allclose(short.es(0.99), long.es(0.99, "short"))
    np.testing.assert_allclose(short.pit, 1 - long.pit)


@pytest.mark.parametrize("dist", ["normal", "t"])
def test_several_markets_agree_with_plain_monte_carlo(dist, trio):
    wild = 2 * trio.iloc[:501]
    weights = np.array([0.9, -0.4, 0.5])
    model = vc.Ccc(vc.Garch(dist=dist))
    fit = model.fit(wild.iloc[1:])
    mean, sigma = np.transpose([margin.forecast(1).iloc[0] for margin in fit.margins.values()])
    correlation = [[fit.correlation(a, b).iloc[-1] for a in wild] for b in wild]
    nu = fit.params.get("nu", 1e9)
    z = stats.multivariate_t(shape=np.multiply(correlation, 1 - 2 / nu), df=nu, seed=1).rvs(
        3_000_000
    )
    outcomes = np.sort(simple(mean + sigma * z) @ weights)
    exact = vc.roll(model, held(wild, weights)).next_day
    assert exact.var(0.99) == pytest.approx(-outcomes[30_000], rel=0.01)
    assert exact.var(0.9999) == pytest.approx(-outcomes[300], rel=0.05)
    assert exact.es(0.975, "short") == pytest.approx(outcomes[-75_000:].mean(), rel=0.01)
    linear = vc.roll(model, wild, weights=weights).next_day
    assert linear.es(0.975, "short") != pytest.approx(exact.es(0.975, "short"), rel=0.02)


def test_tiny_moves_have_the_closed_forms_figures_far_into_the_tail(trio):
    calm = trio.iloc[:520] / 1000
    logs, exact = (vc.roll(vc.Dcc(T), data) for data in (calm, held(calm)))
    for level, slack in ((0.95, 5e-4), (0.99, 5e-4), (0.9999, 2e-3)):
        np.testing.assert_allclose(exact.var(level), logs.var(level), rtol=slack)
    np.testing.assert_allclose(exact.es(0.975), logs.es(0.975), rtol=2e-3)


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [1, 5])
@pytest.mark.parametrize("name", WHOLE_DISTRIBUTIONS)
def test_every_model_is_coherent_and_its_parts_add_up(name, horizon, trio):
    book = held(trio.iloc[200:470, :2], [1.2, -0.3])
    run = vc.roll(Spec.parse(name, Settings()).model, book, 250, None, horizon, refit_every=50)
    coming = run.next_day
    for side in ("long", "short"):
        assert (run.es(0.99, side) > run.var(0.99, side)).all()
        assert (run.var(0.99, side) > run.var(0.9, side)).all()
        parts = coming.contributions(0.975, side).sum()
        assert parts["var"] == pytest.approx(coming.var(0.975, side))
        assert parts["es"] == pytest.approx(coming.es(0.975, side))
    clear = (run.pit - 0.3).abs() > 0.005
    assert ((run.pit < 0.3) == (-run.realized > run.var(0.7)))[clear].all()
    assert coming.stress("SP500", -20).loc["SP500"].tolist() == pytest.approx([-20, -24])


@pytest.mark.parametrize("horizon", [1, 10])
def test_contributions_are_the_derivatives_of_exact_es(horizon, trio):
    weights = np.array([0.6, 0.5, -0.4])

    def coming(own):
        book = held(trio.iloc[-500 - horizon :], own)
        return vc.roll(vc.Dcc(T), book, horizon=horizon).next_day

    derivatives = [
        (coming(weights + e).es() - coming(weights - e).es()) / 0.1 for e in np.eye(3) / 20
    ]
    parts = coming(weights).contributions(0.975)["es"]
    np.testing.assert_allclose(parts / weights, derivatives, atol=0.01 * parts.sum())


def test_a_stress_of_a_currency_revalues_what_is_held_in_it():
    table = vc.roll(vc.Ewma(), fund()).next_day.stress("EUR", -10)
    shares = EXPOSURES.iloc[-1] / VALUE
    assert table.loc["Euros"].tolist() == pytest.approx([-10, -10 * shares["Euros"]])
    assert table["effect"]["WTI"] == pytest.approx(0.9 * shares["WTI"] * table["move"]["WTI"])
    assert table.loc["Dollars"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("asset", "move", "message"),
    [("Dollars", -5, "does not move"), ("GOLD", -5, "GOLD"), ("WTI", -100, "above −100")],
)
def test_a_stress_that_cannot_be_is_refused(asset, move, message):
    with pytest.raises(vc.InputError, match=message):
        vc.roll(vc.Ewma(), fund()).next_day.stress(asset, move)


@pytest.mark.parametrize("model", [T, vc.Filtered(), vc.Ewma()], ids=str)
def test_base_cash_changes_no_amount(model):
    richer = HOLDINGS.copy()
    richer.loc["Dollars", "units"] = 9_000_000
    first, second = (
        vc.roll(model, book, 950, horizon=5).next_day.es() * book.value
        for book in (fund(), fund(richer))
    )
    assert first == pytest.approx(second, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("model", [T, vc.Dcc(T)], ids=str)
def test_in_a_wild_market_a_long_loses_under_all_and_a_shorts_es_stays_near_its_var(model, trio):
    wild = 4 * trio.loc[:"2008-10-15", ["SP500", "WTI"]]
    coming = Forecaster(held(wild, [1, 1e-6]), 400, horizon=20).recent(model, 50).next_day
    assert 80 < coming.var(0.99) < coming.es(0.99) < 100
    short = [coming.var(level, "short") for level in (0.99, 0.999, 0.9999)]
    assert 100 < short[0] < coming.es(0.99, "short") < 5 * short[0]
    assert 2 * short[0] < short[1] < short[2] / 2  # so the cap moved out with the level


def test_a_hedge_of_a_portfolio_is_revalued_at_the_same_ratio(trio):
    pair = trio.iloc[:600, :2]
    logs, exact = (vc.roll(vc.Ewma(), data, weights="hedge") for data in (pair, held(pair, [1, 0])))
    pd.testing.assert_series_equal(exact.hedge_ratio, logs.hedge_ratio)
    position, hedge = simple(pair.iloc[500:]).to_numpy().T
    np.testing.assert_allclose(exact.realized, position - exact.hedge_ratio * hedge)


@pytest.mark.parametrize("model", [T, vc.Dcc(T)], ids=str)
def test_without_leverage_an_interval_by_paths_is_much_like_the_scaled_one(model):
    paths, scaled = (
        vc.estimation_risk(model, fund(), 950, None, 5, resamples=50, method=method).loc[
            0.99, "var"
        ]
        for method in ("paths", "scaled")
    )
    last_days = fund(prices=PRICES.iloc[-956:])
    assert paths["estimate"] == pytest.approx(
        vc.roll(model, last_days, 950, None, 5).next_day.var()
    )
    np.testing.assert_allclose(paths[["low", "high"]], scaled[["low", "high"]], rtol=0.08)
    assert paths["low"] != scaled["low"]


def test_a_portfolio_takes_no_other_weights():
    with pytest.raises(vc.InputError, match="own weights"):
        vc.roll(vc.Ewma(), fund(), weights=[1, 1, 1, 1, 1])


@pytest.mark.parametrize("nu", [2.05, 3.3, 7.7, 41.0, 500.0])
def test_the_tabulated_t_has_the_exact_quantiles(nu):
    tail = (elliptical.GRID > -3.1) & (elliptical.GRID < -1)
    exact = stats.t.ppf(stats.norm.cdf(elliptical.GRID[tail]), nu) * np.sqrt(1 - 2 / nu)
    shape = Parametric("t", np.array([[nu]]))
    np.testing.assert_allclose(
        elliptical._on_grid(shape, slice(1), 2)[0, 0, tail], exact, rtol=3e-5
    )
