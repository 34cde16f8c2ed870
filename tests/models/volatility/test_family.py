import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import volcore as vc
from tests.support.checks import assert_gradient_matches_differences
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.selection import residual_tests, shape_tests
from volcore.models.volatility.variances import VARIANCES

W, A, B, G, D, MU = 0.04, 0.08, 0.85, 0.3, 1.4, 0.03
ROOT = np.sqrt(2 / np.pi)


def damped(e, h):
    return e * np.sqrt(11 / (8 * h + e**2))


# Each model's parameters, first day and step, straight from docs/methods.md; e is the shock, h the
# variance.
DEFINITIONS = {
    "igarch": ({"beta": 1 - A}, lambda e, s: W + s, lambda e, h: W + A * e**2 + (1 - A) * h),
    "gjr": (
        {"gamma": 0.1},
        lambda e, s: W + (A + 0.05 + B) * s,
        lambda e, h: W + (A + 0.1 * (e < 0)) * e**2 + B * h,
    ),
    "egarch": (
        {"gamma": -0.1},
        lambda e, s: np.exp(W + B * np.log(s)),
        lambda e, h: np.exp(W + A * (abs(e) / h**0.5 - ROOT) - 0.1 * e / h**0.5 + B * np.log(h)),
    ),
    "aparch": (
        {"gamma": G, "delta": D},
        lambda e, s: (W + A * np.mean((abs(e) - G * e) ** D) + B * s ** (D / 2)) ** (2 / D),
        lambda e, h: (W + A * (abs(e) - G * e) ** D + B * h ** (D / 2)) ** (2 / D),
    ),
    "ngarch": (
        {"gamma": G},
        lambda e, s: W + (A * (1 + G**2) + B) * s,
        lambda e, h: W + A * (e - G * h**0.5) ** 2 + B * h,
    ),
    "agarch": (
        {"gamma": G},
        lambda e, s: W + A * (s + G**2) + B * s,
        lambda e, h: W + A * (e - G) ** 2 + B * h,
    ),
    "vgarch": (
        {"gamma": G},
        lambda e, s: W + A * (1 + G**2) + B * s,
        lambda e, h: W + A * (e / h**0.5 - G) ** 2 + B * h,
    ),
    "score-driven": (
        {"gamma": -0.1},
        lambda e, s: np.exp(W + B * np.log(s)),
        lambda e, h: np.exp(W + A * (damped(e, h) ** 2 - 1) - 0.1 * damped(e, h) + B * np.log(h)),
    ),
}
BASE = {"mu": MU, "omega": W, "alpha": A, "beta": B}


@pytest.mark.parametrize("variance", DEFINITIONS)
def test_path_and_forecast_follow_the_definition(variance, sp500):
    own, first, step = DEFINITIONS[variance]
    fit = vc.Garch(variance).fix(sp500, BASE | own)
    shocks = sp500.to_numpy() - MU
    path = [first(shocks, np.mean(shocks**2))]
    for shock in shocks:
        path.append(step(shock, path[-1]))
    np.testing.assert_allclose(fit.volatility**2, path[:-1], rtol=1e-7)
    rng = np.random.default_rng(0)
    paths = np.full(200_000, path[-1])
    expected = []
    for _ in range(10):
        expected.append(paths.mean())
        paths = step(np.sqrt(paths) * rng.standard_normal(len(paths)), paths)
    np.testing.assert_allclose(fit.forecast(10)["volatility"] ** 2, expected, rtol=6e-3)


def test_higher_orders_and_the_risk_premium_follow_the_definition(sp500):
    params = BASE | {"lambda": 0.1, "alpha2": 0.03, "beta": 0.5, "beta2": 0.3}
    squares = [sp500.var(ddof=0)] * 2
    variances = [sp500.var(ddof=0)] * 2
    for value in sp500:
        variances.append(
            W + A * squares[-1] + 0.03 * squares[-2] + 0.5 * variances[-1] + 0.3 * variances[-2]
        )
        squares.append((value - MU - 0.1 * np.sqrt(variances[-1])) ** 2)
    np.testing.assert_allclose(
        vc.Garch(mean="in-mean", order=(2, 2)).fix(sp500, params).volatility ** 2, variances[2:]
    )


