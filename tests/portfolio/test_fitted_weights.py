"""Books of independent normal days, whose true risk is known."""

import numpy as np
import pandas as pd
import pytest

import volcore as vc
from tests.support.checks import assert_no_look_ahead
from volcore.portfolio import fitted_weights
from volcore.risk.flags import WEIGHTS_CORRECTED, WEIGHTS_FITTED
from volcore.risk.forecaster import Forecaster

ASSETS = 80
WINDOW = 200
BETAS = np.linspace(0.5, 1.5, ASSETS)
TRUE = np.outer(BETAS, BETAS) + np.diag(np.linspace(3, 1, ASSETS))


def market(seed=0, days=WINDOW + 1):
    draws = np.random.default_rng(seed).multivariate_normal(np.zeros(ASSETS), TRUE, days)
    dates = pd.bdate_range("2020-01-01", periods=days)
    return pd.DataFrame(draws, dates, [f"S{k}" for k in range(ASSETS)])


def least_variance(window):
    weights = np.linalg.solve(np.cov(window.T), np.ones(ASSETS))
    return weights / weights.sum()


def highest_sharpe(window):
    return np.linalg.solve(np.cov(window.T), window.mean())


def tracker(window):
    first = window.iloc[:, 0]
    rest = window.iloc[:, 1:]
    return np.append(1, -np.linalg.lstsq(rest - rest.mean(), first)[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("optimise", "least", "most"),
    # A mean that is all luck misleads the members besides, towards safety.
    [(least_variance, 0.9, 1.12), (tracker, 0.9, 1.12), (highest_sharpe, 1.0, 1.5)],
)
def test_recommended_restores_an_optimised_books_true_var(optimise, least, most):
    ratios = []
    for seed in range(12):
        returns = market(seed)
        weights = optimise(returns.iloc[-WINDOW:])
        corrected, plain = (
            vc.roll(model, returns, WINDOW, weights).next_day
            for model in (vc.Recommended(), vc.Sma())
        )
        assert WEIGHTS_CORRECTED in corrected.warnings[0]
        assert WEIGHTS_FITTED in plain.warnings[0]
        truth = 1.96 * np.sqrt(weights @ TRUE @ weights)
        ratios.append([corrected.var(0.975) / truth, plain.var(0.975) / truth])
    corrected, plain = np.mean(ratios, axis=0)
    assert least < corrected < most
    assert plain < 0.65


@pytest.mark.parametrize("model", [vc.Historical(), vc.Ewma(), vc.Ccc()], ids=lambda m: m.label)
def test_every_model_warns_on_weights_and_on_holdings(model):
    returns = market()
    weights = least_variance(returns.iloc[-WINDOW:])
    for run in (
        vc.roll(model, returns, WINDOW, weights),
        vc.roll(model, vc.Portfolio.from_returns(returns, weights), WINDOW),
    ):
        assert any("understate" in text for text in run.next_day.warnings)


def test_weights_chosen_without_the_window_are_never_doubted():
    returns = market(days=1200)
    truly_best = np.linalg.solve(TRUE, np.ones(ASSETS))
    for weights in (None, truly_best, least_variance(market(seed=1))):
        assert vc.roll(vc.Historical(), returns, WINDOW, weights).warnings == ()


def test_lines_that_repeat_others_are_not_counted():
    few = market().iloc[:, :10]
    mixes = np.random.default_rng(0).dirichlet(np.ones(10), 70)
    returns = pd.concat([few, few @ mixes.T], axis=1)
    best = np.append(np.linalg.solve(TRUE[:10, :10], np.ones(10)), np.full(70, 1e-6))
    assert vc.roll(vc.Historical(), returns, WINDOW, best).next_day.warnings == ()


def test_screening_finds_what_testing_every_day_would(monkeypatch):
    returns = market(days=700)
    weights = least_variance(returns.iloc[203 : 203 + WINDOW])
    inputs = Forecaster(returns, WINDOW, weights=weights).inputs(vc.Historical(), 1)
    screened = fitted_weights._search(*inputs)
    monkeypatch.setattr(fitted_weights, "SCREENS_PER_WINDOW", WINDOW)
    np.testing.assert_array_equal(screened, fitted_weights._search(*inputs))
    assert screened.widening.argmax() == 203
    assert not screened.found[[0, -1]].any()


def test_the_correction_uses_nothing_later_and_reaches_the_interval():
    returns = market(days=WINDOW + 30)
    weights = least_variance(returns.iloc[:WINDOW])
    assert_no_look_ahead(vc.Recommended(), returns, WINDOW, weights=weights)
    first = vc.roll(vc.Recommended(), returns, WINDOW, weights).var(0.99).iloc[0]
    table = vc.estimation_risk(
        vc.Recommended(), returns.iloc[:WINDOW], WINDOW, weights, resamples=50
    )
    row = table.loc[0.99, "var"]
    assert row["estimate"] == pytest.approx(first, rel=0.01)
    assert row["low"] < first < row["high"]
