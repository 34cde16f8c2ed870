"""Hedging: how much to hedge, and what risk is left."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.benchmark import beside
from volcore.analysis.catalogue import MODELS, RECOMMENDED
from volcore.analysis.defaults import OPTIONS
from volcore.analysis.fund import Fund
from volcore.analysis.hedging import (
    COPULA_MODELS,
    DEFAULT_COPULA,
    DEFAULT_COST,
    DEFAULT_PAIR,
    HEDGE_MODELS,
    copula_fits,
    effectiveness,
    hedge_label,
    hedge_ratios,
    hedged,
)
from volcore.analysis.settings import COPULA_HEDGE
from volcore.analysis.volatility import usable_fit
from volcore.data.labels import to_moment
from volcore.evaluation.ranking import ranking_verdict
from volcore.models.copula.laws import LAWS
from volcore.models.copula.model import CopulaGarch
from volcore.reporting import snippets
from volcore.reporting.charts import hedging as charts
from volcore.reporting.charts.risk import var_bands
from volcore.reporting.charts.style import model_lines, model_strokes
from volcore.reporting.hedging import (
    COMPARISON_NOTE,
    certainty_sentence,
    cheapest_hedge_sentence,
    cost_note,
    hedge_headline,
    uniformity_sentence,
)
from volcore.reporting.method import (
    INTERVAL_NOTE,
    MONEY_NOTE,
    caveats,
    method_note,
    without_regressors,
)
from volcore.reporting.risk import levels_sentence, where_to_turn
from volcore.reporting.volatility import best_fit, estimates_table
from volcore.reporting.words import forecasts_title
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs import usage
from volcore.ui.inputs.pickers import PORTFOLIO
from volcore.ui.sections import scorecard
from volcore.utils.errors import InputError

MARGINS = {"usual": "AR(1)-GJR-t", "sidebar": "As in the sidebar"}
MODEL_LABELS = {name: MODELS[name].label for name in HEDGE_MODELS}
RIVALS = [MODELS[name] for name in HEDGE_MODELS if name != RECOMMENDED]
MODEL_HELP = (
    "Recommended hedges by the window's regression slope, and forecasts the risk that is left."
    f"\n\n{controls.glossary((rival.label, rival.about) for rival in RIVALS)}"
)
FUTURES = {
    "data": "yahoo",
    "preset": "sp500-futures",
    "tickers": None,
    "asset": None,
    "book": None,
    "hedge.position": "^GSPC",
    "hedge.with": "ES=F",
}


def _copula(name: str) -> str:
    if name in COPULA_MODELS:
        return name
    shown = MODELS[DEFAULT_COPULA].label
    show.notes(f"{MODELS[name].label} is not a copula model, so this shows the {shown}.")
    return DEFAULT_COPULA


def _rivals() -> list[str]:
    help = "Each takes a few seconds the first time."
    return controls.several("Models", "hedge.rivals", MODEL_LABELS, HEDGE_MODELS, help)


def _risk(hedge: Analysis, name: str) -> None:
    s = hedge.settings
    show.chart(var_bands(hedge.runs([name]), s.level, s.side), "Hedged returns with VaR bands")
    show.table(hedge.risks([name]), "hedged-risk")
    show.notes(levels_sentence(hedge))
    show.download(forecasts_title(hedge), "hedged-forecasts", lambda: hedge.export(name, [s.level]))


def _dependence(hedge: Analysis, name: str) -> None:
    copula = _copula(name)
    with show.working():
        dependence = hedge.run(copula).dependence
    show.chart(charts.dependence_paths(dependence), "Dependence through time")
    show.notes(
        "Tail dependence is the chance that one series has an extreme move when the other does. "
        "Each value is a forecast."
    )
    if "weight_gaussian" in dependence:
        show.chart(charts.mixture_weights(dependence), "The mixture's weights")
    else:
        show.notes("Choose the mixture copula to see its weights.")
    show.download("Dependence", "dependence", lambda: dependence)


def _fit(hedge: Analysis, name: str) -> None:
    model = hedge.model(_copula(name))
    assert isinstance(model, CopulaGarch)
    with show.working("Fitting, with jackknife standard errors"):
        fit = usable_fit(model, hedge.returns)
        estimates = estimates_table(fit, fit.std_errors())
        table = copula_fits(hedge)
    left, right = st.columns(2, gap="large")
    with left:
        show.chart(charts.ranks_against_copula(fit), "PITs against the fitted copula")
        show.notes(
            "A PIT is a return's rank, from 0 to 1, in that series' own fitted distribution."
        )
    with right:
        show.table(estimates, "copula-estimates")
        rotated = "The dependence is negative, so the second series is reversed for this copula."
        show.notes(
            "Fitted once to all the dates, with jackknife standard errors over both stages.",
            LAWS[hedge.settings.law].note if hedge.settings.dynamic else "",
            without_regressors(hedge.settings, "This fit"),
            rotated if fit.copula.rotated else "",
        )
        show.say(uniformity_sentence(fit.uniformity))
        show.table(fit.uniformity, "uniformity")
    show.say(best_fit(table))
    show.table(table, "copula-fits")
    show.notes(
        f"All have {hedge.settings.joint_margin.label} margins. The status also shows when a "
        "margin's parameter is on a limit."
    )


def _scorecard(hedge: Analysis, name: str, cost: float) -> None:
    show.name_downloads(*hedge.assets)
    names = _rivals()
    with show.working():
        cards = hedge.cards(names)
    ranking = hedge.ranking(names)
    show.say(ranking_verdict(ranking))
    show.warnings(hedge.warnings(names))
    scorecard.summary(ranking, "hedge-scorecard")
    costs = effectiveness(hedge, names, cost).sort_values("total_cost")
    show.say(cheapest_hedge_sentence(costs))
    show.table(costs, "all-effectiveness")
    show.notes(COMPARISON_NOTE, method_note(hedge, names))
    shown = controls.tabs("hedge.detail", scorecard.VIEWS, "Scorecard detail")
    scorecard.details(shown, cards, model_strokes(names), first=hedge.label(name))


def _interval(hedge: Analysis, name: str) -> None:
    help = "When off, only the model chosen above is used."
    every = controls.toggle("For every model", "hedge.every", help)
    names = _rivals() if every else [name]
    if names:
        with show.working():
            table = hedge.intervals(names)
        show.say(certainty_sentence(table))
        show.table(table, "intervals")
    show.notes(INTERVAL_NOTE)


def _used(analysis: Analysis, name: str, whole: bool) -> set[str]:
    """The options behind the chosen view. EWMA is always a rival."""
    view = state.chosen("hedge.view") or "risk"
    names = [name, "ewma"]
    if view in ("dependence", "fit"):
        names.append(DEFAULT_COPULA)
    elif view == "scorecard" or (view == "interval" and state.stored("hedge.every")):
        names += HEDGE_MODELS
    used = usage.var(replace(analysis, is_hedge=True, fund=Fund()), names) | {"value"}
    if view == "risk":
        used.add("es_level")
    return used - (usage.REGRESSORS if whole else {"weights"})


with frame.page("Hedging", "How much should I hedge, and what risk is left?") as analysis:
    top = st.container()
    assets = analysis.used.chosen
    instruments = analysis.market.chosen
    if len(instruments) < 2:
        raise InputError("A hedge needs two assets. Add another series of prices in the sidebar.")
    choices, more = st.columns([3, 1], vertical_alignment="bottom")
    with choices, controls.row(1, 1, 1):
        options = {PORTFOLIO: "The whole portfolio"} | {asset: asset for asset in assets}
        first = DEFAULT_PAIR[0] if set(DEFAULT_PAIR) <= set(assets) else assets[0]
        default = PORTFOLIO if analysis.matched else first
        position = controls.select("Position", "hedge.position", options, default, "What you hold.")
        others = [series for series in instruments if series != position]
        liked = [a for a in (analysis.fund.benchmark, DEFAULT_PAIR[1], *others) if a in others]
        help = "The instrument that you trade to hedge the position."
        instrument = controls.select("Hedged with", "hedge.with", others, liked[0], help)
        name = controls.select("Model", "hedge.model", MODEL_LABELS, RECOMMENDED, MODEL_HELP)
    whole = position == PORTFOLIO
    with more, st.popover("More choices", width="stretch"):
        help = "What each change of the hedge costs, in basis points of the amount traded."
        cost = controls.number(
            "Trading cost (bp)", "hedge.cost", 0.0, 1000.0, DEFAULT_COST, 0.5, help
        )
        used = _used(analysis, name, whole)
        margins = "usual"
        if "dist" in used:
            help = "The volatility model fitted to each series on its own."
            margins = controls.select("Margins", "hedge.margins", MARGINS, "usual", help)
        of_copulas = {
            key: controls.option(own, analysis.period.plural, twin=True)
            for key, own in OPTIONS.items()
            if key in used and (own.group == COPULA_HEDGE or key == "law")
        }
        st.button("S&P 500 and its futures, from Yahoo", on_click=state.choose, kwargs=FUTURES)
    usage.declare(*used - (usage.HEDGE_MARGIN if margins == "usual" else set()))
    if whole and analysis.is_by_factor("garch"):
        raise InputError(
            "The profits of options do not add up from day to day, so this portfolio can be "
            "hedged here for one period only. Set the horizon to 1."
        )
    pair = beside(analysis, instrument) if whole else analysis.only(position, instrument)
    if not whole and pair.returns.index[-1] > (last := analysis.returns.index[-1]):
        pair = pair.between(end=to_moment(last))  # these two go on beyond the sidebar's To
    hedge = hedged(pair, default_margin=margins == "usual").changed(**of_copulas)
    show.name_downloads(*hedge.assets, hedge.label(name))

    with show.working():
        ratios = hedge_ratios(hedge, [name])
    with top:
        show.answer(hedge_headline(hedge, name, cost))
        show.status(analysis, quiet=True)
        card = hedge.card(name)
        with st.container(horizontal=True, gap="xsmall"):
            show.result_badge(card.result, f"Backtest: {card.badge.lower()}", card.verdict)
            show.basel_badge(card)
    title = f"{instrument} per unit of {hedge.assets[0]}"
    chart = model_lines(ratios, title, height=300)
    regression = RECOMMENDED if name == RECOMMENDED else "sma"
    chart.update_traces(name=hedge_label(hedge, regression), selector=int(name != RECOMMENDED))
    show.chart(chart, "Hedge ratio through time")
    verdict = f"Backtest of the hedged VaR. {card.verdict}"
    if card.result == "fail":
        with show.working():
            verdict += f" {where_to_turn(hedge, [name])}"
    show.verdict(card.result, verdict)
    show.warnings(hedge.warnings([name]))
    show.table(effectiveness(hedge, [name], cost), "effectiveness")
    show.notes(
        "Recommended uses the regression's ratio, adjusted in windows where one market moves first."
        if name == RECOMMENDED
        else "",
        method_note(hedge, [name]),
        cost_note(hedge, cost),
        MONEY_NOTE,
        *caveats(hedge, [name]),
    )
    if whole:
        show.notes(
            f"{instrument} is taken in its own currency, as a future on it would be.",
            without_regressors(analysis.settings, "A hedge of the whole portfolio"),
        )
        show.download("The two series", "pair", lambda: pair.market.table)
    views: dict[str, tuple[str, Callable[[Analysis, str], None]]] = {
        "risk": ("Risk that is left", _risk),
        "dependence": ("Dependence", _dependence),
        "fit": ("Copula fit", _fit),
        "scorecard": ("Compare models", partial(_scorecard, cost=cost)),
        "interval": ("Confidence intervals", _interval),
    }
    controls.detail("hedge.view", views)(hedge, name)
    show.code(hedge, snippets.overview(hedge, name))
