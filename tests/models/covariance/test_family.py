import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support import plain_dcc
from tests.support.checks import assert_gradient_matches_differences
from volcore.estimation.inference import Likelihood
from volcore.forecast.moments import Moments

T = vc.Garch(dist="t")
DCCS = [
    vc.Dcc(T, "asymmetric"),
    vc.Dcc(T, "generalized"),
    vc.Dcc(T, "tse-tsui"),
    vc.Dcc(T, order=(2, 2)),
]
VECHS = [
    vc.Bekk("scalar"),
    vc.Bekk("diagonal"),
    vc.Bekk("full"),
    vc.Vech("diagonal"),
    vc.Vech("full"),
]


def over(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: model.label)


def plain_path(model, params, z):
    target = z.T @ z / len(z)
    if model.dynamics == "asymmetric":
        return plain_dcc.correlations(z, *params[["a", "b", "g"]])
    if model.dynamics == "generalized":
        a, b = (params.filter(like=f"{name}[").to_numpy() for name in "ab")
        return plain_dcc.correlations(z, np.outer(a, a), np.outer(b, b))
    if model.dynamics == "tse-tsui":
        a = params["a"]
        b = params["b"]
        memory = z.shape[1] + 2
        path = [plain_dcc.rescaled(target)] * memory
        for t in range(memory, len(z)):
            path.append(
                (1 - a - b) * path[0]
                + a * plain_dcc.rescaled(z[t - memory : t].T @ z[t - memory : t])
                + b * path[-1]
            )
        return np.array(path)
    a, a2, b, b2, _ = params
    products = [target, target] + [np.outer(row, row) for row in z]
    path = [target, target]
    for t in range(len(z)):
        path.append(
            (1 - a - a2 - b - b2) * target
            + a * products[t + 1]
            + a2 * products[t]
            + b * path[-1]
            + b2 * path[-2]
        )
    return np.array([plain_dcc.rescaled(q) for q in path[2:]])


@over(DCCS)
def test_dcc_variants_follow_their_definitions(model, trio):
    fit = model.fit(trio)
    z = plain_dcc.residuals(fit)
    want = (
        plain_dcc.log_density(z, plain_path(model, fit.params, z), fit.params["nu"])
        - np.log(fit.volatility).sum().sum()
    )
    assert fit.loglik == pytest.approx(want, abs=1e-4)
    nested = vc.Ccc(T) if model.dynamics == "tse-tsui" else vc.Dcc(T)
    assert fit.loglik > nested.fit(trio).loglik - 1e-6
    x = fit._stage.internal(fit.params.to_numpy()[None], fit._inputs)[0]
    assert_gradient_matches_differences(
        Likelihood(fit._stage.problem(), fit._inputs.values[0]), 0.95 * x + 0.002
    )
    assert fit.std_errors().dropna().between(1e-4, 5).all()
    assert fit.std_errors().count() >= 3


@over(VECHS)
def test_bekk_and_vec_follow_their_definitions(model, trio):
    pair = trio.iloc[:, :2] * [1, 10]
    fit = model.fit(pair)
    shocks = (pair - pair.mean()).to_numpy()
    lower = np.tril_indices(2)
    c, a, b = (fit.params[fit.params.index.str.startswith(name)].to_numpy() for name in "cab")

    def matrix(vech):
        return vech[[[0, 1], [1, 2]]]

    def term(weights, x):
        if isinstance(model, vc.Vech):
            return matrix(
                x[lower] @ weights.reshape(3, 3) if model.form == "full" else weights * x[lower]
            )
        root = {
            "scalar": lambda: np.sqrt(weights) * np.eye(2),
            "diagonal": lambda: np.diag(weights),
            "full": lambda: weights.reshape(2, 2),
        }
        return root[model.form]().T @ x @ root[model.form]()

    path = [shocks.T @ shocks / len(shocks)]
    for shock in shocks[:-1]:
        path.append(matrix(c) + term(a, np.outer(shock, shock)) + term(b, path[-1]))
    assert fit.loglik == pytest.approx(plain_dcc.log_density(shocks, path), abs=1e-5)
    np.testing.assert_allclose(
        fit.correlation("SP500", "WTI"), [plain_dcc.rescaled(h)[0, 1] for h in path], atol=1e-8
    )
    excess = (np.array(path[1:]) - matrix(c)) / np.outer(pair.std(), pair.std())
    assert np.linalg.eigvalsh(excess).min() > -2e-6
    assert (fit.std_errors("opg").dropna() > 0).sum() >= len(fit.params) - 2

    coming = matrix(c) + term(a, np.outer(shocks[-1], shocks[-1])) + term(b, path[-1])
    two_days = coming + matrix(c) + term(a, coming) + term(b, coming)
    longer = pd.concat([pair, pair.iloc[:2]], ignore_index=True)
    run = vc.roll(model, longer, len(pair), [1, 0.1], horizon=2, refit_every=9)
    assert run.volatility.iloc[0] ** 2 == pytest.approx(
        np.array([1, 0.1]) @ two_days @ [1, 0.1], rel=0.05 if model == VECHS[-1] else 2e-3
    )


