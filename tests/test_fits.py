"""What every fit can do: print, sum up, forecast, simulate and be fixed."""

import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volcore as vc
from volcore.estimation.maximise import Estimates
from volcore.estimation.problem import FAILED
from volcore.utils.summary import figure_text

T = vc.Garch(dist="t")
OF_ONE = [vc.Garch("gjr", "t", "ar1"), vc.Caviar("asymmetric", 0.95)]
DYNAMICS = ["engle", "asymmetric", "generalized", "tse-tsui"]
CORRELATED = [
    vc.Ccc(),
    vc.Ccc(T),
    *(vc.Dcc(dynamics=name) for name in DYNAMICS),
    vc.Dcc(vc.Garch(dist="t", mean="ar1"), order=(2, 2)),
    vc.Dcc(vc.Garch(dist="skew-t"), copula="t", shrink=True),
]
MATRIX = [*map(vc.Bekk, ["scalar", "diagonal", "full"]), *map(vc.Vech, ["diagonal", "full"])]
LINKED = [
    vc.CopulaGarch(T, vc.Copula("t")),
    vc.CopulaGarch(T, vc.Copula("gumbel", dynamic=False)),
    vc.CopulaGarch(T, vc.Copula("gaussian", law="score")),
    vc.CopulaGarch(T, vc.Copula("mixture")),
]
JOINT = [*CORRELATED, *MATRIX, vc.GoGarch(), *LINKED]


def over(models):
    return pytest.mark.parametrize("model", models, ids=lambda model: model.label)


@pytest.fixture(scope="module")
def pair(panel):
    return panel.loc["2008":"2011", ["SP500", "WTI"]]


@pytest.fixture(scope="module")
def data_for(pair):
    def data(model):
        if isinstance(model, vc.Copula):
            return pair.rank() / (len(pair) + 1)
        return pair["WTI"] if model in OF_ONE else pair

    return data


@pytest.fixture(scope="module")
def fit_of(data_for):
    fits = {}

    def fit(model):
        if model not in fits:
            fits[model] = model.fit(data_for(model))
        return fits[model]

    return fit


def first_stage(fit):
    if isinstance(fit, vc.GoGarchFit):
        return {"mixing": fit.mixing}
    return {"margins": fit.margins} if hasattr(fit, "margins") else {}


ONE_OF_EACH = [*OF_ONE, vc.Dcc(), MATRIX[0], vc.GoGarch(), LINKED[1], vc.Copula("t", False)]


@over(ONE_OF_EACH)
def test_a_fit_prints_each_estimate_beside_its_name(model, fit_of):
    fit = fit_of(model)
    for printed in (repr(fit), str(fit.summary()), repr(pickle.loads(pickle.dumps(fit)))):
        assert printed.startswith(model.label)
        for name, value in fit.params.items():
            row = rf"\n  {re.escape(name)} +{re.escape(figure_text(value))}\s"
            assert re.search(row, printed + "\n")
    assert f"<td>{figure_text(fit.params.iloc[0])}</td>" in fit._repr_html_()


def test_a_fit_prints_its_scores_and_its_forecast(fit_of):
    garch, caviar, copula = map(fit_of, [*OF_ONE, vc.Copula("t", False)])
    expected = [
        (garch, "Log-likelihood", garch.loglik),
        (garch, "Persistence", garch.persistence),
        (garch, "Next day's volatility", garch.forecast()["volatility"].iloc[0]),
        (caviar, "Quantile loss", caviar.loss),
        (caviar, "Next day's VaR", caviar.forecast()["var"].iloc[0]),
        (copula, "Next day's Kendall's tau", 2 / np.pi * np.arcsin(copula.params["rho"])),
    ]
    for fit, label, value in expected:
        printed = re.search(rf"{label} +(\S+)", repr(fit))[1]
        assert float(printed.replace(",", "")) == pytest.approx(value, rel=1e-3)


