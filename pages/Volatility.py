"""Volatility: one series' fitted path, and which distribution suits it."""

import streamlit as st

from volcore.analysis import volatility
from volcore.analysis.regressors import regressors_sentence
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.models.volatility.fit import workings_of
from volcore.reporting import snippets
from volcore.reporting.charts import volatility as charts
from volcore.ui import frame, show
from volcore.ui.inputs import pickers
from volcore.ui.progress import working
from volcore.ui.sections import volatility as sections

with frame.page("Volatility", "How does volatility move, and which model fits it?") as view:
    top = st.container()
    left, right, _ = st.columns(3)
    with left:
        series = pickers.one_series(view.study)
    with right:
        pickers.variance(twin=True)
    model = view.settings.margin
    with top:
        with working():
            fit = volatility.usable_fit(model, series, **view.study.regressors)
        show.answer(volatility.volatility_headline(fit, view.settings.horizon))
        show.chart(charts.volatility_path(fit), "Fitted volatility through time")
    if workings_of(fit).parts.variance.mixes:
        show.say(f"{volatility.regime_sentence(fit)} {volatility.memory_sentence(fit)}")
        show.chart(charts.regime_probability(fit), "The turbulent regime's probability")
    show.notes(
        f"{model.label}, fitted once to all {fit.nobs:,} returns; the window plays no part here.",
        regressors_sentence(view.settings, [model.label]),
        DISTRIBUTIONS[view.settings.dist].caveat,
    )
    sections.details(fit, view.settings)
    show.code(view.code(snippets.volatility(view.study, str(series.name))))
