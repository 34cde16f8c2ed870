from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from arch.univariate import ARX, GARCH

import volcore as vc
from tests.support.checks import (
    assert_gradient_matches_differences,
    assert_paths_have_the_forecast_volatility,
)
from volcore.analysis.regressors import regressor_tables
from volcore.analysis.settings import Settings
from volcore.data.corrections import Split
from volcore.data.market import MarketData
from volcore.models.volatility.running import projected
from volcore.models.volatility.variances import VARIANCES
from volcore.utils.memo import RESULTS
from volcore.utils.work import on_this_thread

T = vc.Garch(dist="t")


@pytest.fixture(scope="module")
def spans():
    return vc.load_sample(field="range")[["SP500"]] ** 2


def test_a_mean_regressor_has_archs_estimate(panel):
    days = panel.loc["2005":"2012"]
    before = panel[["SP500"]].shift().loc[days.index]
    theirs = ARX(days["AUD"], before, volatility=GARCH()).fit(disp="off").params
    ours = vc.Garch().fit(days["AUD"], mean_regressors=panel[["SP500"]]).params
    assert ours["mean_SP500"] == pytest.approx(theirs["SP500"], abs=0.002)
    assert ours["mean_SP500"] > 0.1


def test_a_variance_regressor_adds_the_day_befores_value_to_omega(sp500, spans):
    params = {"mu": 0.0, "omega": 0.02, "alpha": 0.03, "beta": 0.8, "variance_SP500": 0.06}
    fit = vc.Garch().fix(sp500, params, variance_regressors=spans)
    following = 0.02 + 0.03 * sp500**2 + 0.8 * fit.volatility**2 + 0.06 * spans["SP500"]
    following = following.loc[sp500.index]
    np.testing.assert_allclose(fit.volatility.iloc[1:] ** 2, following.iloc[:-1])
    assert fit.forecast()["volatility"].item() ** 2 == pytest.approx(following.iloc[-1])


def test_an_event_dummys_effects_are_recovered():
    rng = np.random.default_rng(0)
    announced = pd.Series(rng.random(20_000) < 0.05, name="event").astype(float)
    variance = 1.0
    shock = 0.0
    returns = []
    for event in announced.shift(fill_value=0):
        variance = 0.05 + 2.0 * event + 0.1 * shock**2 + 0.7 * variance
        shock = np.sqrt(variance) * rng.normal()
        returns.append(0.5 * event + shock)
    fit = vc.Garch().fit(returns, mean_regressors=announced, variance_regressors=announced)
    found = fit.params[["mean_event", "variance_event"]]
    assert ((found - [0.5, 2.0]).abs() < 3 * fit.std_errors()[found.index]).all()
    assert fit.long_run_volatility == pytest.approx(np.sqrt(0.15 / 0.2), rel=0.03)
    assert fit.simulate(50_000)["return"].std() == pytest.approx(np.sqrt(0.15 / 0.2), rel=0.03)


@pytest.mark.parametrize("variance", VARIANCES)
def test_every_variance_takes_them_in_any_unit(variance, sp500, spans, panel):
    model = vc.Garch(variance, "t", "ar1")
    fit = model.fit(sp500, mean_regressors=panel["WTI"], variance_regressors=spans)
    assert_gradient_matches_differences(
        fit.likelihood(),
        0.9 * fit.coordinates + 0.1 * fit.specification.starts.mean(axis=0),
    )
    # Powers of two leave the rounding alone, which would decide between EGARCH's corners.
    other = model.fit(sp500 / 128, mean_regressors=8 * panel["WTI"], variance_regressors=spans / 64)
    np.testing.assert_allclose(128 * other.forecast(5), fit.forecast(5), rtol=1e-8)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        (T, {}),
        (T, {"horizon": 4, "refit_every": 7}),
        (vc.Garch("egarch"), {"horizon": 4, "method": "scaled", "refit_every": 7}),
        (vc.Garch("figarch"), {"horizon": 4, "expanding": True}),
        (vc.Dcc(T), {"horizon": 2}),
        (vc.Blend(vc.Filtered(T), vc.Ewma()), {}),
    ],
    ids=str,
)
def test_a_value_acts_only_after_its_date(model, options, panel, spans):
    returns = panel[["SP500", "NASDAQ"]].loc["2007":].iloc[:530]
    day = returns.index[513]
    shaken = spans.mul(np.where(spans.index >= day, 9, 1), axis=0)
    calm, wild = (
        vc.roll(model, returns, mean_regressors=x, variance_regressors=x, **options).var()
        for x in (spans, shaken)
    )
    np.testing.assert_allclose(wild.iloc[:14], calm.iloc[:14], rtol=1e-9)
    assert abs(wild.iloc[14] / calm.iloc[14] - 1) > 0.02


