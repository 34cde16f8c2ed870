"""Correlation: paths of chosen pairs under several models, and the whole matrix on one date."""

from functools import partial

import pandas as pd
import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS
from volcore.analysis.correlation import Correlations, Pair, fittable, pair_name
from volcore.analysis.cost import joint_fit_seconds
from volcore.analysis.volatility import usable_fit
from volcore.data.labels import to_label, to_moment
from volcore.evaluation.selection import compare_fits
from volcore.models.covariance.dcc.second_stage import COMPOSITE_ABOVE
from volcore.reporting import snippets
from volcore.reporting.charts.matrices import CLUSTERED_ABOVE, correlation_map
from volcore.reporting.charts.style import GREY, line, model_lines, regression, spare_stroke
from volcore.reporting.correlation import (
    constancy_sentence,
    correlation_headline,
    extremes_sentence,
    link_sentence,
    out_of_step_note,
)
from volcore.reporting.method import caveats, margin_notes, method_note, without_regressors
from volcore.reporting.volatility import best_fit, estimates_table
from volcore.reporting.words import fund_title, one_period_note, slug
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import pickers, usage
from volcore.utils.errors import InputError, day_text

STRONG_BIC_GAP = 6  # a lead beyond this is conventionally strong evidence


def _paths(found: Correlations, pair: Pair, height: int) -> None:
    title = f"Correlation of {pair_name(pair)}"
    chart = model_lines(found.pair_paths(pair), title, height=height)
    if (path := found.synchronised_path(pair)) is not None:
        chart.add_trace(line(path, "Synchronised", spare_stroke(0, 2)))
    show.chart(chart, f"{title} through time")
    if path is not None:
        show.notes(out_of_step_note(found, pair))


def _matrix(found: Correlations, lead: str) -> None:
    with st.columns(4)[0]:
        start, end = map(to_moment, found.days[[0, -1]])
        help = "If this date has no data, the last date before it is shown."
        day = controls.day("Date", "matrix.date", start, end, end, help)
    with show.working():
        matrix = found.matrix(lead, to_label(day))
    order = (
        "Assets that move together stand side by side, in the same order down and across. "
        "Point at a cell for its value, or drag to zoom."
    )
    when = f"The matrix is for {day_text(matrix.index.name)}."
    show.notes(when, order if len(matrix) > CLUSTERED_ABOVE else "")
    show.chart(correlation_map(matrix), "Correlation matrix")
    show.download("Matrix", "matrix", lambda: matrix.rename_axis("asset"))


def _pairs(found: Correlations) -> None:
    table = found.pair_statistics()
    show.say(extremes_sentence(table))
    show.table(table, "pairs", ".3f")
    means = table.iloc[:, -2]  # the last two columns are the lead model's
    deviations = table.iloc[:, -1]
    chart = regression(means, deviations, "A pair's mean correlation", "Its standard deviation")
    show.chart(chart, "Variability against mean")


def _diversification(found: Correlations, lead: str) -> None:
    with show.working():
        by_model, undiversified = found.diversification()
    removed = 1 - (by_model[lead] / undiversified).mean()
    show.say(f"Diversification removes {removed:.0%} of the assets' volatility on average.")
    title = f"Portfolio volatility (% per {found.analysis.period.name})"
    chart = model_lines(by_model, title, yaxis_rangemode="tozero")
    chart.add_trace(line(undiversified, "Assets' weighted average", {"color": GREY, "width": 1.5}))
    show.chart(chart, "Diversification")
    show.notes(*caveats(found.analysis, list(found.paths)))


def _links(found: Correlations, lead: str, pair: Pair) -> None:
    path = found.pair_paths(pair)[lead]
    product = found.sigmas(lead)[list(pair)].prod(axis=1)
    volatility = product**0.5
    show.say(link_sentence(pair, path, volatility))
    left, right = st.columns(2, gap="large")
    with left:
        chart = regression(volatility, path, "Geometric mean volatility (%)", "Correlation")
        show.chart(chart, "Correlation against volatility")
    with right:
        chart = regression(path * product, path, "Covariance (%²)", "Correlation")
        show.chart(chart, "Correlation against covariance")
    show.notes(
        "Each point is a date. The points are not independent, so the lines are only a guide."
    )


