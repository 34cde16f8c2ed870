"""The Hedging page's detail, a view at a time."""

from typing import NamedTuple

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import MODELS
from volcore.analysis.hedging import (
    COPULA_MODELS,
    HEDGE_MODELS,
    USUAL_COPULA,
    USUAL_COST,
    copula_fits,
    effectiveness,
)
from volcore.analysis.volatility import usable_fit
from volcore.evaluation.ranking import ranking_verdict
from volcore.models.copula.laws import LAWS
from volcore.models.copula.model import CopulaGarch
from volcore.reporting.charts import hedging as charts
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import model_stroke
from volcore.reporting.hedging import (
    COMPARISON_NOTE,
    certainty_sentence,
    cheapest_hedge_sentence,
    uniformity_sentence,
)
from volcore.reporting.method import INTERVAL_NOTE, method_note, without_regressors
from volcore.reporting.risk import levels_sentence
from volcore.reporting.volatility import best_fit, estimates_table
from volcore.reporting.words import forecasts_title
from volcore.ui import controls, show
from volcore.ui.progress import working
from volcore.ui.sections import scorecard

MODEL_LABELS = {name: MODELS[name].label for name in HEDGE_MODELS}


class Hedged(NamedTuple):
    """The hedge that the page is about."""

    analysis: Analysis
    model: str
    cost: float
    """Of a trade, in basis points."""


def trading_cost() -> float:
    help = "What each change of the hedge costs, in basis points of the amount traded."
    return controls.number("Trading cost (bp)", "hedge.cost", 0.0, 1000.0, USUAL_COST, 0.5, help)


def _copula(name: str) -> str:
    if name in COPULA_MODELS:
        return name
    show.notes(
        f"{MODELS[name].label} is no copula model, so this shows the {MODELS[USUAL_COPULA].label}."
    )
    return USUAL_COPULA


def _rivals() -> list[str]:
    return controls.several(
        "Models",
        "hedge.rivals",
        MODEL_LABELS,
        HEDGE_MODELS,
        "Each takes a few seconds the first time.",
    )


def _risk(hedged: Hedged) -> None:
    analysis = hedged.analysis
    show.chart(
        var_bands(analysis.runs([hedged.model]), analysis.settings.level, analysis.settings.side),
        "Hedged returns with VaR bands",
    )
    show.table(analysis.risks([hedged.model]), "hedged-risk")
    show.notes(levels_sentence(analysis))
    show.download(
        forecasts_title(analysis),
        "hedged-forecasts",
        lambda: analysis.export(hedged.model, [analysis.settings.level]),
    )


def _dependence(hedged: Hedged) -> None:
    name = _copula(hedged.model)
    with working():
        dependence = hedged.analysis.run(name).dependence
    show.chart(charts.dependence_paths(dependence), "Dependence through time")
    show.notes(
        "Tail dependence is the chance that one series has an extreme move when the other has. "
        "Each value is a forecast."
    )
    if "weight_gaussian" in dependence:
        show.chart(charts.mixture_weights(dependence), "The mixture's weights")
    else:
        show.notes("Choose the mixture copula to see its weights.")
    show.download("Dependence", "dependence", lambda: dependence)


def _fit(hedged: Hedged) -> None:
    analysis = hedged.analysis
    model = analysis.model(_copula(hedged.model))
    assert isinstance(model, CopulaGarch)
    with working("Fitting, and the jackknife"):
        fit = usable_fit(model, analysis.returns)
        estimates = estimates_table(fit, fit.std_errors())
        table = copula_fits(analysis)
    left, right = st.columns(2, gap="large")
    with left:
        show.chart(charts.ranks_against_copula(fit), "PITs against the fitted copula")
        show.notes(
            "A PIT is a return's rank, from 0 to 1, in that series' own fitted distribution."
        )
    with right:
        show.table(estimates, "copula-estimates")
        notes = ["Fitted once to all the dates, with jackknife standard errors over both stages."]
        if analysis.settings.dynamic:
            notes.append(LAWS[analysis.settings.law].note)
        notes.append(without_regressors(analysis.settings, "This fit"))
        if fit.copula.rotated:
            notes.append(
                "The dependence is negative, so the second series is reversed for this copula."
            )
        show.notes(*notes)
        show.say(uniformity_sentence(fit.uniformity))
        show.table(fit.uniformity, "uniformity")
    show.say(best_fit(table))
    show.table(table, "copula-fits")
    show.notes(
        f"All have {analysis.settings.joint_margin.label} margins, and a margin's limit counts "
        "in the status."
    )


def _scorecard(hedged: Hedged) -> None:
    analysis = hedged.analysis
    names = _rivals()
    with working():
        cards = analysis.cards(names)
    ranking = analysis.ranking(names)
    show.say(ranking_verdict(ranking))
    show.warnings(analysis.warnings(names))
    scorecard.summary(ranking, "hedge-scorecard")
    costs = effectiveness(analysis, names, hedged.cost).sort_values("total_cost")
    show.say(cheapest_hedge_sentence(costs))
    show.table(costs, "all-effectiveness")
    show.notes(COMPARISON_NOTE, method_note(analysis, names))
    strokes = dict(zip(cards, map(model_stroke, names), strict=True))
    shown = controls.switch("Scorecard detail", "hedge.detail", scorecard.VIEWS, "tests")
    scorecard.details(shown, cards, strokes, first=analysis.label(hedged.model))


def _interval(hedged: Hedged) -> None:
    every = controls.toggle(
        "For every model", "hedge.every", "Otherwise only the one chosen above."
    )
    names = _rivals() if every else [hedged.model]
    if names:
        with working():
            table = hedged.analysis.intervals(names)
        show.say(certainty_sentence(table))
        show.table(table, "intervals")
    show.notes(INTERVAL_NOTE)


VIEWS = {
    "risk": ("Risk that is left", _risk),
    "dependence": ("Dependence", _dependence),
    "fit": ("Copula fit", _fit),
    "scorecard": ("Compare models", _scorecard),
    "interval": ("Confidence intervals", _interval),
}


def details(hedged: Hedged) -> None:
    controls.detail("hedge.view", VIEWS)(hedged)
