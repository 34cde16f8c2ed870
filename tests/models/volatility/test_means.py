"""ARMA means and Johnson's SU, against statsmodels and SciPy."""

import numpy as np
import pytest
from scipy import signal, stats
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma2ma

import volcore as vc
from tests.support.checks import assert_gradient_matches_differences
from volcore.estimation.distributions import DISTRIBUTIONS

ARMA = vc.Garch(mean="arma", arma_order=(2, 1))
STEADY = {"mu": 0.1, "phi": 0.5, "phi2": -0.3, "theta": 0.4, "omega": 1.0, "alpha": 0, "beta": 0}


@pytest.fixture(scope="module")
def smoothed():
    shocks = np.random.default_rng(0).normal(size=4000)
    return 0.125 + signal.lfilter([1, 0.4], [1, -0.5, 0.3], shocks)


def test_shocks_and_forecasts_are_statsmodels(smoothed):
    ours = ARMA.fix(smoothed, STEADY)
    theirs = ARIMA(smoothed, order=(2, 0, 1)).filter([0.125, 0.5, -0.3, 0.4, 1.0])
    np.testing.assert_allclose(ours.residuals.iloc[50:], theirs.resid[50:], atol=1e-9)
    np.testing.assert_allclose(ours.forecast(8)["mean"], theirs.forecast(8))


def test_estimates_are_statsmodels(smoothed):
    theirs = ARIMA(smoothed, order=(2, 0, 1)).fit().params[1:4]
    np.testing.assert_allclose(ARMA.fit(smoothed).params.iloc[1:4], theirs, atol=0.005)


def test_a_periods_risk_has_what_each_shock_carries_into_later_days(smoothed):
    run = vc.roll(ARMA, smoothed[:2010], 2000, horizon=10)
    fit = ARMA.fit(smoothed[10:2010])
    phi, phi2, theta = fit.params.iloc[1:4]
    carried = np.cumsum(arma2ma([1, -phi, -phi2], [1, theta], 10))[::-1]
    ahead = fit.forecast(10)
    spread = np.linalg.norm(carried * ahead["volatility"])
    assert run.next_day.volatility == pytest.approx(spread)
    expected = -stats.norm.ppf(0.01, ahead["mean"].sum(), spread)
    assert run.next_day.var(0.99) == pytest.approx(expected, rel=0.015)


def test_a_simulation_has_the_means_autocorrelation(smoothed):
    again = ARMA.fit(ARMA.fix(smoothed, STEADY).simulate(20_000)["return"])
    np.testing.assert_allclose(again.params.iloc[:4], [0.1, 0.5, -0.3, 0.4], atol=0.04)


@pytest.mark.parametrize("order", [(1, 1), (1, 2)])
def test_the_gradient_runs_back_through_a_break(order, sp500):
    fit = vc.Garch(mean="arma", arma_order=order).fit(sp500)
    x = np.concatenate([0.9 * fit.coordinates, 0.7 * fit.coordinates])
    assert_gradient_matches_differences(fit.likelihood(601), x)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: ARMA.fix(r, STEADY | {"phi": 0.8, "phi2": 0.3}), "mean explodes"),
        (lambda r: vc.Garch(mean="ar1", arma_order=(2, 0)), "has no order"),
        (lambda r: vc.Garch(mean="arma", arma_order=(6, 0)), "from 0 to 5"),
        (lambda r: ARMA.fit(r.iloc[:60]), "too few for the 7 parameters"),
    ],
)
def test_bad_input_is_named(call, message, sp500):
    with pytest.raises(vc.InputError, match=message):
        call(sp500)


@pytest.mark.parametrize(("tau", "skew"), [(2.0, -0.4), (0.9, 0.7)])
def test_johnsons_su_is_scipys_standardised(tau, skew):
    plain = stats.johnsonsu(-skew, tau)
    z = np.linspace(-6, 6, 25)
    theirs = stats.johnsonsu(-skew, tau, -plain.mean() / plain.std(), 1 / plain.std())
    np.testing.assert_allclose(DISTRIBUTIONS["jsu"].log_pdf(z, tau, skew), theirs.logpdf(z))
    np.testing.assert_allclose(DISTRIBUTIONS["jsu"].cdf(z, tau, skew), theirs.cdf(z))
