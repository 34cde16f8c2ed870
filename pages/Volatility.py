"""Volatility: one series' fitted path, and which distribution suits it."""

import streamlit as st

from volcore.analysis.defaults import OPTIONS
from volcore.analysis.volatility import usable_fit
from volcore.estimation.distributions import DISTRIBUTIONS
from volcore.reporting import snippets
from volcore.reporting.charts import volatility as charts
from volcore.reporting.method import regressors_sentence
from volcore.reporting.volatility import memory_sentence, regime_sentence, volatility_headline
from volcore.ui import controls, frame, show
from volcore.ui.inputs import pickers
from volcore.ui.progress import working
from volcore.ui.sections import volatility as sections

with frame.page("Volatility", "How does volatility move, and which model fits it?") as analysis:
    top = st.container()
    left, right, _ = st.columns(3)
    with left:
        series = pickers.one_series(analysis)
    with right:
        controls.option(OPTIONS["variance"], twin=True)
    model = analysis.settings.margin
    with top:
        with working():
            fit = usable_fit(model, series, **analysis.regressors)
        show.answer(volatility_headline(fit, analysis.settings.horizon))
        show.chart(charts.volatility_path(fit), "Fitted volatility through time")
    if fit.specification.variance.mixes:
        show.say(f"{regime_sentence(fit)} {memory_sentence(fit)}")
        show.chart(charts.regime_probability(fit), "The turbulent regime's probability")
    show.notes(
        f"{model.label}, fitted once to all {fit.nobs:,} returns; the window plays no part here.",
        regressors_sentence(analysis.settings, [model.label]),
        DISTRIBUTIONS[analysis.settings.dist].caveat,
    )
    sections.details(fit, analysis.settings)
    show.code(analysis, snippets.volatility(analysis, str(series.name)))
