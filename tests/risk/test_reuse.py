"""Nothing is computed twice, and what is reused is what a fresh run gives."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from volcore.estimation import maximise
from volcore.estimation.schedule import Schedule
from volcore.forecast import moments
from volcore.models.covariance.dcc import forecast as dcc_forecast
from volcore.models.volatility import filtered, margins
from volcore.utils.memo import RESULTS

WINDOW = 150
DCC = vc.Dcc(vc.Garch(dist="t"))


@pytest.fixture(scope="module")
def prices():
    return vc.load_sample()[["SP500", "WTI", "EUR"]].dropna().iloc[-700:]


@pytest.fixture(scope="module")
def markets(prices):
    return vc.log_returns(prices)


@pytest.fixture
def estimated(monkeypatch):
    """The number of windows in each call of the optimiser."""
    counts, track = [], maximise.track

    def counting(problem, windows, *others):
        counts.append(len(windows))
        track(problem, windows, *others)

    monkeypatch.setattr(maximise, "track", counting)
    return counts


def everything(run):
    return run.to_frame(), run.estimates, run.next_day.var(), run.next_day.es()


def assert_reuse_changes_nothing(earlier, later):
    RESULTS.clear()
    earlier()
    reused = everything(later())
    RESULTS.clear()
    fresh = everything(later())
    pd.testing.assert_frame_equal(reused[0], fresh[0], check_exact=True)
    pd.testing.assert_frame_equal(reused[1], fresh[1], check_exact=True)
    assert reused[2:] == fresh[2:]


@pytest.mark.parametrize(
    ("model", "options", "forecasts"),
    [
        # A block ends at 192 forecasts, so the new day ends one, starts one or lies within one.
        *((DCC, {}, forecasts) for forecasts in (191, 192, 230)),
        *((vc.Ewma(), {"horizon": 2}, forecasts) for forecasts in (191, 192, 230)),
        (vc.Recommended(), {}, 192),
        (vc.Recommended(), {}, 230),
        (DCC, {"refit_every": 7}, 191),
        (DCC, {"refit_every": 7}, 230),
        (vc.Garch("gjr", "t"), {"horizon": 3}, 191),
        (vc.Garch("gjr", "t"), {"horizon": 3}, 192),
        (vc.Garch("seasonal"), {"horizon": 2, "method": "scaled"}, 192),
        (vc.Garch(), {"expanding": True}, 191),
        (vc.Dcc(vc.Garch(), "asymmetric", shrink=True), {}, 230),
    ],
    ids=str,
)
def test_one_more_day_gives_exactly_the_fresh_run(markets, model, options, forecasts):
    def until(days):
        return lambda: vc.roll(model, markets.iloc[:days], WINDOW, **options)

    assert_reuse_changes_nothing(until(WINDOW + forecasts), until(WINDOW + forecasts + 1))


@pytest.mark.parametrize("model", [vc.CopulaGarch(), vc.Bekk("scalar"), vc.Filtered(DCC)], ids=str)
def test_more_days_of_a_hedge_give_exactly_the_fresh_run(markets, model):
    def until(days):
        return lambda: vc.roll(model, markets.iloc[:days, :2], WINDOW, "hedge")

    assert_reuse_changes_nothing(until(360), until(365))


@pytest.mark.parametrize("model", [vc.Garch(), DCC], ids=str)
@pytest.mark.parametrize("dated", [False, True])
def test_one_more_day_of_a_book_gives_exactly_the_fresh_run(prices, model, dated):
    holdings = pd.DataFrame({"units": [10, 300, 20, 100]}, ["SP500", "WTI"] * 2)
    holdings = holdings.assign(date=prices.index[[160, 160, 300, 300]]) if dated else holdings[:2]

    def until(days):
        return lambda: vc.roll(model, vc.Portfolio(holdings, prices.iloc[:days]), WINDOW)

    assert_reuse_changes_nothing(until(380), until(381))


@pytest.mark.parametrize("day", [0, 200, 395])
def test_a_corrected_return_is_not_answered_from_memory(markets, day):
    first, corrected = markets.iloc[:400], markets.iloc[:401].copy()
    corrected.iloc[day, 1] += 3
    assert_reuse_changes_nothing(
        lambda: vc.roll(DCC, first, WINDOW), lambda: vc.roll(DCC, corrected, WINDOW)
    )


@pytest.mark.parametrize("days", [(600, WINDOW + 192), (WINDOW + 200, 600)])
def test_runs_on_either_side_of_the_limit_on_kept_samples_agree(markets, monkeypatch, days):
    monkeypatch.setattr(filtered, "KEPT_VALUES", 300 * WINDOW)
    earlier, later = (partial(vc.roll, vc.Filtered(), markets.iloc[:n], WINDOW) for n in days)
    assert_reuse_changes_nothing(earlier, later)


def test_other_dates_for_the_same_returns_are_not_answered_from_memory(markets):
    daily = markets["SP500"].iloc[:400]
    every_day = daily.set_axis(pd.date_range("2020-01-01", periods=400))
    model = vc.Garch("seasonal")
    assert_reuse_changes_nothing(
        lambda: vc.roll(model, every_day, WINDOW), lambda: vc.roll(model, daily, WINDOW)
    )


def test_one_more_day_estimates_only_its_own_window_and_the_coming_one(markets, estimated):
    RESULTS.clear()
    vc.roll(DCC, markets.iloc[:-1], WINDOW)
    estimated.clear()
    vc.roll(DCC, markets, WINDOW)
    assert estimated == [1] * 2 * (markets.shape[1] + 1)


def test_a_joint_model_filters_each_window_of_a_margin_once(markets, monkeypatch):
    counts, usual = [], margins.filter_windows

    def counting(parts, windows, *others):
        counts.append(len(windows.fitted))
        return usual(parts, windows, *others)

    monkeypatch.setattr(margins, "filter_windows", counting)
    RESULTS.clear()
    vc.roll(DCC, markets, WINDOW)
    assert sum(counts) == markets.shape[1] * (len(markets) - WINDOW + 1)


@pytest.mark.parametrize("refit_every", [1, 2, 5, 10, 20, 250])
@pytest.mark.parametrize("series", [1, 8, 20, 100, 500])
def test_a_fresh_start_begins_a_block_of_every_model(refit_every, series):
    schedule = Schedule(5000, 300, refit_every)
    starts = {schedule.refits[block.start] for block in schedule.blocks(series)}
    assert {schedule.fresh_start(day) for day in range(300, 5000, 37)} <= starts


@pytest.mark.parametrize("refit_every", [1, 5])
def test_a_sweep_skips_unscored_days_and_scores_as_the_whole_run(markets, estimated, refit_every):
    RESULTS.clear()
    table = vc.sweep([DCC], markets, [100, 550], refit_every=[refit_every])
    skipping = sum(estimated)
    RESULTS.clear()
    estimated.clear()
    for window in (100, 550):
        vc.roll(DCC, markets, window, refit_every=refit_every)
    assert skipping < 0.6 * sum(estimated)
    whole = vc.sweep([DCC], markets, [100, 550], refit_every=[refit_every])
    pd.testing.assert_frame_equal(table, whole, check_exact=True)


def test_forecasts_do_not_depend_on_how_many_matrices_are_held(markets, monkeypatch):
    def volatility():
        RESULTS.clear()
        return vc.roll(DCC, markets.iloc[:260], WINDOW, refit_every=20).volatility

    at_once = volatility()
    monkeypatch.setattr(moments, "VALUES_AT_ONCE", 3 * 9)
    monkeypatch.setattr(dcc_forecast, "VALUES_AHEAD", 8 * 6)
    np.testing.assert_allclose(volatility(), at_once, rtol=1e-13)
