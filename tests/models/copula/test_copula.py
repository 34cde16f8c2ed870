import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from statsmodels.distributions.copula import api as reference

import volcore as vc
from tests.support.checks import assert_gradient_matches_differences, assert_no_look_ahead
from volcore.estimation.inference import Likelihood
from volcore.estimation.windows import Windows
from volcore.models.copula.component import Component
from volcore.models.copula.families import FAMILIES
from volcore.models.copula.laws import LAWS
from volcore.models.copula.laws.base import STATIC

every_family = pytest.mark.parametrize("family", FAMILIES)
DYNAMICS = {"gaussian": (0.3, 2.0, -1.2), "t": (0.3, 2.0, -1.2), "clayton": (0.5, 0.85, -1.5)}


@pytest.fixture(scope="module")
def pair(panel):
    return panel.loc["2011":"2014", ["NASDAQ", "SP500"]]


@pytest.fixture(scope="module")
def ranks(pair):
    return pair.rank() / (len(pair) + 1)


def reference_log_density(family, u, parameter, nu=None):
    if family == "t":
        copula = reference.StudentTCopula(parameter, nu)
    elif family == "gaussian":
        copula = reference.GaussianCopula(parameter)
    elif family == "clayton":
        copula = reference.ClaytonCopula(parameter)
    else:
        copula = reference.GumbelCopula(parameter)
    return np.log(copula.pdf(1 - u if family == "survival-gumbel" else u))


@every_family
def test_static_densities_equal_statsmodels(family, ranks):
    fit = vc.Copula(family, dynamic=False).fit(ranks)
    assert fit.loglik == pytest.approx(
        reference_log_density(family, ranks.to_numpy(), *fit.params).sum(), abs=1e-3
    )
    assert vc.Copula(family).fit(ranks).loglik >= fit.loglik


@every_family
@pytest.mark.parametrize("tau", [0.05, 0.5, 0.95])
def test_draws_have_uniform_margins_and_the_right_tau(family, tau):
    first, noise = np.random.default_rng(0).normal(size=(2, 20_000))
    second = FAMILIES[family].conditional(
        first, noise, float(FAMILIES[family].from_tau(np.array(tau))), 4.0
    )
    assert stats.kstest(second, "norm").pvalue > 0.01
    assert stats.kendalltau(first, second).statistic == pytest.approx(tau, abs=0.012)


@pytest.mark.parametrize("family", ["t", "gumbel", "survival-gumbel", "clayton"])
def test_tail_dependence_is_that_of_the_draws(family):
    kind = FAMILIES[family]
    (first, noise) = np.random.default_rng(1).normal(size=(2, 2_000_000))
    parameter = kind.from_tau(np.array(0.4))
    second = kind.conditional(first, noise, float(parameter), 3.0)
    edge = special.ndtri(0.001)
    seen = [np.mean(second[first < edge] < edge), np.mean(second[first > -edge] > -edge)]
    np.testing.assert_allclose(seen, kind.tails(parameter, np.array(3.0)), atol=0.05)


@pytest.mark.slow
@every_family
def test_simulated_dynamics_are_recovered(family):
    kind = FAMILIES[family]
    (omega, beta, gamma) = DYNAMICS.get(family, (0.45, 0.85, -0.8))
    parameter = float(kind.from_tau(np.array(0.5)))
    rows = []
    for first, noise in np.random.default_rng(2).normal(size=(8000, 2, 1)):
        rows.append(special.ndtr([first[0], kind.conditional(first, noise, parameter, 5.0)[0]]))
        index = omega + beta * parameter + gamma * abs(rows[-1][0] - rows[-1][1])
        parameter = float(
            np.clip(np.tanh(index / 2) if kind.is_correlation else index, *kind.limits)
        )
    fit = vc.Copula(family).fit(pd.DataFrame(rows))
    errors = fit.std_errors()
    assert ((fit.params - [omega, beta, gamma, 5.0][: len(errors)]).abs() < 3.5 * errors).all()
    assert errors["gamma"] < 0.25 * abs(gamma)


def likelihood_of(family, law, ranks):
    """The law's objective, around the static estimate."""
    component = Component(FAMILIES[family], LAWS[law])
    scores = Windows.from_samples(special.ndtri(ranks.to_numpy().T)[None])
    window = component.inputs(scores, turn=np.ones(1)).values[0]
    window[1, STATIC] = vc.Copula(family, dynamic=False).fit(ranks).params.iloc[0]
    return Likelihood(component.problem(len(window), component.law), window)


@every_family
def test_the_gradient(family, ranks):
    likelihood = likelihood_of(family, "patton", ranks)
    x = [0.02, 0.6, -0.5, 0.2][: 4 if family == "t" else 3]
    assert_gradient_matches_differences(likelihood, x)


def test_a_mixtures_weights_maximise_the_last_sixty_days(ranks):
    fit = vc.Copula("mixture").fit(ranks)
    weights = fit.dependence.filter(like="weight_").to_numpy()
    u = ranks.to_numpy()
    assert weights.min() >= 0
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    densities = np.exp(
        [
            [
                reference_log_density(name, u[[t]], fit.path[name].iloc[t]).item()
                for name in fit.path
            ]
            for t in range(440, 500)
        ]
    )
    rivals = np.random.default_rng(0).dirichlet(np.full(3, 0.5), 3000)
    assert (
        np.log(densities @ weights[500]).sum()
        > np.log(densities @ rivals.T).sum(axis=0).max() - 1e-3
    )


