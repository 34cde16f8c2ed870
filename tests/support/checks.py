"""Assertions that several kinds of model must meet."""

import numpy as np

import volcore as vc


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