@over(ONE_OF_EACH)
def test_a_summary_has_normal_tests_and_intervals(model, fit_of):
    fit = fit_of(model)
    table = fit.summary(level=0.9).tables["Parameters"]
    errors = fit.std_errors()
    assert errors.notna().any()
    np.testing.assert_allclose(table["std_error"], errors)
    null = (fit.params.index == "delta").astype(float)  # Gumbel's independence is at 1
    z = (fit.params - null) / errors
    np.testing.assert_allclose(table["p_value"], 2 * stats.norm.sf(abs(z)))
    lower, upper = stats.norm.interval(0.9, fit.params, errors)
    np.testing.assert_allclose(table[["lower", "upper"]].T, [lower, upper])


def test_a_two_stage_summary_has_the_margins_and_the_correlations(fit_of):
    fit = fit_of(vc.Dcc())
    tables = fit.summary().tables
    own = fit.margins["WTI"].summary().tables["Parameters"]
    pd.testing.assert_frame_equal(tables["Margins"].loc["WTI"], own)
    pd.testing.assert_frame_equal(tables["Next day's correlations"], fit.correlation_matrix())


@pytest.mark.parametrize(("since", "on_a_cusp"), [("2014", True), ("2010", False)])
def test_a_summary_takes_the_outer_product_only_for_want_of_a_curvature(since, on_a_cusp, panel):
    model = vc.Garch("aparch", "t")  # from 2014 oil's power is 0.6, so each return is a cusp
    returns = panel.loc[since:, ["NASDAQ", "WTI"]]
    oil = model.fit(returns["WTI"])
    shown = oil.summary().tables["Parameters"]["std_error"]
    assert shown.notna().all()
    np.testing.assert_allclose(shown, oil.std_errors("opg" if on_a_cusp else "robust"))
    assert ("outer product" in " ".join(oil.summary().notes)) == on_a_cusp

    joint = vc.Dcc(model).fit(returns).summary()
    notes = " ".join(joint.notes)
    np.testing.assert_allclose(joint.tables["Margins"].loc["WTI", "std_error"], shown)
    assert ("Hessian is not usable for WTI" in notes) == on_a_cusp
    assert joint.tables["Parameters"]["std_error"].isna().all() == on_a_cusp
    assert ("there are none for WTI" in notes) == on_a_cusp


def test_go_garch_shows_each_factors_own_errors_and_names_their_kind(panel):
    fit = vc.GoGarch(vc.Garch("aparch", "t")).fit(panel.loc["2015":, ["WTI", "EUR"]])
    summary = fit.summary()
    own = {name: factor.summary() for name, factor in fit.factors.items()}
    errors = pd.concat(one.tables["Parameters"]["std_error"] for one in own.values())
    np.testing.assert_allclose(summary.tables["Parameters"]["std_error"], errors)
    for name, one in own.items():
        named = f"Hessian of factor {name} is not usable" in " ".join(summary.notes)
        assert named == ("outer product" in " ".join(one.notes))


def test_names_stay_text_in_a_notebook(pair):
    html = vc.Ccc().fit(pair.set_axis(["<img src=x>", "B"], axis=1)).summary()._repr_html_()
    assert "<img" not in html
    assert "&lt;img src=x&gt;" in html


@over([*OF_ONE, *JOINT, vc.Copula("t", False), vc.Copula("clayton")])
def test_fixed_at_its_estimates_a_fit_is_the_same(model, fit_of, data_for):
    fit = fit_of(model)
    again = model.fix(data_for(model), fit.params.iloc[::-1].to_dict(), **first_stage(fit))
    score = "loss" if isinstance(model, vc.Caviar) else "loglik"
    assert again.status == "fixed"
    assert getattr(again, score) == pytest.approx(getattr(fit, score), abs=1e-5)
    pd.testing.assert_series_equal(again.params, fit.params)
    pd.testing.assert_frame_equal(again.forecast(3), fit.forecast(3))
    assert "have no standard errors" in str(again.summary())


