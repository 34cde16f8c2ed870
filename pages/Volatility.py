"""Volatility: one series' fitted path, and which distribution suits it."""

import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.analysis.settings import Settings
from volcore.analysis.volatility import (
    ERROR_KINDS,
    distribution_table,
    every_model,
    fits_by_distribution,
    usable_fit,
)
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.evaluation.selection import compare_fits, fitted, residual_tests, shape_tests
from volcore.models.volatility.fit import GarchFit
from volcore.reporting import snippets
from volcore.reporting.charts import volatility as charts
from volcore.reporting.method import regressors_sentence, without_regressors
from volcore.reporting.volatility import (
    best_fit,
    estimates_table,
    fit_line,
    memory_sentence,
    regime_sentence,
    regressors_gain,
    residuals_sentence,
    volatility_headline,
)
from volcore.ui import controls, frame, show
from volcore.ui.inputs import pickers, usage
from volcore.ui.sections import estimates

CAVEATS = [dist.caveat for dist in DISTRIBUTIONS.values()]


def _estimates(fit: GarchFit, settings: Settings) -> None:
    left, right = st.columns([3, 2] if fit.specification.regressor_count else 2, gap="large")
    with left:
        help = "The robust kind stays valid when the distribution is not quite right."
        kind = controls.select("Standard errors", "errors", ERROR_KINDS, "robust", help)
        show.table(estimates_table(fit, fit.std_errors(kind)), "estimates")
        if not fit.specification.variance.mixes:  # that stands beside the regimes' chart
            show.say(memory_sentence(fit))
        show.notes(fit_line(fit))
        if fit.specification.regressor_count:
            show.say(regressors_gain(fit, fitted(settings.margin, fit.returns)))
    if fit.specification.dist.unit_variance:  # which a forecast beyond one period assumes
        with right:
            show.chart(charts.volatility_forecast(fit), "Volatility forecast")
    shock = "" if fit.specification.variance.mixes else r",\quad \varepsilon_t=\sigma_t z_t"
    st.latex(fit.specification.mean.formula + shock)
    st.latex(fit.specification.variance.formula)
    if fit.specification.regressor_count:
        show.notes(
            "Each regressor, times its coefficient, is added to the mean or to the constant of "
            "the variance equation."
        )


def _residuals(fit: GarchFit, settings: Settings) -> None:
    tests = residual_tests(fit)
    show.say(residuals_sentence(tests))
    show.table(tests, "residual-tests")
    show.chart(charts.news_impact(fit), "News impact curve")
    show.notes(
        "The news impact curve: the next period's volatility after a shock, starting from a "
        "typical level."
    )


def _distributions(fit: GarchFit, settings: Settings) -> None:
    show.name_downloads(fit.returns.name, fit.specification.variance.label)
    estimates.by_distribution(settings.margin, fit.returns)
    with show.working():
        fits = fits_by_distribution(settings.margin, fit.returns)
    table = distribution_table(fits)
    show.say(best_fit(table))
    show.table(table, "distributions")
    show.table(shape_tests(settings.margin, fit.returns), "likelihood-ratios")
    show.notes(
        "Likelihood-ratio tests of simpler distributions. The GED and the normal are limiting "
        "cases, so their p-values err on the high side."
    )
    left, right = st.columns(2, gap="large")
    with left:
        show.chart(charts.residual_density(fit), "Residuals against the fitted density")
    with right:
        usable = {dist: one for dist, one in fits.items() if one.status != "failed"}
        show.chart(charts.qq_plot(usable), "QQ plot")
    show.notes(without_regressors(settings, "This comparison"))


def _ranking(fit: GarchFit, settings: Settings) -> None:
    show.name_downloads(fit.returns.name)
    with show.working("Fitting every model"):
        table = compare_fits(every_model(settings, fit.nobs), fit.returns)
    criteria = {"bic": "BIC", "aic": "AIC"}
    help = "BIC favours simpler models."
    criterion = controls.switch("Order by", "criterion", criteria, "bic", help)
    show.say(best_fit(table, criterion))
    show.table(table.sort_values(criterion), "ranking")
    show.notes(without_regressors(settings, "This comparison"), *CAVEATS)


VIEWS = {
    "estimates": ("Estimates and forecast", _estimates),
    "residuals": ("News impact and residual tests", _residuals),
    "distributions": ("Distributions side by side", _distributions),
    "ranking": ("Rank all models", _ranking),
}


with frame.page("Volatility", "How does volatility move, and which model fits it?") as analysis:
    top = st.container()
    with controls.row(1, 1, 1):
        series = pickers.one_series(analysis)
        controls.option(OPTIONS["variance"], twin=True)
    model = analysis.settings.margin
    used = usage.one_series(analysis, series) | usage.margin(analysis) | usage.REGRESSORS
    looks_ahead = DISTRIBUTIONS[model.dist].unit_variance
    usage.declare(*used, *["horizon"] * looks_ahead)
    if not looks_ahead:
        analysis = analysis.changed(horizon=1)
    show.name_downloads(series.name, model.label)
    with top:
        with show.working():
            fit = usable_fit(model, series, **analysis.regressors)
        show.answer(volatility_headline(fit, analysis.settings.horizon))
        show.chart(
            charts.volatility_path(fit).update_layout(height=340), "Fitted volatility through time"
        )
    if fit.specification.variance.mixes:
        show.say(f"{regime_sentence(fit)} {memory_sentence(fit)}")
        show.chart(charts.regime_probability(fit), "The turbulent regime's probability")
    show.notes(
        f"{model.label}, fitted once to all {fit.nobs:,} returns.",
        regressors_sentence(analysis.settings, [model.label]),
        DISTRIBUTIONS[analysis.settings.dist].caveat,
    )
    controls.detail("volatility.view", VIEWS)(fit, analysis.settings)
    show.code(analysis, snippets.volatility(analysis, str(series.name)))
