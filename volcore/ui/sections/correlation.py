"""The Correlation page's detail, a view at a time."""

from typing import NamedTuple

import streamlit as st

from volcore.analysis.catalogue import MODELS
from volcore.analysis.correlation import Correlations, Pair, fittable, pair_name
from volcore.analysis.volatility import usable_fit
from volcore.data.labels import label_of, moment_of
from volcore.evaluation.selection import compare_fits
from volcore.models.covariance.dcc.second_stage import COMPOSITE_ABOVE
from volcore.reporting.charts.matrices import CLUSTERED_ABOVE, correlation_map
from volcore.reporting.charts.style import GREY, line, model_lines, regression
from volcore.reporting.correlation import constancy_sentence, extremes_sentence, link_sentence
from volcore.reporting.method import caveats, without_regressors
from volcore.reporting.volatility import best_fit, estimates_table
from volcore.ui import controls, show
from volcore.ui.progress import working
from volcore.utils.errors import day_text

STRONG_BIC_GAP = 6
"""A lead in BIC beyond this is conventionally strong evidence."""


class Focus(NamedTuple):
    """The model and the pair that the detail is about."""

    found: Correlations
    lead: str
    pair: Pair


def paths(found: Correlations, pair: Pair, height: int) -> None:
    title = f"Correlation of {pair_name(pair)}"
    show.chart(model_lines(found.of_pair(pair), title, height=height), f"{title} through time")


def _matrix(focus: Focus) -> None:
    found = focus.found
    with st.columns(4)[0]:
        start, end = map(moment_of, found.days[[0, -1]])
        day = controls.day(
            "Date", "matrix.date", start, end, end, "A date without data shows the one before it."
        )
    with working():
        matrix = found.matrix(focus.lead, label_of(day))
    notes = [f"The matrix is for {day_text(matrix.index.name)}."]
    if len(matrix) > CLUSTERED_ABOVE:
        notes.append(
            "Assets that move together stand side by side, in the same order down and across. "
            "Point at a cell for its value, or drag to zoom."
        )
    show.notes(*notes)
    show.chart(correlation_map(matrix), "Correlation matrix")
    show.download("Matrix", "matrix", lambda: matrix.rename_axis("asset"))


def _pairs(focus: Focus) -> None:
    table = focus.found.pair_statistics()
    show.say(extremes_sentence(table))
    show.table(table, "pairs", ".3f")
    means = table.iloc[:, -2]  # the last two columns are the lead model's
    deviations = table.iloc[:, -1]
    chart = regression(means, deviations, "A pair's mean correlation", "Its standard deviation")
    show.chart(chart, "Variability against mean")


def _diversification(focus: Focus) -> None:
    found = focus.found
    with working():
        by_model, undiversified = found.diversification()
    removed = 1 - (by_model[focus.lead] / undiversified).mean()
    show.say(f"Diversification removes {removed:.0%} of the assets' volatility on average.")
    title = f"Portfolio volatility (% per {found.analysis.period.name})"
    chart = model_lines(by_model, title, yaxis_rangemode="tozero")
    chart.add_trace(line(undiversified, "Assets' weighted average", {"color": GREY, "width": 1.5}))
    show.chart(chart, "Diversification")
    show.notes(*caveats(found.analysis, list(found.paths)))


def _links(focus: Focus) -> None:
    found, lead, pair = focus
    path = found.of_pair(pair)[lead]
    product = found.sigmas(lead)[list(pair)].prod(axis=1)
    volatility = product**0.5
    show.say(link_sentence(pair, path, volatility))
    left, right = st.columns(2, gap="large")
    with left:
        show.chart(
            regression(volatility, path, "Geometric mean volatility (%)", "Correlation"),
            "Correlation against volatility",
        )
    with right:
        show.chart(
            regression(path * product, path, "Covariance (%²)", "Correlation"),
            "Correlation against covariance",
        )
    show.notes("A point per date. They are not independent, so the lines describe and do not test.")


def _models(focus: Focus) -> None:
    analysis = focus.found.analysis
    names = fittable(analysis)
    with st.columns(3)[0]:
        lags = controls.slider(
            "Lags in the test",
            "constancy.lags",
            1,
            10,
            5,
            1,
            "How far back the test looks for a pattern.",
        )
    with working("Fitting every model"):
        show.say(constancy_sentence(analysis, lags))
        show.notes(without_regressors(analysis.settings, "The test"))
        table = compare_fits([analysis.model(name) for name in names], analysis.returns)
    lead_over_constant = table["bic"][analysis.label("ccc")] - table["bic"].min()
    verdict = best_fit(table)
    if lead_over_constant > STRONG_BIC_GAP:
        verdict += (
            f" It is {lead_over_constant:,.0f} ahead of CCC, whose correlations are constant."
        )
    show.say(verdict)
    show.table(table, "fits")
    notes = ["Each is fitted once to all the dates. Those that name no distribution are normal."]
    if len(analysis.assets) > COMPOSITE_ABOVE:
        notes.append(
            f"Above {COMPOSITE_ABOVE} assets, likelihoods are those of neighbouring pairs."
        )
    show.notes(*notes, without_regressors(analysis.settings, "Each fit, here and below,"))
    with st.columns(3)[0]:
        options = {name: MODELS[name].label for name in names if name != "ccc"}
        name = controls.select(
            "Estimates of",
            "estimates.model",
            options,
            "dcc",
            "The margins' own are on the Volatility page.",
        )
    with st.spinner("Standard errors"):
        fit = usable_fit(analysis.model(name), analysis.returns)
        estimates = estimates_table(fit, fit.summary_errors)
    show.table(estimates, "joint-estimates")
    show.notes(fit.errors_note)


VIEWS = {
    "matrix": ("All pairs on a date", _matrix),
    "pairs": ("Pair by pair", _pairs),
    "diversification": ("Diversification", _diversification),
    "links": ("Against volatility", _links),
    "models": ("Tests and fits", _models),
}


def details(focus: Focus) -> None:
    draw = controls.detail("correlation.view", VIEWS)
    draw(focus)
    if draw is not _models:
        label = focus.found.analysis.model(focus.lead).label
        show.notes(f"This uses {label}, the last model chosen above.")