@over(VECHS)
def test_the_vech_gradient(model, trio):
    fit = model.fit(trio.iloc[:, :2])
    form, x, scaled = fit._estimate.form, fit._estimate.coordinates, fit._estimate.window
    inside = np.concatenate([x[:3], x[3:] * (1 if model == VECHS[-1] else 0.98)])
    if model == VECHS[-1]:  # its estimate hugs a limit, so take the BEKK point that it starts from
        smaller = vc.Bekk("full").fit(trio.iloc[:, :2])._estimate
        inside = 0.98 * form.embed(smaller.form, smaller.coordinates, scaled, fit.nobs)
    assert_gradient_matches_differences(Likelihood(form.problem(), scaled), inside)


def test_larger_vech_forms_fit_no_worse(trio):
    scalar, diagonal, full, vec, full_vec = (model.fit(trio.iloc[:, 1:]).loglik for model in VECHS)
    assert scalar <= diagonal <= full <= full_vec
    assert diagonal <= vec


def correlated(days, assets, a, b, seed):
    rng = np.random.default_rng(seed)
    target = 0.6 * np.eye(assets) + 0.4
    q = target
    rows = []
    for _ in range(days):
        rows.append(np.linalg.cholesky(plain_dcc.rescaled(q)) @ rng.standard_normal(assets))
        q = (1 - a - b) * target + a * np.outer(rows[-1], rows[-1]) + b * q
    return pd.DataFrame(rows)


@pytest.mark.slow
def test_two_stage_standard_errors_match_the_spread_of_estimates():
    def with_garch(z):
        h = np.ones(2)
        rows = []
        for shock in z.to_numpy():
            rows.append(np.sqrt(h) * shock)
            h = 0.05 + 0.1 * rows[-1] ** 2 + 0.85 * h
        return pd.DataFrame(rows)

    fits = [vc.Dcc().fit(with_garch(correlated(2000, 2, 0.06, 0.9, seed))) for seed in range(50)]
    np.testing.assert_allclose(
        np.median([fit.std_errors() for fit in fits], axis=0),
        np.std([fit.params for fit in fits], axis=0),
        rtol=0.3,
    )


def test_above_25_assets_neighbouring_pairs_recover_the_parameters():
    returns = correlated(1500, 30, 0.04, 0.92, 0)
    fit = vc.Dcc().fit(returns)
    np.testing.assert_allclose(fit.params, [0.04, 0.92], atol=0.012)
    z = plain_dcc.residuals(fit)
    path = plain_dcc.correlations(z, *fit.params)
    rho = path[:-1, range(29), range(1, 30)]
    one = z[:, :-1]
    other = z[:, 1:]
    links = stats.norm.logpdf(other, rho * one, np.sqrt(1 - rho**2)) - stats.norm.logpdf(other)
    assert fit.loglik == pytest.approx(
        sum(margin.loglik for margin in fit.margins.values()) + links.sum()
    )
    sigma = (
        np.array([margin.forecast(1)["volatility"].iloc[0] for margin in fit.margins.values()]) / 30
    )
    run = vc.roll(vc.Dcc(), pd.concat([returns, returns.iloc[:1]], ignore_index=True), 1500)
    assert run.volatility.iloc[0] == pytest.approx(np.sqrt(sigma @ path[-1] @ sigma), rel=0.02)


def test_ten_days_sum_the_daily_forecasts_with_correlation_decaying(trio):
    fit = vc.Dcc().fit(trio.iloc[-500:])
    path = plain_dcc.correlations(plain_dcc.residuals(fit), *fit.params)
    total = 0
    sigmas = (
        np.column_stack([margin.forecast(10)["volatility"] for margin in fit.margins.values()]) / 3
    )
    for day, sigma in enumerate(sigmas):
        total += sigma @ (path[0] + fit.params.sum() ** day * (path[-1] - path[0])) @ sigma
    assert vc.roll(
        vc.Dcc(), trio.iloc[-520:], horizon=10
    ).next_day.volatility ** 2 == pytest.approx(total, rel=1e-3)


def test_the_constant_correlation_test_has_size_and_power():
    constant = (correlated(600, 3, 0, 0, seed) for seed in range(60))
    assert np.mean([vc.constant_correlation_test(z, 3).p_value < 0.05 for z in constant]) < 0.12
    assert vc.constant_correlation_test(correlated(3000, 3, 0.1, 0.85, 0), 3).p_value < 1e-4


def test_a_forecast_that_is_not_positive_definite_is_repaired_and_flagged():
    matrices = np.array([[[1, 0.5], [0.5, 1]], [[1, 1.5], [1.5, 1.0]]])
    mended = Moments(np.zeros((2, 2)), matrices, matrices).made_definite(0.1 * np.eye(2))
    assert mended.repaired.tolist() == [False, True]
    assert np.linalg.eigvalsh(mended.covariance)[:, 0] == pytest.approx([0.5, 0.1], abs=1e-6)


def test_too_many_assets_are_refused(panel):
    with pytest.raises(vc.InputError, match="at most 3 assets, not 8"):
        vc.roll(vc.Vech("full"), panel)
