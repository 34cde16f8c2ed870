"""Hedging: how much to hedge, and what risk is left."""

import streamlit as st

from volcore.analysis.benchmark import beside
from volcore.analysis.catalogue import MODELS, RECOMMENDED
from volcore.analysis.defaults import OPTIONS
from volcore.analysis.hedging import (
    HEDGE_MODELS,
    REGRESSION,
    USUAL_PAIR,
    effectiveness,
    hedge_ratios,
    hedged,
)
from volcore.analysis.settings import COPULA_HEDGE
from volcore.reporting import snippets
from volcore.reporting.charts.style import model_lines
from volcore.reporting.hedging import cost_note, hedge_headline
from volcore.reporting.method import MONEY_NOTE, caveats, method_note, without_regressors
from volcore.reporting.risk import where_to_turn
from volcore.reporting.scorecards import result_badge
from volcore.ui import controls, frame, show, state
from volcore.ui.inputs.pickers import PORTFOLIO
from volcore.ui.progress import working
from volcore.ui.sections import hedging as sections
from volcore.utils.errors import InputError

MARGINS = {"usual": "AR(1)-GJR-t", "sidebar": "As in the sidebar"}
RIVALS = [MODELS[name] for name in HEDGE_MODELS if name != RECOMMENDED]
FUTURES = {
    "data": "yahoo",
    "preset": "sp500-futures",
    "tickers": None,
    "asset": None,
    "book": None,
    "hedge.position": "^GSPC",
    "hedge.with": "ES=F",
}

with frame.page("Hedging", "How much should I hedge, and what risk is left?") as analysis:
    top = st.container()
    for_position, for_hedge, for_model, for_more = st.columns(4, vertical_alignment="bottom")
    assets = analysis.used.chosen
    instruments = analysis.market.chosen
    if len(instruments) < 2:
        raise InputError("A hedge needs two assets. Add another in the sidebar.")
    with for_position:
        usual = USUAL_PAIR[0] if set(USUAL_PAIR) <= set(assets) else assets[0]
        position = controls.select(
            "Position",
            "hedge.position",
            {PORTFOLIO: "The whole portfolio"} | {a: a for a in assets},
            PORTFOLIO if analysis.matched else usual,
            "What you hold.",
        )
    with for_hedge:
        others = {a: a for a in instruments if a != position}
        liked = [a for a in (analysis.fund.benchmark, USUAL_PAIR[1], *others) if a in others]
        instrument = controls.select(
            "Hedged with", "hedge.with", others, liked[0], "What you trade against it."
        )
    with for_model:
        name = controls.select(
            "Model",
            "hedge.model",
            sections.MODEL_LABELS,
            RECOMMENDED,
            "Recommended holds the window's regression slope, which after trading costs beat the "
            "moving ratios on two futures pairs, and forecasts the risk that is left."
            f"\n\n{controls.glossary((rival.label, rival.about) for rival in RIVALS)}",
        )
    with for_more, st.popover("More choices", width="stretch"):
        cost = sections.trading_cost()
        margins = controls.select(
            "Margins", "hedge.margins", MARGINS, "usual", "The model of each series alone."
        )
        controls.option(OPTIONS["law"], twin=True)
        of_copulas = {
            name: controls.option(own, analysis.period.plural)
            for name, own in OPTIONS.items()
            if own.group == COPULA_HEDGE
        }
        st.button("S&P 500 and its futures, from Yahoo", on_click=state.choose, kwargs=FUTURES)
    whole = position == PORTFOLIO
    pair = beside(analysis, instrument) if whole else analysis.only(position, instrument)
    hedge = hedged(pair, usual_margin=margins == "usual").changed(**of_copulas)

    with working():
        ratios = hedge_ratios(hedge, [name])
    with top:
        show.answer(hedge_headline(hedge, name, cost))
        show.status(analysis, quiet=True)
        card = hedge.card(name)
        with st.container(horizontal=True, gap="xsmall"):
            show.result_badge(card.result, f"Backtest: {result_badge(card).lower()}", card.verdict)
            show.basel_badge(card)
    title = f"{instrument} per unit of {hedge.assets[0]}"
    chart = model_lines(ratios, title, height=300)
    chart.update_traces(name=REGRESSION, selector=0 if name == RECOMMENDED else 1)
    show.chart(chart, "Hedge ratio through time")
    verdict = f"Backtest of that VaR. {card.verdict}"
    if card.result == "fail":
        with working():
            verdict += f" {where_to_turn(hedge, [name])}"
    show.verdict(card.result, verdict)
    show.warnings(hedge.warnings([name]))
    show.table(effectiveness(hedge, [name], cost), "effectiveness")
    show.notes(
        "Recommended holds the regression's ratio." if name == RECOMMENDED else "",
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
    sections.details(sections.Hedged(hedge, name, cost))
    show.code(hedge, snippets.overview(hedge, name))