def test_normal_margins_and_a_gaussian_copula_give_the_closed_form(pair):
    run = vc.roll(
        vc.CopulaGarch(vc.Garch(), vc.Copula(dynamic=False)), pair.iloc[:540], weights="hedge"
    )
    closed = vc.roll(vc.Ccc(), pair.iloc[:540], weights="hedge")
    np.testing.assert_allclose(run.hedge_ratio, closed.hedge_ratio, rtol=5e-3)
    np.testing.assert_allclose(run.es(0.99), closed.es(0.99), rtol=0.03)
    np.testing.assert_allclose(
        run.realized, (pair["NASDAQ"] - run.hedge_ratio * pair["SP500"]).dropna()
    )


@pytest.mark.parametrize("family", ["gumbel", "survival-gumbel", "clayton"])
def test_negative_dependence_is_rotated(family, pair):
    model = vc.CopulaGarch(vc.Garch(dist="t"), vc.Copula(family))
    data = pair.iloc[:520]
    straight, turned = (vc.roll(model, data * [1, sign], weights="hedge") for sign in (1, -1))
    np.testing.assert_allclose(turned.hedge_ratio, -straight.hedge_ratio, rtol=1e-2)
    assert model.fit(data * [1, -1]).copula.rotated
    assert not model.fit(data).copula.rotated


def test_a_mixture_hedges_negative_dependence(pair):
    model = vc.CopulaGarch(copula=vc.Copula("mixture"))
    run = vc.roll(model, pair.iloc[:520] * [1, -1], weights="hedge")
    assert run.hedge_ratio.max() < -0.5


@every_family
def test_a_futures_roll_cannot_throw_the_path_out_of_its_range(family, pair):
    rolled = pair.iloc[:560].copy()
    rolled.iloc[510] = [4, -4]
    model = vc.CopulaGarch(copula=vc.Copula(family))
    run = vc.roll(model, rolled, weights="hedge", refit_every=100)
    fitted = model.fit(rolled.iloc[:500])
    assert run.dependence["tau"].min() > fitted.copula.dependence["tau"].min() - 0.01
    assert run.hedge_ratio.min() > -0.05
    assert np.isfinite(run.es(0.99)).all()


def test_empirical_margins_are_the_recent_days(pair):
    run = vc.roll(vc.CopulaGarch(empirical=60), pair.iloc[:520], weights=[1, 0])
    np.testing.assert_allclose(
        run.var(0.95), -pair["NASDAQ"].rolling(60).quantile(0.05).shift().iloc[500:520], rtol=5e-3
    )


@every_family
def test_ranks_at_zero_and_one_give_a_finite_fit(family, ranks):
    edged = ranks.copy()
    edged.iloc[:3] = [[0, 1], [1, 1], [0, 0]]
    assert np.isfinite(vc.Copula(family).fit(edged).loglik)


def test_bad_input_is_named(pair, ranks, trio):
    for attempt, message in [
        (lambda: vc.Copula().fit(pair), "between 0 and 1"),
        (lambda: vc.Copula().fit(ranks.assign(SP500=ranks["NASDAQ"])), "move identically"),
        (lambda: vc.roll(vc.CopulaGarch(), trio), "exactly two"),
        (lambda: vc.roll(vc.CopulaGarch(empirical=90), pair, 60), "Lengthen the window"),
        (lambda: vc.roll(vc.Garch(), pair, weights="hedge"), "both series"),
    ]:
        with pytest.raises(vc.InputError, match=message):
            attempt()


def test_a_runaway_at_the_end_of_a_window_does_not_reverse_the_hedge():
    returns = vc.log_returns(vc.load_sample().loc["2011-01-01":"2013-03-01", ["NASDAQ", "SP500"]])
    assert (
        vc.roll(vc.CopulaGarch(copula=vc.Copula("t")), returns, weights="hedge").hedge_ratio.min()
        > 0.5
    )


def link(family):
    """From the score-driven state to the parameter."""
    kind = FAMILIES[family]
    if kind.is_correlation:
        return lambda state: np.tanh(state / 2)
    return lambda state: np.floor(kind.limits[0]) + np.exp(state)


@every_family
def test_a_score_driven_path_follows_the_score_of_statsmodels_density(family, ranks):
    fit = vc.Copula(family, law="score").fit(ranks)
    omega, beta, alpha, *nu = fit.params
    assert alpha > 0.01
    parameter = link(family)
    state = optimize.brentq(lambda f: parameter(f) - fit.path.iloc[0], -9, 9)
    for pair, following in zip(ranks.to_numpy()[:40], fit.path.iloc[1:], strict=False):
        up, down = (
            reference_log_density(family, pair[None], parameter(state + step), *nu).item()
            for step in (1e-5, -1e-5)
        )
        state = omega + beta * state + alpha * (up - down) / 2e-5
        assert following == pytest.approx(parameter(state), rel=1e-4)


@every_family
def test_the_score_driven_gradient(family, ranks):
    likelihood = likelihood_of(family, "score", ranks)
    x = [0.02, 0.9, 0.05, 0.2][: 4 if family == "t" else 3]
    assert_gradient_matches_differences(likelihood, x, 1e-4)


@every_family
@pytest.mark.parametrize("law", LAWS)
def test_a_simulated_path_moves_as_the_fitted_one_does(family, law, ranks):
    fit = vc.Copula(family, law=law).fit(ranks)
    (component,) = fit.model.specification.components
    parameters = fit.path.to_numpy()[:-1].copy()
    component.advance(
        fit.values,
        np.array(FAMILIES[family].limits),
        parameters,
        fit.window.values[0][:, :-1],
    )
    np.testing.assert_allclose(parameters, fit.path.iloc[1:], rtol=2e-3)


@pytest.mark.parametrize("family", ["t", "mixture"])
def test_a_score_driven_copula_does_not_look_ahead(family, pair):
    model = vc.CopulaGarch(copula=vc.Copula(family, law="score"))
    assert_no_look_ahead(model, pair, horizon=2, refit_every=7)