@over([*ONE_OF_EACH, CORRELATED[-1], LINKED[0]])
def test_other_parameters_fit_worse(model, fit_of, data_for):
    fit = fit_of(model)
    other = model.fix(data_for(model), 0.9 * fit.params)
    pd.testing.assert_series_equal(other.params, 0.9 * fit.params)
    if isinstance(model, vc.Caviar):
        assert other.loss > fit.loss + 0.01
    else:
        assert other.loglik < fit.loglik - 0.01


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        (vc.Dcc(), {"a": 0.2, "b": 0.9}),
        (vc.Dcc(), {"a": -0.1}),
        (vc.Dcc(), {"a": np.nan}),
        (vc.Ccc(T), {"nu": 0}),
        (CORRELATED[-1], {"nu": 2.1}),
        (MATRIX[0], {"c[SP500, WTI]": 50.0}),
        (MATRIX[0], {"b": 1.0}),
        (OF_ONE[1], {"beta": 1.5}),
        (vc.Copula("t", False), {"rho": 1.2}),
        (vc.Copula("t", False), {"nu": 1.0}),
    ],
)
def test_parameters_outside_the_model_are_refused(model, changes, fit_of, data_for):
    with pytest.raises(vc.InputError, match="are not valid for"):
        model.fix(data_for(model), fit_of(model).params.to_dict() | changes)


def test_what_is_missing_from_given_parameters_is_named(pair, fit_of):
    with pytest.raises(vc.InputError, match="takes exactly a, b; got a"):
        vc.Dcc().fix(pair, {"a": 0.02})
    with pytest.raises(vc.InputError, match="each of SP500, WTI"):
        vc.Dcc().fix(pair, {"a": 0.02, "b": 0.9}, {"WTI": {}})
    with pytest.raises(vc.InputError, match="invertible"):
        vc.GoGarch().fix(pair, fit_of(vc.GoGarch()).params, pd.DataFrame(1.0, pair.columns, [1, 2]))


@pytest.mark.parametrize("horizon", [1, 10])
@over([*CORRELATED, *MATRIX, vc.GoGarch()])
def test_the_covariance_is_that_of_a_run_on_the_same_window(model, horizon, fit_of, pair):
    fit = fit_of(model)
    weights = np.array([0.3, 0.7])
    # One refit, on all but these last days, gives a run its shortest possible length.
    longer = pd.concat([pair, pair.iloc[:horizon].set_axis(fit.forecast(horizon).index)])
    run = vc.roll(model, longer, len(pair), weights, horizon, refit_every=50, method="scaled")
    volatility = np.sqrt(weights @ fit.covariance(horizon) @ weights)
    assert volatility == pytest.approx(run.volatility.iloc[0], rel=2e-3)


@over(JOINT)
def test_the_matrices_agree_with_the_forecast(model, fit_of):
    fit = fit_of(model)
    sigmas = fit.forecast(1)["volatility"].iloc[0]
    expected = fit.correlation_matrix() * np.outer(sigmas, sigmas)
    pd.testing.assert_frame_equal(fit.covariance(), expected)
    assert (np.diag(fit.correlation_matrix()) == 1).all()
    assert list(expected) == ["SP500", "WTI"]


def test_a_gaussian_copula_of_normal_margins_has_its_own_correlation(pair):
    fit = vc.CopulaGarch(vc.Garch(), vc.Copula(dynamic=False)).fit(pair)
    assert fit.correlation_matrix().iloc[0, 1] == pytest.approx(fit.params["rho"], abs=0.003)