def test_a_value_dated_within_a_returns_span_is_not_used_for_it(sp500, spans):
    weekly = sp500.resample("W-FRI").sum()
    params = {"mu": 0.0, "omega": 1.0, "alpha": 0.0, "beta": 0.0, "variance_SP500": 1.0}
    fit = vc.Garch().fix(weekly, params, variance_regressors=spans)
    assert fit.volatility["2008-10-17"] ** 2 == pytest.approx(1 + spans["SP500"]["2008-10-10"])


def test_the_time_of_day_on_a_daily_regressor_does_not_matter(sp500, spans):
    stamped = spans.set_axis(spans.index + pd.Timedelta(hours=16)).tz_localize("America/New_York")
    fits = [T.fit(sp500, variance_regressors=x) for x in (spans, stamped)]
    assert fits[0].loglik == fits[1].loglik > T.fit(sp500).loglik + 10


def test_intraday_times_are_compared_across_zones():
    hours = pd.date_range("2020-01-06", periods=600, freq="h", tz="UTC")
    noise = pd.Series(np.random.default_rng(0).normal(size=600), hours)
    returns = noise.iloc[20:-20]
    squares = noise**2
    alike, western = (
        T.fit(returns, variance_regressors=x) for x in (squares, squares.tz_convert("Etc/GMT+1"))
    )
    assert western.loglik == alike.loglik
    with pytest.raises(vc.InputError, match="lacks a time zone"):
        T.fit(returns, variance_regressors=squares.tz_localize(None))


def test_named_regressors_share_the_corrections_and_the_sampling():
    market = MarketData.sample("multi-asset")
    prices = market.table["SP500"].dropna()
    unadjusted = market.table.copy()
    unadjusted.loc[:"2007-05-31", "SP500"] *= 4
    corrected = replace(
        market,
        table=unadjusted,
        assets=("AUD",),
        sampling="weekly",
        skip=(date(2008, 10, 10),),
        split=(Split.parse("SP500:2007-06-01:4"),),
    )
    settings = Settings(mean_regressors=("SP500:return", "SP500:range"))
    table = regressor_tables(corrected, settings)["mean_regressors"]
    weekly = vc.log_returns(prices.drop(pd.Timestamp("2008-10-10")), sampling="weekly")
    np.testing.assert_allclose(table.iloc[1:, 0], weekly, atol=1e-9)
    squares = market.ranges["SP500"].loc["2008-10-06":"2008-10-09"] ** 2
    assert table.loc["2008-10-09"].iloc[1] == pytest.approx(squares.sum())


def test_one_more_day_gives_a_fresh_runs_figures(sp500, spans):
    vc.roll(T, sp500.iloc[:759], variance_regressors=spans)
    resumed = vc.roll(T, sp500.iloc[:760], variance_regressors=spans)
    RESULTS.clear()
    fresh = vc.roll(T, sp500.iloc[:760], variance_regressors=spans)
    assert resumed.var().equals(fresh.var())
    alone = T.fit(sp500.iloc[260:760], variance_regressors=spans).forecast()["volatility"].item()
    assert fresh.next_day.volatility == pytest.approx(alone)