def test_the_seasonal_model_counts_days_off_also_past_the_data(sp500):
    fit = vc.Garch("seasonal").fix(sp500, BASE | {"delta": G})
    # the data end on a Friday
    gaps = [1, *np.diff(sp500.index).astype("timedelta64[D]").astype(int), 3, 1]
    path = [W + (A + B) * np.mean((sp500 - MU) ** 2)]
    for t in range(1, len(gaps)):
        square = (sp500.iloc[t - 1] - MU) ** 2 if t <= len(sp500) else path[-1]
        path.append(gaps[t] ** G * (W + gaps[t - 1] ** -G * (A * square + B * path[-1])))
    np.testing.assert_allclose(
        pd.concat([fit.volatility, fit.forecast(2)["volatility"]]) ** 2, path
    )
    with pytest.raises(vc.InputError, match="needs dates"):
        vc.Garch("seasonal").fit(sp500.to_numpy())


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_egarch_centres_on_the_fitted_distributions_mean_size(name, sp500):
    dist = DISTRIBUTIONS[name]
    shape = [value or -0.3 for value in dist.start]
    params = {"omega": 0, "alpha": 0.2, "beta": 0, "gamma": 0} | dict(
        zip(dist.parameters, shape, strict=True)
    )
    after_no_shock = vc.Garch("egarch", name, "zero").fix(sp500, params).news_impact().iloc[100]
    size = integrate.quad(lambda z: z * np.exp(dist.log_pdf([z, -z], *shape)).sum(), 0, np.inf)[0]
    assert -np.log(after_no_shock**2) / 0.2 == pytest.approx(size, rel=1e-4)


def test_egarch_stays_where_its_recursion_forgets_its_start(panel):
    series = panel["NASDAQ"].loc["2014":"2016"]
    model = vc.Garch("egarch", "t")
    run = vc.roll(model, series)
    assert run.warnings == ()
    day = int(run.estimates["alpha"].argmin())
    fit = model.fit(series.iloc[day : day + 500])
    _, _, alpha, beta, gamma, _ = fit.params
    assert (alpha < 0, fit.status) == (True, "boundary")
    carried = beta - (alpha * fit.residuals.abs() + gamma * fit.residuals) / 2
    assert 0 < np.log(carried.abs()).sum() < 1
    assert_gradient_matches_differences(fit.likelihood(), fit.coordinates, rtol=1e-2)


@pytest.mark.slow
@pytest.mark.parametrize("variance", VARIANCES)
def test_simulated_parameters_are_recovered(variance, panel):
    truth = vc.Garch(variance, "skew-t").fit(panel["WTI"])
    again = vc.Garch(variance, "skew-t").fit(truth.simulate(20_000, seed=1)["return"])
    assert ((again.params - truth.params).abs() / again.std_errors()).dropna().max() < 4


@pytest.fixture(scope="module")
def plain_fits(panel):
    return [vc.Garch(dist="t").fit(series) for _, series in panel.iloc[-1000:].items()]


@pytest.mark.parametrize(
    "larger",
    [{"variance": name} for name in ("gjr", "aparch", "ngarch", "agarch", "seasonal")]
    + [{"dist": "gt"}, {"dist": "skew-t"}, {"mean": "ar1-in-mean"}, {"order": (2, 2)}],
    ids=str,
)
def test_a_larger_model_fits_no_worse(larger, plain_fits):
    model = vc.Garch(**{"dist": "t"} | larger)
    for plain in plain_fits:
        assert model.fit(plain.returns).loglik > plain.loglik - 0.01


def test_persistence_half_life_and_long_run(sp500):
    fit = vc.Garch("agarch").fix(sp500, BASE | {"gamma": G})
    assert fit.persistence == pytest.approx(A + B)
    assert fit.long_run_volatility**2 == pytest.approx((W + A * G**2) / (1 - A - B))
    assert fit.persistence**fit.half_life == pytest.approx(0.5)
    assert fit.forecast(600)["volatility"].iloc[-1] == pytest.approx(fit.long_run_volatility)
    assert vc.Garch("igarch").fit(sp500).half_life == np.inf


def test_diagnostics_see_what_a_model_misses(panel):
    sign_bias = [
        residual_tests(vc.Garch(v).fit(panel["SP500"]))["statistic"].iloc[-1]
        for v in ("garch", "gjr")
    ]
    assert sign_bias[0] > sign_bias[1] > 0
    student = vc.Garch(dist="t").fit(panel["WTI"])
    rejected = [
        shape_tests(vc.Garch(), student.simulate(5000, seed)["return"])["p_value"] < 0.05
        for seed in range(20)
    ]
    against_t, against_ged, against_normal = np.mean(rejected, axis=0)
    assert against_t <= 0.15 < 0.9 < against_ged <= against_normal