@over(ONE_OF_EACH + JOINT)
def test_a_simulation_repeats_with_its_seed(model, fit_of):
    fit = fit_of(model)
    drawn = fit.simulate(50, seed=1)
    assert len(drawn) == 50
    assert np.isfinite(drawn).all(axis=None)
    pd.testing.assert_frame_equal(drawn, fit.simulate(50, seed=1))
    assert not drawn.equals(fit.simulate(50, seed=2))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params"),
    [
        (vc.Dcc(T), {"a": 0.05, "b": 0.9, "nu": 7}),
        (vc.Dcc(vc.Garch(dist="ged"), copula="t"), {"a": 0.05, "b": 0.9, "nu": 6}),
        (vc.Dcc(order=(2, 1)), {"a": 0.02, "a2": 0.1, "b": 0.8}),
        (vc.Dcc(dynamics="asymmetric"), {"a": 0.03, "b": 0.85, "g": 0.1}),
        (vc.Dcc(dynamics="tse-tsui", memory=5), {"a": 0.1, "b": 0.85}),
        (
            vc.Dcc(dynamics="generalized"),
            {"a[SP500]": 0.25, "b[SP500]": 0.93, "a[WTI]": 0.3, "b[WTI]": 0.92},
        ),
        (vc.CopulaGarch(T, vc.Copula("clayton", dynamic=False)), {"theta": 2.0}),
        (vc.CopulaGarch(T, vc.Copula(law="score")), None),
        (vc.Bekk("diagonal"), None),
    ],
    ids=lambda value: getattr(value, "label", ""),
)
def test_a_simulated_sample_gives_back_its_parameters(model, params, pair):
    truth = model.fit(pair) if params is None else model.fix(pair, params)
    again = model.fit(truth.simulate(8000, seed=3)["return"])
    if isinstance(model, vc.CopulaGarch):  # its jackknife is slow, and a likelihood ratio will do
        at_truth = model.fix(truth.simulate(8000, seed=3)["return"], truth.params, again.margins)
        assert -0.01 < 2 * (again.loglik - at_truth.loglik) < stats.chi2.ppf(0.999, 3)
    else:
        assert (abs(again.params - truth.params) < 3.5 * again.std_errors()).all()


@pytest.mark.parametrize("known", ["SP500", "WTI"])
def test_draws_given_one_rank_follow_the_gaussian_formula(known, data_for):
    fit = vc.Copula(dynamic=False).fix(data_for(vc.Copula()), {"rho": 0.6})
    drawn = fit.simulate(40_000, given={known: 0.01})
    scores = stats.norm.ppf(drawn.drop(columns=known))
    assert (drawn[known] == 0.01).all()
    assert scores.mean() == pytest.approx(0.6 * stats.norm.ppf(0.01), abs=0.015)
    assert scores.std() == pytest.approx(0.8, abs=0.015)


@pytest.mark.parametrize("known", ["SP500", "WTI"])
@pytest.mark.parametrize("reverse", [False, True])
@pytest.mark.parametrize("family", ["t", "gumbel", "clayton", "mixture"])
def test_conditional_draws_match_a_slice_of_the_joint_ones(family, reverse, known, data_for):
    ranks = data_for(vc.Copula())
    if reverse:
        ranks = ranks.assign(WTI=1 - ranks["WTI"])
    fit = vc.Copula(family, dynamic=False).fit(ranks)
    joint = fit.simulate(60_000, seed=1)
    tail = joint[joint[known] < 0.05]
    other = "WTI" if known == "SP500" else "SP500"
    conditional = fit.simulate(len(tail), seed=2, given={known: tail[known]})
    assert stats.ks_2samp(conditional[other], tail[other]).pvalue > 0.001
    assert (tail[other].mean() > 0.5) == reverse
    assert stats.kendalltau(*joint.to_numpy().T).statistic == pytest.approx(
        fit.forecast()["tau"].iloc[0], abs=0.02
    )


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"SP500": -2.0}, "between 0 and 1"),
        ({"SP500": [0.1, 0.2]}, "one for each draw"),
        ({"SP500": 0.1, "WTI": 0.1}, "exactly one series"),
        (0.1, "exactly one series"),
        ({"Gold": 0.1}, "no asset named Gold"),
    ],
)
def test_a_bad_condition_is_explained(given, message, fit_of):
    with pytest.raises(vc.InputError, match=message):
        fit_of(vc.Copula("t", False)).simulate(5, given=given)


