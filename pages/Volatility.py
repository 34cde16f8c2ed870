"""Volatility: one series' fitted path, and which distribution suits it."""

import streamlit as st

from volcore.charts import volatility as charts
from volcore.distributions import DISTRIBUTIONS
from volcore.evaluation.selection import compare_fits, residual_tests, shape_tests
from volcore.studies import snippets, volatility
from volcore.ui import controls, frame, pickers, show
from volcore.ui.progress import working

VIEWS = {
    "estimates": "Estimates and forecast",
    "residuals": "News impact and residual tests",
    "distributions": "Distributions",
    "ranking": "Rank all models",
}

with frame.page("Volatility", "How does volatility move, and which model fits it?") as view:
    left, right, _ = st.columns(3)
    with left:
        series = pickers.one_series(view.study)
    with right:
        pickers.variance(twin=True)
    model = view.settings.margin
    with working():
        fit = volatility.usable_fit(model, series)
    show.answer(volatility.volatility_headline(fit))
    show.chart(charts.volatility_path(fit), "Fitted volatility through time")
    show.notes(
        f"{model.label}, fitted once to all {fit.nobs:,} returns; the window plays no part here.",
        fit._parts.dist.caveat,
    )

    shown = controls.switch("Detail", "volatility.view", VIEWS, "estimates")
    if shown == "estimates":
        left, right = st.columns(2, gap="large")
        with left:
            kind = controls.select(
                "Standard errors", "errors", volatility.ERROR_KINDS, "robust",
                "The robust kind stays valid when the distribution is not quite right.",
            )  # fmt: skip
            show.table(volatility.garch_estimates(fit, kind), "estimates")
            show.say(volatility.memory_sentence(fit))
            show.notes(volatility.fit_line(fit))
        with right:
            show.chart(charts.volatility_forecast(fit), "Volatility forecast")
        st.latex(rf"{fit._parts.mean.formula},\quad \varepsilon_t=\sigma_t z_t")
        st.latex(fit._parts.variance.formula)
    elif shown == "residuals":
        show.say("If the model has caught the dynamics, none of these tests of its standardised residuals rejects.")
        show.table(residual_tests(fit), "residual-tests")
        show.chart(charts.news_impact(fit), "News impact curve")
        show.notes("The news impact curve: how a shock moves the next day's volatility from an ordinary level.")
    elif shown == "ranking":
        with working("Fitting every model"):
            table = compare_fits(volatility.every_model(view.settings), series)
        criterion = controls.switch(
            "Order by", "criterion", {"bic": "BIC", "aic": "AIC"}, "bic", "BIC favours simpler models."
        )
        show.say(volatility.best_by_bic(table))
        show.table(table.sort_values(criterion), "ranking")
        show.notes(*(dist.caveat for dist in DISTRIBUTIONS.values()))
    else:
        with working():
            fits = volatility.fits_by_distribution(model, series)
        table = volatility.distribution_table(fits)
        show.say(volatility.best_by_bic(table))
        show.table(table, "distributions")
        show.table(shape_tests(model, series), "likelihood-ratios")
        show.notes(
            "Likelihood-ratio tests. The GED and the normal lie on a limit, which makes their p-values cautious."
        )
        left, right = st.columns(2, gap="large")
        with left:
            show.chart(charts.residual_density(fit), "Residuals against the fitted density")
        with right:
            show.chart(charts.qq_plot({d: f for d, f in fits.items() if f.status != "failed"}), "QQ plot")
        show.notes(*(dist.caveat for dist in DISTRIBUTIONS.values()))
    show.code(view.code(snippets.volatility(view.study, series.name)))
