"""Simulated paths against the same models written the slow, obvious way."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from tests.support import plain_dcc
from volcore.estimation.windows import Windows
from volcore.forecast.draws import Noise
from volcore.models.covariance.dcc.dynamics import DYNAMICS
from volcore.models.covariance.dcc.paths import Innovations
from volcore.models.volatility.margins import roll_margins
from volcore.models.volatility.variances import VARIANCES
from volcore.risk.arguments import make_request
from volcore.risk.forecaster import Forecaster
from volcore.utils.memo import RESULTS

T = vc.Garch(dist="t")
PATHS = 200_000


def coming(model, returns, horizon, weights=None, **options):
    """From the last 500 days."""
    recent = returns.iloc[-500 - horizon :]
    return vc.roll(model, recent, 500, weights, horizon, refit_every=horizon, **options).next_day


def assert_same_risk(forecast, outcomes, slack=0.025):
    for side, losses in (("long", -outcomes), ("short", outcomes)):
        assert forecast.var(0.99, side) == pytest.approx(np.quantile(losses, 0.99), rel=slack)
        beyond = losses[losses > np.quantile(losses, 0.95)]
        assert forecast.es(0.95, side) == pytest.approx(beyond.mean(), rel=slack)


def gjr_paths(fit, shocks):
    """Summed returns from `shocks[day, path]`, for a GJR or GARCH fit with a constant mean."""
    p = fit.params
    variance, total = fit.forecast(1)["volatility"].iloc[0] ** 2, 0.0
    for z in shocks:
        shock = np.sqrt(variance) * z
        total = total + p["mu"] + shock
        reaction = p["alpha"] + p.get("gamma", 0) * (shock < 0)
        variance = p["omega"] + reaction * shock**2 + p["beta"] * variance
    return total


def drawn(matrices, rng):
    return np.einsum(
        "pij,pj->pi", np.linalg.cholesky(matrices), rng.normal(size=matrices.shape[:2])
    )


def outer(z):
    return z[..., :, None] * z[..., None, :]


def unit_diagonal(q):
    return q / np.sqrt(outer(np.einsum("...ii->...i", q)))


@pytest.mark.parametrize(
    "model",
    [
        *(
            vc.Garch(variance, "t", "ar1-in-mean")
            for variance in VARIANCES
            # Those with a long memory or regimes have plain implementations to be set against.
            if variance not in ("component", "figarch", "switching")
        ),
        vc.Garch(order=(2, 3)),
        vc.Garch(order=(0, 1)),
        vc.Garch(order=(0, 4)),
    ],
    ids=lambda model: model.label,
)
def test_a_path_is_the_model_run_on_its_own_returns(model, sp500):
    request = make_request(sp500.iloc[:1010], 1000, horizon=6, refit_every=20)
    outlook = roll_margins(model.specification, request)[0].filter(slice(0, 1)).forecast[0:1]
    shocks = np.random.default_rng(1).normal(0, 1.5, (6, 700))
    params = dict(zip(model.specification.labels, outlook.params[0], strict=True))
    series = sp500.iloc[:1000].copy()
    for day, z in zip(sp500.index[1000:], shocks[:, -1], strict=False):
        # With the day in the series, a seasonal model knows its date; its σ ignores its return.
        series[day] = 0.0
        sigma = model.fix(series, params).volatility.iloc[-1]
        mean = (
            params["mu"] + params.get("phi", 0) * series.iloc[-2] + params.get("lambda", 0) * sigma
        )
        series[day] = mean + sigma * z
    assert outlook.summed_returns(0, shocks)[-1] == pytest.approx(
        series.iloc[1000:].sum(), rel=1e-6
    )


def test_leverage_builds_a_skew_that_scaling_misses(sp500):
    model = vc.Garch("gjr", "t")
    fit = model.fit(sp500.iloc[-500:])
    nu = fit.params["nu"]
    shocks = np.random.default_rng(0).standard_t(nu, (10, 3 * PATHS)) * np.sqrt(1 - 2 / nu)
    paths, scaled = coming(model, sp500, 10), coming(model, sp500, 10, method="scaled")
    assert_same_risk(paths, gjr_paths(fit, shocks))
    assert scaled.var(0.99) < 0.9 * paths.var(0.99)
    quantile = stats.t.ppf(0.01, nu) * np.sqrt(1 - 2 / nu)
    assert scaled.var(0.99) == pytest.approx(-scaled.mean - quantile * scaled.volatility, rel=1e-3)


@pytest.mark.parametrize("tails", ["empirical", "pareto"])
def test_filtered_paths_redraw_the_windows_residuals(tails, sp500):
    margin = vc.Garch("gjr")
    fit = margin.fit(sp500.iloc[-500:])
    shocks = np.random.default_rng(0).choice(fit.residuals, (10, PATHS))
    assert_same_risk(coming(vc.Filtered(margin, tails), sp500, 10), gjr_paths(fit, shocks), 0.04)


@pytest.mark.parametrize("dist", ["normal", "t", "skew-t"])
def test_dcc_paths_feed_variances_and_correlations(dist, trio):
    model, rng = vc.Dcc(vc.Garch("gjr", dist)), np.random.default_rng(0)
    fit = model.fit(trio.iloc[-500:])
    a, b = fit.params[["a", "b"]]
    nu = fit.params.get("nu", 1e9)
    margins = list(fit.margins.values())
    z = plain_dcc.residuals(fit)
    if dist == "skew-t":
        z = stats.norm.ppf(np.column_stack([margin.pit for margin in margins]))
    q = target = z.T @ z / len(z)
    days = []
    for day in range(len(z) + 5):
        if day < len(z):
            shock = z[day]
        else:
            shock = drawn(np.broadcast_to(unit_diagonal(q), (PATHS, 3, 3)), rng)
            shock *= np.sqrt((nu - 2) / rng.chisquare(nu, (PATHS, 1)))
            days.append(shock.T)
        q = (1 - a - b) * target + a * outer(shock) + b * q
    total = 0.0
    for margin, shocks, weight in zip(margins, np.swapaxes(days, 0, 1), [1, -0.3, 1], strict=True):
        if dist == "skew-t":
            grid = np.linspace(-4.26, 4.26, 2001)
            quantiles = margin.specification.dist.quantile(stats.norm.cdf(grid), *margin.shape)
            shocks = np.interp(shocks, grid, quantiles)
        total = total + weight * gjr_paths(margin, shocks)
    assert_same_risk(coming(model, trio, 5, [1, -0.3, 1]), total)


def plain_step(name, params, target, past, shocks, matrices):
    """Q after `shocks` and `matrices`, which are lists by day."""
    z, q = shocks[-1], matrices[-1]
    if name == "generalized":
        a, b = outer(params[::2]), outer(params[1::2])
        return (1 - a - b) * target + a * outer(z) + b * q
    if name == "engle":
        a, a2, b, b2 = params
        lagged = a2 * outer(shocks[-2]) + b2 * matrices[-2] if len(matrices) > 1 else 0
        lagged += (a2 + b2) * target if len(matrices) == 1 else 0
        return (1 - params.sum()) * target + a * outer(z) + b * q + lagged
    a, b, *g = params
    if name == "tse-tsui":
        recent = unit_diagonal(sum(outer(one) for one in shocks[-5:]))
        return (1 - a - b) * target + a * recent + b * q if len(shocks) >= 5 else target
    falls = outer(np.minimum(z, 0)) - outer(np.minimum(past, 0)).mean(axis=0)
    return (1 - a - b) * target + a * outer(z) + b * q + g[0] * falls


STRONG = {
    "engle": [0.2, 0.15, 0.3, 0.25],
    "asymmetric": [0.1, 0.55, 0.4],
    "generalized": [0.6, 0.7, 0.5, 0.8, 0.55, 0.75],
    "tse-tsui": [0.6, 0.3],
}


@pytest.mark.parametrize("name", DYNAMICS)
def test_every_law_of_correlation_draws_as_if_each_path_were_factorised(name, trio):
    past, params = (trio / trio.std()).to_numpy()[:200], np.array(STRONG[name])
    stage = vc.Dcc(dynamics=name, order=(2, 2) if name == "engle" else (1, 1))._stage(3, 200)
    inputs = stage.inputs(
        Windows.from_samples(past.T[None]), list(past.T[:, None]), [np.empty((1, 0))] * 3
    )
    (origin,) = stage.origins(inputs, params[None], np.array([0]), np.array([200]), 4)
    rng, count = np.random.default_rng(0), 150_000
    echoes = rng.normal(size=(stage.dynamics.echoes(4), count))
    noise = Innovations(rng.normal(size=(4, 3, count)), echoes, np.ones((4, count)), 9.0)
    found = stage.dynamics.simulate(origin, noise).transpose(1, 2, 0)

    target = past.T @ past / len(past)
    target = unit_diagonal(target) if name == "tse-tsui" else target
    shocks, matrices = [], [target]
    for day in range(204):
        each = np.broadcast_to(unit_diagonal(matrices[-1]), (count, 3, 3))
        shocks.append(past[day] if day < 200 else drawn(each, rng))
        matrices.append(plain_step(name, params, target, past, shocks, matrices))

    def feedback(z):
        """The last day's products, and how they follow each earlier day's joint falls and rises."""
        events = [np.ones(count, bool)]
        events += [(sign * day[:, :2] > 0.5).all(axis=1) for day in z[:-1] for sign in (1, -1)]
        return np.array([outer(z[-1][event]).mean(axis=0) for event in events])

    want = feedback(shocks[-4:])
    assert np.ptp(want[:, 0, 1]) > 0.12
    np.testing.assert_allclose(feedback(found), want, atol=0.05)
    np.testing.assert_allclose(feedback(found)[:, 0, 1], want[:, 0, 1], atol=0.035)


@pytest.mark.parametrize("form", ["diagonal", "full"])
def test_bekk_paths_feed_the_covariance(form, trio):
    pair, rng = trio.loc[:"2009-03", ["SP500", "WTI"]], np.random.default_rng(0)
    window = pair.iloc[-500:]
    params = vc.Bekk(form).fit(window).params.to_numpy()
    c = params[[0, 1, 1, 2]].reshape(2, 2)
    a, b = (np.diag(p) if form == "diagonal" else p.reshape(2, 2) for p in np.split(params[3:], 2))
    past = (window - window.mean()).to_numpy()
    h, total = past.T @ past / 500, 10 * window.mean().to_numpy()
    for day in range(510):
        shock = past[day] if day < 500 else drawn(np.broadcast_to(h, (PATHS, 2, 2)), rng)
        total = total + shock if day >= 500 else total
        h = c + outer(shock @ a) + b.T @ h @ b
    assert_same_risk(coming(vc.Bekk(form), pair, 10, [1, 0.3]), total @ [1, 0.3])


def test_a_copulas_paths_follow_its_law_of_motion(panel):
    pair, rng = panel.loc["2012":"2013", ["NASDAQ", "SP500"]], np.random.default_rng(0)
    state = vc.Copula("gaussian").fit(pair.rank() / (len(pair) + 1)).states[:1]
    state.values[0, 0, 1:4] = omega, beta, gamma = 2.0, 1.0, -8.0
    state.limits[0, 0] = -0.5, 0.85
    normals = rng.normal(size=(3, 2, 1000))
    scores = state.paths(0, Noise(normals, rng.normal(size=(3, 1000))))
    rho = state.parameters[0, 0]
    for day, (first, noise) in enumerate(normals):
        second = rho * first + np.sqrt(1 - rho**2) * noise
        np.testing.assert_allclose(scores[:, day], [first, second], atol=1e-9)
        gap = np.abs(stats.norm.cdf(first) - stats.norm.cdf(second))
        rho = np.clip(np.tanh((omega + beta * rho + gamma * gap) / 2), -0.5, 0.85)


@pytest.mark.parametrize("family", ["t", "clayton", "mixture"])
def test_a_copula_leaves_each_margin_its_own_paths(family, trio):
    margin, pair = vc.Garch("gjr", "t"), trio[["WTI", "SP500"]]
    joint = coming(vc.CopulaGarch(margin, vc.Copula(family)), pair, 5, [0, 1])
    assert joint.var(0.99) == pytest.approx(coming(margin, pair["SP500"], 5).var(0.99), rel=0.03)


@pytest.mark.parametrize(
    "build", [lambda m: m, vc.Dcc, vc.CopulaGarch], ids=["one", "dcc", "copula"]
)
def test_an_autoregressive_mean_widens_the_period(build):
    shocks = pd.DataFrame(np.random.default_rng(2).normal(size=(600, 2)))
    sticky = shocks.ewm(alpha=0.6, adjust=False).mean()
    margin = vc.Garch(mean="ar1")
    fit = margin.fit(sticky[0].iloc[-500:])
    phi, daily = fit.params["phi"], fit.forecast(10)["volatility"].to_numpy()
    want = np.linalg.norm(daily * (1 - phi ** np.arange(10, 0, -1)) / (1 - phi))
    forecast = coming(build(margin), sticky, 10, [1, 0])
    assert want > 1.4 * np.linalg.norm(daily)
    assert forecast.volatility == pytest.approx(want, rel=0.005)
    assert forecast.var(0.95) + forecast.mean == pytest.approx(1.645 * want, rel=0.02)


@pytest.mark.parametrize("model", [vc.Garch("gjr", "t"), vc.Dcc(vc.Garch("gjr", "t"))], ids=str)
def test_a_past_period_is_simulated_as_the_coming_one_is(model, trio):
    past = vc.roll(model, trio.iloc[-520:], horizon=10).var(0.99).iloc[-1]
    assert past == pytest.approx(coming(model, trio.iloc[:-10], 10).var(0.99), rel=0.06)


@pytest.mark.parametrize(
    "model", [vc.Filtered(), vc.Dcc(T), vc.Bekk("scalar"), vc.CopulaGarch()], ids=lambda m: m.label
)
def test_paths_repeat_exactly_on_any_number_of_threads(model, trio, monkeypatch):
    found = []
    for threads in ("1", "3"):
        monkeypatch.setenv("VOLCORE_THREADS", threads)
        RESULTS.clear()
        run = vc.roll(model, vc.Portfolio.from_returns(trio.iloc[:460, :2]), 250, None, 2, 20)
        lone = Forecaster(trio.iloc[:, :2], horizon=2).next_day(model, 1)  # batches in parallel
        found.append((run.to_frame(), run.next_day.contributions(), lone.contributions()))
    for first, second in zip(*found, strict=True):
        pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_an_unknown_method_is_refused(trio):
    with pytest.raises(vc.InputError, match="paths, scaled"):
        vc.roll(T, trio, horizon=5, method="root")