def _models(analysis: Analysis) -> None:
    seconds = joint_fit_seconds(analysis.settings, analysis.size)
    analysis.require_quick(seconds, "fit", model="dcc", rank=True)
    names = fittable(analysis)
    with st.columns(3)[0]:
        help = "How far back the test looks for a pattern."
        lags = controls.slider("Lags in the test", "constancy.lags", 1, 10, 5, 1, help)
    with show.working("Fitting every model"):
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
    composite = f"Above {COMPOSITE_ABOVE} assets, likelihoods are those of neighbouring pairs."
    show.notes(
        "Each model is fitted once to all the dates, with the normal unless another distribution "
        "is named.",
        composite if len(analysis.assets) > COMPOSITE_ABOVE else "",
        without_regressors(analysis.settings, "Each fit, here and below,"),
    )
    with st.columns(3)[0]:
        options = {name: MODELS[name].label for name in names if name != "ccc"}
        help = "See the Volatility page for each asset's own estimates."
        name = controls.select("Estimates of", "estimates.model", options, "dcc", help)
    with st.spinner("Standard errors"):
        fit = usable_fit(analysis.model(name), analysis.returns)
        estimates = estimates_table(fit, fit.summary_errors)
    show.table(estimates, f"{slug(fit.model.label)}-estimates")
    show.notes(fit.errors_note)


with frame.page("Correlation", "How do the markets move together?") as analysis:
    if len(analysis.assets) < 2:
        raise InputError("A correlation needs two assets. Add another in the sidebar.")
    top = st.container()
    with controls.row(2, 3, 4):
        help = "The asset to correlate with the others."
        first = controls.select("Asset", "pair.first", analysis.assets, analysis.assets[0], help)
        others = [asset for asset in analysis.assets if asset != first]
        help = "Each asset chosen here gets its own chart."
        partners = controls.several("Against", "pair.second", others, others[:2], help, max_count=6)
        names = pickers.several_models(
            analysis, "correlation.model", ["sma", "ewma", "dcc"], correlating=True
        )
    if not partners:
        raise InputError("No pair is chosen. Choose at least one asset under Against.")
    pairs = [(first, partner) for partner in partners]
    view = state.chosen("correlation.view")
    fitted = fittable(analysis) if view == "models" else []
    used = usage.forecasts(analysis, names).union(*(analysis.spec(n).settings_used for n in fitted))
    shown = usage.portfolio(analysis) if view == "diversification" else set()
    usage.declare(*used - usage.BEYOND_CORRELATIONS, *shown)
    with top:
        with show.working():
            found = Correlations.follow(analysis, names, pairs)
            warnings = analysis.warnings(names)
        lead = names[-1]
        show.answer(correlation_headline(found, lead, pairs[0]))
        _paths(found, pairs[0], height=380)
        show.warnings(warnings)
    for pair in pairs[1:]:
        _paths(found, pair, height=300)
    show.notes(
        "Each value is a forecast.",
        one_period_note("Correlations look", analysis.settings.horizon, analysis.period),
        method_note(analysis, names),
        *margin_notes([analysis.spec(name) for name in names]),
    )
    show.download(
        "Correlation paths",
        "correlations",
        lambda: pd.concat(
            {pair_name(pair): found.pair_paths(pair) for pair in pairs}, names=["pair"]
        ),
    )

    views = {
        "matrix": ("All pairs on a date", partial(_matrix, found, lead)),
        "pairs": ("Pair by pair", partial(_pairs, found)),
        "diversification": ("Diversification", partial(_diversification, found, lead)),
        "links": ("Against volatility", partial(_links, found, lead, pairs[0])),
        "models": ("Tests and fits", partial(_models, analysis)),
    }
    if view != "models":
        show.name_downloads(fund_title(analysis), analysis.label(lead))
    controls.detail("correlation.view", views)()
    if view != "models":
        show.notes(f"This uses {analysis.label(lead)}, the last model chosen above.")
    show.code(analysis, snippets.correlation(analysis, lead, pairs[0]))