def test_a_copulas_forecast_starts_where_the_next_day_finds_it(data_for):
    model = vc.Copula("gumbel", law="score")
    ranks = data_for(model)
    params = {"omega": -0.1, "beta": 0.9, "alpha": 0.1}
    ahead = model.fix(ranks.iloc[:-1], params).forecast(100)["tau"]
    path = model.fix(ranks, params).dependence["tau"]
    assert ahead.iloc[0] == pytest.approx(path.iloc[-1])
    # log(δ − 1) reverts to ω / (1 − β) = −1, and tau is 1 − 1/δ.
    assert ahead.iloc[-1] == pytest.approx(1 - 1 / (1 + np.exp(-1)), abs=0.01)


def test_margins_of_another_model_are_refused(pair):
    old = vc.Ccc(vc.Garch("ngarch")).fit(pair)
    with pytest.raises(vc.InputError, match=r"a fit of NGARCH .* this model's margin is GJR"):
        vc.Ccc(vc.Garch("gjr")).fix(pair, {}, old.margins)
    assert vc.Ccc(vc.Garch("ngarch", prior=True)).fix(pair, {}, old.margins).status == "fixed"


def test_only_a_model_in_logs_takes_a_negative_constant(pair):
    params = {"mu": 0, "omega": -0.001, "alpha": 0.08, "beta": 0.9}
    with pytest.raises(vc.InputError, match="negative omega"):
        vc.Garch().fix(pair["WTI"], params)
    assert vc.Garch("egarch").fix(pair["WTI"], params | {"gamma": 0}).status == "fixed"


def test_a_scale_is_not_passed_off_as_a_variance(pair, fit_of):
    fit = vc.Ccc(vc.Garch(dist="ht")).fit(pair)
    with pytest.warns(vc.VolcoreWarning, match="no finite variance"):
        fit.covariance()
    for printed in (fit, fit.margins["WTI"].summary()):
        assert "no finite variance" in str(printed)
    assert "no finite variance" not in str(fit_of(vc.Ccc(T)))


def test_gumbels_test_is_of_independence(fit_of):
    model = vc.Copula("gumbel", dynamic=False)
    unrelated = model.fit(np.random.default_rng(1).random((1500, 2)))
    assert unrelated.summary().tables["Parameters"].loc["delta", "p_value"] > 0.5
    linked = fit_of(LINKED[1]).summary()
    assert linked.tables["Parameters"].loc["delta", "p_value"] < 0.001
    assert "δ is tested against 1" in str(linked)


def test_a_rotation_is_told(data_for):
    model = vc.Copula("clayton", dynamic=False)
    ranks = data_for(model)
    assert "reversed" in repr(model.fit(ranks.assign(WTI=1 - ranks["WTI"])))
    assert "reversed" not in repr(model.fit(ranks))


@pytest.mark.parametrize("assets", [25, 26])
def test_a_composite_likelihood_is_named(assets):
    returns = np.random.default_rng(0).standard_normal((200, assets))
    printed = repr(vc.Ccc().fit(returns))
    assert ("Log-likelihood of neighbouring pairs" in printed) == (assets == 26)


@pytest.mark.parametrize("start", ["2021-02-10", "2021-10-06"])
def test_hourly_forecasts_step_through_a_change_of_the_clocks(start, pair):
    hours = pd.date_range(start, periods=800, freq="h", tz="America/New_York")
    ahead = vc.Garch().fit(pair["WTI"].iloc[:700].set_axis(hours[:700])).forecast(100)
    assert list(ahead.index) == list(hours[700:])


@over(ONE_OF_EACH)
def test_a_failed_fit_warns_once_and_gives_no_forecast(model, data_for, monkeypatch):
    real = Estimates.__init__

    def failing(self, values, loglik, status):
        real(self, values, loglik, np.full_like(status, FAILED))

    monkeypatch.setattr(Estimates, "__init__", failing)
    with pytest.warns(vc.FitWarning, match="failed") as caught:
        fit = model.fit(data_for(model))
    assert [warning.filename for warning in caught] == [__file__]
    assert "The fit failed" in repr(fit)
    assert fit.summary().tables["Parameters"]["std_error"].isna().all()
    for ask in (fit.forecast, lambda: vc.plot(fit)):
        with pytest.raises(vc.InputError, match="This fit failed"):
            ask()
