"""Volatility: one series' fitted path, and which distribution suits it."""

import streamlit as st

from volcore.base.errors import InputError
from volcore.charts import volatility as charts
from volcore.distributions import DISTRIBUTIONS
from volcore.studies import volatility
from volcore.ui import controls, frame, pickers, show
from volcore.ui.progress import working

VIEWS = {"estimates": "Estimates and forecast", "distributions": "Distributions"}

with frame.page("Volatility", "How does volatility move, and which model fits it?") as view:
    with st.columns(3)[0]:
        series = pickers.one_series(view.study)
    model = view.settings.margin
    with working():
        fit = volatility.fitted(model, series)
    if fit.status == "failed":
        raise InputError(f"The fit of {model.label} to {series.name} failed. Try another distribution or other dates.")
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
            limit = " An estimate sits on a limit, which is valid." if fit.status == "boundary" else ""
            show.notes(f"Log-likelihood {fit.loglik:,.2f}, AIC {fit.aic:,.1f}, BIC {fit.bic:,.1f}.{limit}")
        with right:
            show.chart(charts.volatility_forecast(fit), "Volatility forecast")
        st.latex(rf"{fit._parts.mean.formula},\quad \varepsilon_t=\sigma_t z_t")
        st.latex(fit._parts.variance.formula)
    elif shown == "distributions":
        with working():
            fits = volatility.fits_by_distribution(model, series)
        table = volatility.distribution_table(fits)
        show.say(volatility.best_by_bic(table))
        show.table(table, "distributions")
        left, right = st.columns(2, gap="large")
        with left:
            show.chart(charts.residual_density(fit), "Residuals against the fitted density")
        with right:
            show.chart(charts.qq_plot({d: f for d, f in fits.items() if f.status != "failed"}), "QQ plot")
        show.notes(*(dist.caveat for dist in DISTRIBUTIONS.values()))
