"""The t copula under DCC, and filtered DCC, against plain implementations."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support import plain_dcc
from tests.support.shocks import shock_quantile

SKEWED = vc.Garch(dist="skew-t")
WEIGHTS = np.array([1, 0.3, 1])


def t_copula_sample(nu, days, assets, seed=0):
    """With normal margins, and every correlation 0.5."""
    shape = 0.5 + 0.5 * np.eye(assets)
    draws = stats.multivariate_t.rvs(shape=shape, df=nu, size=days, random_state=seed)
    return pd.DataFrame(stats.norm.ppf(stats.t.cdf(draws, nu)))


def copula_loglik(scores, path, nu):
    t = stats.t.ppf(stats.norm.cdf(scores), nu)
    joint = [stats.multivariate_t.logpdf(x, shape=r, df=nu) for x, r in zip(t, path, strict=False)]
    return sum(joint) - stats.t.logpdf(t, nu).sum()


def next_returns(fit, scores):
    """Of SKEWED margins, from normal `scores[asset, draw]`."""
    for margin, own in zip(fit.margins.values(), scores, strict=True):
        mean, sigma = margin.forecast(1).iloc[0]
        yield mean + sigma * shock_quantile(margin, SKEWED.dist, stats.norm.cdf(own))


def test_the_copulas_likelihood_is_the_plain_one_at_its_maximum(trio):
    fit = vc.Dcc(SKEWED, copula="t").fit(trio)
    a, b, nu = fit.params
    scores = plain_dcc.normal_scores(fit)
    path = plain_dcc.correlations(scores, a, b)
    error = fit.std_errors()["nu"]
    below, best, above = (
        copula_loglik(scores, path, 1 / (1 / nu + k * error / nu**2)) for k in (-1, 0, 1)
    )
    margins = sum(margin.loglik for margin in fit.margins.values())
    assert fit.loglik - margins == pytest.approx(best, abs=0.05)
    assert [best - below, best - above] == pytest.approx([0.5, 0.5], abs=0.1)


@pytest.mark.parametrize(("nu", "assets"), [(4, 3), (10, 6), (5, 30)])
def test_a_simulated_nu_is_recovered(nu, assets):
    fit = vc.Ccc(copula="t").fit(t_copula_sample(nu, 4000, assets))
    assert fit.params["nu"] == pytest.approx(nu, rel=0.15)


def test_without_tail_dependence_nu_is_large():
    assert vc.Ccc(copula="t").fit(t_copula_sample(1e6, 4000, 4)).params["nu"] > 60


def test_one_days_risk_is_that_of_plain_draws():
    returns = t_copula_sample(3, 1001, 3)
    model = vc.Dcc(SKEWED, copula="t")
    fit = model.fit(returns.iloc[1:])
    a, b, nu = fit.params
    shape = plain_dcc.correlations(plain_dcc.normal_scores(fit), a, b)[-1]
    draws = stats.multivariate_t.rvs(shape=shape, df=nu, size=300_000, random_state=0).T
    spread = np.array([1, -1, 0.1])  # which the copula's tails act on most
    losses = -spread @ list(next_returns(fit, stats.norm.ppf(stats.t.cdf(draws, nu))))
    with_t, gaussian = (vc.roll(m, returns, 1000, spread).next_day for m in (model, vc.Dcc(SKEWED)))
    want = losses[losses > np.quantile(losses, 0.99)].mean()
    assert with_t.es(0.99) == pytest.approx(want, rel=0.03)
    assert gaussian.es(0.99) < 0.9 * want


@pytest.mark.parametrize("dynamics", ["engle", "tse-tsui"])
@pytest.mark.parametrize("filtered", [False, True])
def test_paths_keep_the_tails_of_their_days(dynamics, filtered):
    """The days are independent, so two days' risk is that of two of them added."""
    returns = t_copula_sample(3, 6002, 2)
    dcc = vc.Dcc(vc.Garch(order=(0, 1)), dynamics, copula=None if filtered else "t")
    model = vc.Filtered(dcc) if filtered else dcc
    coming = vc.roll(model, returns, 6000, [1, -1], horizon=2, refit_every=5).next_day
    days = (returns if filtered else t_copula_sample(3, 200_000, 2)).to_numpy() @ [1, -1]
    losses = -np.random.default_rng(0).choice(days, (2, 400_000)).sum(axis=0)
    want = losses[losses > np.quantile(losses, 0.99)].mean()
    assert coming.es(0.99) == pytest.approx(want, rel=0.05)
    assert 2.665 * losses.std() < 0.92 * want  # a normal's ES


@pytest.mark.parametrize("margin", [vc.Garch(dist="t"), SKEWED], ids=lambda m: m.dist)
def test_filtered_dcc_redraws_the_whitened_days(margin, trio):
    fit = vc.Dcc(margin).fit(trio.iloc[-500:])
    z = plain_dcc.residuals(fit) if margin.dist == "t" else plain_dcc.normal_scores(fit)
    order = np.argsort(-(z**4).sum(axis=0))
    roots = np.linalg.cholesky(plain_dcc.correlations(z[:, order], *fit.params[["a", "b"]]))
    white = np.linalg.solve(roots[:-1], z[:, order, None])[:, :, 0]
    shocks = (roots[-1] @ white.T)[np.argsort(order)]
    if margin.dist == "t":
        means, sigmas = np.array([one.forecast(1).iloc[0] for one in fit.margins.values()]).T
        outcomes = WEIGHTS @ (means[:, None] + sigmas[:, None] * shocks)
    else:
        outcomes = WEIGHTS @ list(next_returns(fit, shocks))
    coming = vc.roll(vc.Filtered(vc.Dcc(margin)), trio.iloc[-501:], 500, WEIGHTS).next_day
    assert coming.var(0.99) == pytest.approx(-np.quantile(outcomes, 0.01, method="hazen"), rel=1e-3)
    assert coming.es(0.98) == pytest.approx(-np.sort(outcomes)[:10].mean(), rel=1e-3)


def test_filtered_dcc_ignores_the_order_of_columns_and_keeps_its_correlations(trio):
    model = vc.Filtered(vc.Dcc())
    recent = trio.iloc[-520:]
    run, reversed_run = (vc.roll(model, data) for data in (recent, recent.iloc[:, ::-1]))
    np.testing.assert_allclose(run.var(), reversed_run.var(), rtol=1e-4)
    assert run.correlation("WTI", "EUR").equals(vc.roll(vc.Dcc(), recent).correlation("WTI", "EUR"))


def test_a_named_gaussian_copula_gives_each_t_margin_its_own_tails(trio):
    margin = vc.Garch(dist="t")
    recent = trio.iloc[-520:]
    joint = vc.roll(vc.Dcc(margin, copula="gaussian"), recent, weights=[1, 0, 0])
    np.testing.assert_allclose(joint.var(), vc.roll(margin, recent["SP500"]).var())
    assert "nu" not in joint.estimates


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: vc.Dcc(copula="clayton"), "gaussian, t"),
        (lambda: vc.Filtered(vc.Dcc(), "pareto"), "one series"),
        (lambda: vc.Filtered(vc.Ewma()), "a Garch, a Dcc or a Ccc"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(vc.InputError, match=message):
        build()
