from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support.checks import WHOLE_DISTRIBUTIONS, assert_no_look_ahead
from volcore.analysis.catalogue import MODELS
from volcore.analysis.settings import Settings
from volcore.analysis.specs import Spec
from volcore.estimation import maximise
from volcore.estimation.problem import FAILED
from volcore.models.volatility.specification import Specification
from volcore.risk.flags import FIT_FAILED, NEVER_FITTED, TOO_HIGH
from volcore.utils.memo import RESULTS

every_model = pytest.mark.parametrize("name", MODELS)


# The data change from the forecast numbered 13 on. That one is a refit, or lies between two.
ON_A_REFIT = {"refit_every": 13}
BETWEEN_REFITS = {"refit_every": 20}
OVER_A_HORIZON = {"expanding": True, "horizon": 3, "refit_every": 20}


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *product(MODELS, [ON_A_REFIT, BETWEEN_REFITS, OVER_A_HORIZON]),
        *product(["garch", "dcc", "recommended"], [{}]),
    ],
    ids=str,
)
def test_no_look_ahead(name, options, trio):
    assert_no_look_ahead(Spec.parse(name, Settings(dist="ged")).model, trio.iloc[:, :2], **options)


@pytest.mark.parametrize("name", WHOLE_DISTRIBUTIONS)
def test_risk_figures_are_coherent(name, trio):
    run = vc.roll(
        Spec.parse(name, Settings()).model, trio.iloc[:700, :2], 400, [0.8, 0.4], refit_every=150
    )
    for side, sign in (("long", 1), ("short", -1)):
        assert (run.es(0.99, side) >= run.var(0.99, side)).all()
        assert (run.var(0.99, side) > run.var(0.9, side)).all()
        rank = run.pit if side == "long" else 1 - run.pit
        clear = (rank - 0.1).abs() > 0.005
        assert ((rank < 0.1) == (-sign * run.realized > run.var(0.9, side)))[clear].all()


@every_model
def test_the_next_day_is_what_the_backtest_would_forecast(name, trio):
    model, pair = Spec.parse(name, Settings(level=0.95)).model, trio.iloc[:271, :2]
    coming = vc.roll(model, pair.iloc[:-1], 250, refit_every=9).next_day
    assert coming.var(0.95) == pytest.approx(
        vc.roll(model, pair, 250, refit_every=9).var(0.95).iloc[-1], rel=1e-9
    )


@pytest.mark.parametrize("start", ["2015-12-31", "2016-01-01", "2016-06-01"])
def test_the_next_day_is_a_single_fit_of_its_window_whatever_the_first_date(start):
    returns, margin = vc.log_returns(vc.load_sample().loc[start:]), vc.Garch(dist="t")
    alone = vc.roll(vc.Dcc(margin), returns.iloc[-526:], 525).next_day
    assert vc.roll(vc.Dcc(margin), returns, 525).next_day.var() == pytest.approx(
        alone.var(), rel=1e-12
    )
    single = margin.fit(returns["AUD"].iloc[-525:]).forecast(1)["volatility"].iloc[0]
    assert vc.roll(margin, returns["AUD"], 525).next_day.volatility == pytest.approx(
        single, rel=1e-12
    )


def test_rolling_finds_the_maximum_for_a_drifting_variance_after_the_francs_jump():
    franc = vc.log_returns(vc.load_sample()).iloc[-2146:]["CHF"]
    rolled = vc.roll(vc.Garch(), franc, 500).estimates["loglik"]
    for first in (684, 772, 800):
        assert rolled.iloc[first] == pytest.approx(
            vc.Garch().fit(franc.iloc[first : first + 500]).loglik, abs=0.01
        )


def test_sma_and_ewma_equal_their_definitions(trio):
    portfolio, z = trio.mean(axis=1), stats.norm.ppf(0.99)
    for expanding, past in ((False, portfolio.rolling(100)), (True, portfolio.expanding(100))):
        want = (z * past.std() - past.mean()).shift().dropna()
        np.testing.assert_allclose(
            vc.roll(vc.Sma(), trio, 100, expanding=expanding).var(0.99), want
        )
    want = np.sqrt((portfolio**2).ewm(alpha=0.1).mean()).shift().iloc[100:]
    np.testing.assert_allclose(vc.roll(vc.Ewma(0.9), trio, 100, expanding=True).volatility, want)


