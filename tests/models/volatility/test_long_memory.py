"""Component GARCH and FIGARCH, against their definitions and against arch."""

import numpy as np
import pytest
from arch.univariate import FIGARCH, ConstantMean

import volcore as vc
from volcore.models.volatility.margins import roll_margins
from volcore.risk.arguments import make_request

COMPONENT = {"mu": 0.03, "omega": 0.01, "alpha": 0.1, "beta": 0.7, "rho": 0.99, "eta": 0.04}
FRACTIONAL = {"mu": 0.03, "omega": 0.04, "d": 0.45, "eta": 0.2, "beta": 0.55}


def component_variances(p, shocks, start):
    """By Engle and Lee's two equations, with one more for the day after."""
    cycle = p["alpha"] + p["beta"]
    # This level puts the variance at the start's on both days before the first.
    level = start + (p["omega"] - (1 - p["rho"]) * start) * cycle / (cycle - p["rho"])
    square = start
    variance = start
    path = []
    for shock in [*shocks, 0.0]:
        following = p["omega"] + p["rho"] * level + p["eta"] * (square - variance)
        variance = following + p["alpha"] * (square - level) + p["beta"] * (variance - level)
        level = following
        square = shock**2
        path.append(variance)
    return np.array(path)


def figarch_variances(p, shocks, start):
    """By arch."""
    shocks = np.append(shocks, 0.0)
    bounds = np.tile([1e-12, 1e12], (len(shocks), 1))
    params = np.array([p["omega"], p["eta"], p["d"], p["beta"]])
    return FIGARCH().compute_variance(params, shocks, np.empty(len(shocks)), start, bounds)


PLAIN = {"component": component_variances, "figarch": figarch_variances}
both = pytest.mark.parametrize(
    ("variance", "params"), [("component", COMPONENT), ("figarch", FRACTIONAL)]
)


@both
def test_the_variance_and_its_forecast_follow_the_definition(variance, params, sp500):
    fit = vc.Garch(variance).fix(sp500, params)
    shocks = list(sp500 - params["mu"])
    start = np.mean(np.square(shocks))
    np.testing.assert_allclose(fit.volatility**2, PLAIN[variance](params, shocks, start)[:-1])
    for volatility in fit.forecast(6)["volatility"]:
        assert volatility**2 == pytest.approx(PLAIN[variance](params, shocks, start)[-1])
        shocks.append(volatility)  # both are linear in the squared shock


@pytest.mark.parametrize("variance", PLAIN)
def test_a_path_is_the_model_run_on_its_own_returns(variance, sp500):
    model = vc.Garch(variance)
    request = make_request(sp500.iloc[:1230], 1200, horizon=20, refit_every=40)
    forecast = roll_margins(model.specification, request)[0].filter(slice(0, 1)).forecast
    params = dict(zip(model.specification.labels, forecast.params[0], strict=True))
    draws = np.random.default_rng(1).normal(0, 1.5, (20, 700))
    shocks = list(sp500.iloc[:1200] - params["mu"])
    start = np.mean(np.square(shocks))
    for z in draws[:, -1]:
        shocks.append(z * np.sqrt(PLAIN[variance](params, shocks, start)[-1]))
    expected = 20 * params["mu"] + sum(shocks[-20:])
    assert forecast.summed_returns(0, draws)[-1] == pytest.approx(expected)


@pytest.mark.slow
@both
def test_simulated_parameters_are_recovered(variance, params, sp500):
    model = vc.Garch(variance)
    fit = model.fit(model.fix(sp500, params).simulate(30_000, seed=2)["return"])
    errors = fit.std_errors()
    assert ((fit.params - list(params.values())).abs() < 3.5 * errors).all()
    assert errors["beta"] < 0.06


def test_a_regressor_builds_up_in_the_component_model_at_the_cycles_pace(sp500):
    event = (sp500.index == sp500.index[700]) + 0.0
    without, lifted = (
        vc.Garch("component").fix(
            sp500, COMPONENT | {"variance_0": size}, variance_regressors=event
        )
        for size in (0.0, 1.0)
    )
    rise = (lifted.volatility**2 - without.volatility**2).iloc[700:702]
    np.testing.assert_allclose(rise, [0, 1 - COMPONENT["alpha"] - COMPONENT["beta"]], atol=1e-12)


def test_figarch_finds_archs_estimates(panel):
    series = panel["NASDAQ"].loc["2003":]
    theirs = ConstantMean(series, volatility=FIGARCH()).fit(disp="off").params
    ours = vc.Garch("figarch").fit(series).params
    np.testing.assert_allclose(ours[["d", "eta", "beta"]], theirs[["d", "phi", "beta"]], atol=0.03)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: vc.Garch("figarch").fit(r.iloc[:80]), "80 returns are too few.*needs 100"),
        (lambda r: vc.roll(vc.Garch("component"), r, 60), "60 returns are too few.*longer window"),
        (lambda r: vc.Garch("figarch", mean="in-mean"), "takes no risk premium"),
        (lambda r: vc.break_test(vc.Garch("figarch"), r, "2008-01-02"), "no break test"),
    ],
)
def test_bad_input_is_named(call, message, sp500):
    with pytest.raises(vc.InputError, match=message):
        call(sp500)
