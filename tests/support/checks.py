"""Assertions that several kinds of model must meet."""

import numpy as np

import volcore as vc
from volcore.analysis.catalogue import MODELS

WHOLE_DISTRIBUTIONS = [name for name, entry in MODELS.items() if not entry.one_level]
"""The models that give an ES and a PIT, and a VaR at any level."""


def assert_gradient_matches_differences(likelihood, x, rtol=2e-5):
    x = np.array(x, dtype=float)
    steps = 1e-7 * np.eye(len(x))
    differences = [
        (likelihood(x + step).loglik - likelihood(x - step).loglik) / 2e-7 for step in steps
    ]
    assert np.isfinite(differences).all()
    np.testing.assert_allclose(likelihood.gradient(x), differences, rtol=rtol, atol=2e-4)


def assert_no_look_ahead(model, returns, window=250, **options):
    returns, day = returns.iloc[: window + 30], window + 13
    shaken = returns.copy()
    shaken.iloc[day:] = -4 * shaken.iloc[day:].abs() - 3
    calm, wild = (vc.roll(model, data, window, **options).var(0.99) for data in (returns, shaken))
    assert (calm > 0).all()
    np.testing.assert_allclose(wild.iloc[:14], calm.iloc[:14], rtol=1e-9)
    assert abs(wild.iloc[-1] / calm.iloc[-1] - 1) > 0.02


def assert_paths_have_the_forecast_volatility(run):
    """In the coming period, which has the most paths."""
    ranks = (np.arange(2000) + 0.5) / 2000
    quantiles = [run._profit.shape.quantile(rank)[-1] for rank in ranks]
    np.testing.assert_allclose(np.std(quantiles), 1, atol=0.03)