def test_between_refits_parameters_are_fixed_and_the_recursion_goes_on(sp500):
    run = vc.roll(vc.Garch(), sp500.iloc[:550], 500, refit_every=20)
    assert list(run.estimates.index) == list(sp500.index[[500, 520, 540]])
    mu, omega, alpha, beta = run.estimates.iloc[1, :4]
    following = omega + alpha * (run.realized - mu) ** 2 + beta * run.volatility**2
    np.testing.assert_allclose(run.volatility.iloc[21:40] ** 2, following.iloc[20:39])


def test_results_do_not_depend_on_the_thread_count(trio, monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("VOLCORE_THREADS", threads)
        RESULTS.clear()
        found.append(vc.roll(vc.Dcc(vc.Garch(dist="t")), trio, 250).to_frame())
    pd.testing.assert_frame_equal(*found, check_exact=True)


def test_new_weights_cause_no_refit(trio, monkeypatch):
    first = vc.roll(vc.Dcc(), trio, 700)
    monkeypatch.setattr(maximise, "track", None)
    doubled = vc.roll(vc.Dcc(), trio, 700, weights=dict.fromkeys(trio, 2 / 3))
    np.testing.assert_allclose(doubled.var(0.95), 2 * first.var(0.95))


@pytest.mark.parametrize("model", [vc.Garch(), vc.Dcc()], ids=["garch", "dcc"])
def test_a_window_that_cannot_be_fitted_keeps_the_last_good_estimate_and_is_flagged(model, trio):
    pegged = trio.iloc[:700, :2].copy()
    pegged.iloc[150:600, 0] = 0.0
    with pytest.warns(vc.FitWarning, match="last good estimate"):
        run = vc.roll(model, pegged, 100, weights=[1, 0])
    failed = run.estimates["status"] == "failed"
    assert failed.iloc[150:501].all()
    assert run.flags[FIT_FAILED].equals(failed.rename(FIT_FAILED))
    assert np.isfinite(run.var(0.99)).all()
    assert "last good estimate" in run.warnings[0]
    if isinstance(model, vc.Garch):
        omega = run.estimates["omega"]
        assert omega.equals(omega.where(~failed).ffill())


def test_a_failed_first_fit_does_not_claim_an_earlier_estimate(sp500, monkeypatch):
    estimate = Specification.estimate

    def failing_at_first(parts, windows):
        found = estimate(parts, windows)
        status = found.status.copy()
        status[:3] = status[10:12] = FAILED
        return replace(found, status=status)

    monkeypatch.setattr(Specification, "estimate", failing_at_first)
    with pytest.warns(vc.FitWarning, match="On 3 of 50 days.*not to be used"):
        flags = vc.roll(vc.Garch(), 1.234 * sp500.iloc[:150], 100).flags
    assert np.flatnonzero(flags[NEVER_FITTED]).tolist() == [0, 1, 2]
    assert np.flatnonzero(flags[FIT_FAILED]).tolist() == [10, 11]


def test_an_absurd_var_is_flagged(sp500):
    assert vc.roll(vc.Garch(), sp500, 250).warnings == ()
    calm = pd.concat([sp500.iloc[:100], sp500.iloc[100:400] / 1000])
    assert vc.roll(vc.Garch(), calm, 100, refit_every=400).flags[TOO_HIGH].iloc[-1]


def test_progress_rises_to_the_end(trio):
    seen = []
    vc.roll(vc.Dcc(), trio * 1.01, 600, progress=lambda done, text: seen.append(done))
    assert seen == sorted(seen)
    assert seen[-1] == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda r: r, {"window": 5000}, "window of at most"),
        (lambda r: r.assign(WTI=0.0), {}, "WTI never changes"),
        (lambda r: r.assign(WTI=2 * r["EUR"]), {}, "WTI and EUR move identically"),
        (lambda r: r, {"weights": [0, 0, 0]}, "All weights are zero"),
        (lambda r: r, {"weights": [1, 2]}, "2 weights for 3 assets"),
        (lambda r: r, {"weights": {"GOLD": 1}}, "GOLD"),
        (lambda r: r.assign(EUR=r["SP500"] + r["WTI"]), {"weights": [1, 1, -1]}, "cancel"),
        (lambda r: r[[]], {}, "No asset is chosen"),
        (lambda r: r[["EUR"]], {}, "at least two assets"),
        (lambda r: r, {"refit_every": 0}, "refit interval"),
        (lambda r: r.reset_index().assign(settled=r.index), {}, "several columns of dates"),
    ],
)
def test_bad_input_is_named(change, options, message, trio):
    with pytest.raises(vc.InputError, match=message):
        vc.roll(vc.Dcc(), change(trio), **options)
