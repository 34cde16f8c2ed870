"""Markov-switching GARCH, against statsmodels and against plain simulation."""

import numpy as np
import pytest
from scipy import stats
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import volcore as vc
from volcore.models.volatility.variances.switching import Switching

MODEL = vc.Garch("switching", mean="zero")
TRUTH = {
    "omega_calm": 0.02,
    "alpha_calm": 0.03,
    "beta_calm": 0.9,
    "omega_turbulent": 0.6,
    "alpha_turbulent": 0.12,
    "beta_turbulent": 0.75,
    "stay_calm": 0.99,
    "stay_turbulent": 0.96,
}


def plain_paths(params, series, chance, days, count=400_000):
    """Returns `[day, path]` after the series, whose last day was turbulent with that chance."""
    omega, alpha, beta, stay = (
        np.array([[params[f"{name}_calm"]], [params[f"{name}_turbulent"]]])
        for name in ("omega", "alpha", "beta", "stay")
    )
    start = np.mean(series**2)
    variances = omega + (alpha + beta) * start
    for shock in series:
        variances = omega + alpha * shock**2 + beta * variances
    rng = np.random.default_rng(0)
    turbulent = rng.random(count) < chance
    returns = []
    for _ in range(days):
        turbulent = rng.random(count) < np.where(turbulent, stay[1], 1 - stay[0])
        returns.append(np.sqrt(np.where(turbulent, *variances[::-1])) * rng.normal(size=count))
        variances = omega + alpha * returns[-1] ** 2 + beta * variances
    return np.array(returns)


def test_without_garch_terms_it_is_statsmodels_switching_variance(sp500):
    still = dict.fromkeys(TRUTH, 0.0) | {"omega_calm": 0.5, "omega_turbulent": 6.0}
    ours = MODEL.fix(sp500, still | {"stay_calm": 0.99, "stay_turbulent": 0.96})
    peer = MarkovRegression(sp500.to_numpy(), 2, trend="n", switching_variance=True)
    theirs = peer.filter([0.99, 0.04, 0.5, 6.0])
    assert ours.loglik == pytest.approx(theirs.llf)
    np.testing.assert_allclose(
        ours.regime_probability, theirs.filtered_marginal_probabilities[:, 1]
    )


def test_simulated_parameters_are_recovered_with_the_calm_regime_first(sp500):
    fit = MODEL.fit(MODEL.fix(sp500, TRUTH).simulate(30_000, seed=1)["return"])
    errors = fit.std_errors()
    assert ((fit.params - list(TRUTH.values())).abs() < 3.5 * errors).all()
    assert errors["stay_turbulent"] < 0.01
    assert stats.kstest(fit.pit, "uniform").pvalue > 0.01
    assert stats.kstest(fit.residuals, "norm").pvalue > 0.01


def test_regimes_that_are_found_the_wrong_way_round_are_swapped():
    calm_first = list(TRUTH.values())
    turbulent_first = [0.6, 0.12, 0.75, 0.02, 0.03, 0.9, 0.96, 0.99]
    found = Switching().identified(np.array([calm_first, turbulent_first]))
    assert found.tolist() == [calm_first, calm_first]


def test_forecasts_and_the_long_run_are_those_of_simulated_days(sp500):
    fit = MODEL.fix(sp500, TRUTH)
    returns = plain_paths(TRUTH, sp500, fit.regime_probability.iloc[-1], 15)
    np.testing.assert_allclose(fit.forecast(15)["volatility"], returns.std(axis=1), rtol=0.01)
    assert fit.forecast(1000)["volatility"].iloc[-1] == pytest.approx(fit.long_run_volatility)


@pytest.mark.parametrize(("horizon", "slack"), [(1, 0.01), (10, 0.02)])
def test_var_and_es_are_those_of_the_mixture(horizon, slack, sp500):
    series = MODEL.fix(sp500, TRUTH).simulate(2020, seed=3)["return"]
    coming = vc.roll(MODEL, series, 2000, horizon=horizon).next_day
    fit = MODEL.fit(series.iloc[-2000:])
    totals = plain_paths(fit.params, fit.returns, fit.regime_probability.iloc[-1], horizon).sum(0)
    var = -np.quantile(totals, 0.01)
    assert coming.var(0.99) == pytest.approx(var, rel=slack)
    assert coming.es(0.99, "short") == pytest.approx(-totals[totals < -var].mean(), rel=1.5 * slack)


def test_rolled_estimates_are_their_windows_own_and_mostly_the_best(sp500):
    estimates = vc.roll(MODEL, sp500.iloc[:1400], 1000).estimates
    gaps = []
    for first in range(0, 400, 10):
        window = sp500.iloc[first : first + 1000]
        row = estimates.iloc[first]
        assert MODEL.fix(window, row[list(TRUTH)].astype(float)).loglik == pytest.approx(
            row["loglik"]
        )
        gaps.append(MODEL.fit(window).loglik - row["loglik"])
    assert np.mean(np.array(gaps) < 0.02) >= 0.8


def test_its_interval_surrounds_its_estimate(sp500):
    table = vc.estimation_risk(MODEL, sp500, 1000, resamples=50)
    assert ((table["low"] < table["estimate"]) & (table["estimate"] < table["high"])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: vc.Dcc(MODEL), "cannot be a margin"),
        (lambda r: vc.Filtered(MODEL), "cannot be a margin"),
        (lambda r: MODEL.fit(r.iloc[:150]), "too few.*needs 200"),
        (lambda r: vc.Garch().fit(r).regime_probability, "has no regimes"),
    ],
)
def test_bad_input_is_named(call, message, sp500):
    with pytest.raises(vc.InputError, match=message):
        call(sp500)