def test_a_dummy_has_no_effect_until_a_window_holds_its_event(sp500):
    dummy = pd.Series(0.0, sp500.index, name="event")
    dummy.iloc[[530, 560]] = 1
    run = vc.roll(T, sp500.iloc[:600], variance_regressors=dummy)
    assert (run.estimates["variance_event"].iloc[:32] == 0).all()
    np.testing.assert_allclose(run.var()[:32], vc.roll(T, sp500.iloc[:600]).var()[:32], rtol=2e-3)


def test_projections_let_a_level_linger_and_an_event_lapse():
    rng = np.random.default_rng(0)
    wandering = 20 + np.cumsum(rng.normal(size=1000))
    wandering[-1] = wandering[-2]
    events = np.append(rng.random(999) < 0.02, 1.0)
    np.testing.assert_allclose(projected(wandering, np.array([999]), 5), wandering[-1], atol=1)
    (lapsing,) = projected(events, np.array([999]), 5)
    assert lapsing[0] == 1
    assert lapsing[1:].max() < 0.1


def test_paths_and_the_interval_use_them(sp500, spans):
    days = sp500.loc[:"2008-10-10"]
    run = vc.roll(vc.Garch(), days.iloc[-510:], horizon=10, variance_regressors=spans)
    assert_paths_have_the_forecast_volatility(run)
    without = vc.roll(vc.Garch(), days.iloc[-510:], horizon=10)
    assert run.next_day.var() != pytest.approx(without.next_day.var(), rel=0.05)
    interval = vc.estimation_risk(T, days, variance_regressors=spans, resamples=50).iloc[2]
    coming = vc.roll(T, days.iloc[-501:], variance_regressors=spans).next_day.var()
    assert interval["low"] < interval["estimate"] == pytest.approx(coming)
    assert coming < interval["high"]


def test_paths_keep_nothing_of_an_earlier_models_regressors(sp500, spans):
    def var(**regressors):
        RESULTS.clear()
        with on_this_thread():
            return vc.roll(T, sp500.iloc[:510], horizon=5, **regressors).var()

    before = var()
    assert not var(variance_regressors=spans, mean_regressors=spans).equals(before)
    assert var().equals(before)


def test_a_few_missing_dates_are_bridged_with_a_warning(sp500, spans):
    with pytest.warns(
        vc.DataWarning, match="missing on 2 of the returns' dates, first on 2008-03-04"
    ):
        T.fit(sp500, variance_regressors=spans.drop(pd.to_datetime(["2008-03-04", "2008-03-05"])))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda x: 0 * x + 3, "SP500 is constant"),
        (lambda x: x.assign(twice=2 * x + 1), "SP500 and twice are collinear"),
        (lambda x: x.loc["2006":], "missing from 2005-01-03 to 2005-12-30"),
        (lambda x: x.loc[:"2010-06"], "missing from 2010-07-01 to 2010-12-31"),
        (lambda x: x.drop(x.loc["2008-03"].index), "missing from 2008-03-03 to 2008-03-31"),
        (lambda x: x.to_numpy(), "5,031 rows and no dates, for 1,4"),
        (lambda x: x - 1, "is negative around .* Square it, or choose EGARCH"),
        (lambda x: x.reset_index(drop=True), "Either the returns .* lacks dates"),
        (lambda x: x / (x < x.max()), "is infinite on"),
    ],
)
def test_a_bad_regressor_is_named(change, message, sp500, spans):
    with pytest.raises(vc.InputError, match=message):
        T.fit(sp500, variance_regressors=change(spans))


@pytest.mark.parametrize("model", [vc.Ewma(), vc.Recommended(), vc.Caviar()], ids=str)
def test_a_model_that_takes_none_says_so(model, sp500, spans):
    with pytest.raises(vc.InputError, match="takes no regressors"):
        vc.roll(model, sp500, variance_regressors=spans)
    with pytest.raises(vc.InputError, match="takes no regressors"):
        vc.sweep([model], sp500, [500], variance_regressors=spans)
