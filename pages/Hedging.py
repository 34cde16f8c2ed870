"""Hedging: how much to hedge, and what risk is left."""

import streamlit as st

from volcore.analysis import hedging
from volcore.analysis.catalogue import MODELS, RECOMMENDED
from volcore.reporting import snippets
from volcore.reporting.caveats import MONEY_NOTE, without_regressors
from volcore.reporting.charts.style import model_lines
from volcore.reporting.recommendation import where_to_turn
from volcore.reporting.scorecards import result_badge
from volcore.ui import frame, show
from volcore.ui.inputs import controls, pickers, state
from volcore.ui.inputs.pickers import PORTFOLIO
from volcore.ui.progress import working
from volcore.ui.sections import hedging as sections
from volcore.utils.errors import InputError

MARGINS = {"usual": "AR(1)-GJR-t", "sidebar": "As in the sidebar"}
RIVALS = [MODELS[name] for name in hedging.HEDGE_MODELS if name != RECOMMENDED]
SOURCES = {0: "The fitted margins", 60: "The last 60 returns", 90: "The last 90 returns"}
FUTURES = {
    "data": "yahoo",
    "preset": "sp500-futures",
    "tickers": None,
    "asset": None,
    "book": None,
    "hedge.position": "^GSPC",
    "hedge.with": "ES=F",
}

with frame.page("Hedging", "How much should I hedge, and what risk is left?") as view:
    top = st.container()
    for_position, for_hedge, for_model, for_more = st.columns(4, vertical_alignment="bottom")
    assets = list(view.used.assets)
    instruments = list(view.selection.assets)
    if len(instruments) < 2:
        raise InputError("A hedge needs two assets. Add another in the sidebar.")
    with for_position:
        usual = "NASDAQ" if {"NASDAQ", "SP500"} <= set(assets) else assets[0]
        position = controls.select(
            "Position",
            "hedge.position",
            {PORTFOLIO: "The whole portfolio"} | {a: a for a in assets},
            PORTFOLIO if view.matched else usual,
            "What you hold.",
        )
    with for_hedge:
        others = {a: a for a in instruments if a != position}
        liked = [a for a in (view.fund.benchmark, "SP500", *others) if a in others]
        hedge = controls.select(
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
            f"\n\n{pickers.uses((rival.label, rival.about) for rival in RIVALS)}",
        )
    with for_more, st.popover("More choices", width="stretch"):
        cost = sections.trading_cost()
        margins = controls.select(
            "Margins", "hedge.margins", MARGINS, "usual", "The model of each series alone."
        )
        empirical = controls.select(
            "A copula's VaR takes returns from",
            "hedge.empirical",
            SOURCES,
            0,
            "The hedge ratio always uses the fitted margins.",
        )
        pickers.law(twin=True)
        static = controls.toggle(
            "Static copulas", "hedge.static", "Hold the dependence constant within each window."
        )
        memory = controls.slider(
            f"{view.study.period.plural.capitalize()} behind the mixture's weights",
            "hedge.memory",
            20,
            250,
            60,
            10,
            "Fewer reacts sooner.",
        )
        st.button("S&P 500 and its futures, from Yahoo", on_click=state.choose, kwargs=FUTURES)
    whole = position == PORTFOLIO
    pair = view.whole_and(hedge) if whole else view.only(position, hedge)
    study = hedging.hedge_study(pair.study, usual_margin=margins == "usual")
    study = study.changed(empirical=empirical or None, dynamic=not static, mixture_memory=memory)

    with working():
        ratios = hedging.ratios(study, [name])
    with top:
        show.answer(hedging.headline(study, name, cost))
        show.status(view.status, quiet=True)
        card = study.card(name)
        with st.container(horizontal=True, gap="xsmall"):
            show.result_badge(card.result, f"Backtest: {result_badge(card).lower()}", card.verdict)
            show.basel_badge(card)
    title = f"{hedge} per unit of {study.assets[0]}"
    chart = model_lines(ratios, title, height=300)
    chart.update_traces(name=hedging.REGRESSION, selector=0 if name == RECOMMENDED else 1)
    show.chart(chart, "Hedge ratio through time")
    verdict = f"Backtest of that VaR. {card.verdict}"
    if card.result == "fail":
        with working():
            verdict += f" {where_to_turn(study, [name])}"
    show.verdict(card.result, verdict)
    show.warnings(study.warnings([name]))
    show.table(hedging.effectiveness(study, [name], cost), "effectiveness")
    show.notes(
        "Recommended holds the regression's ratio." if name == RECOMMENDED else "",
        study.method([name]),
        hedging.cost_note(study, cost),
        MONEY_NOTE,
        *study.caveats([name]),
    )
    if whole:
        show.notes(
            f"{hedge} is taken in its own currency, as a future on it would be.",
            without_regressors(view.settings, "A hedge of the whole portfolio"),
        )
        show.download("The two series", "pair", lambda: pair.market.table)
    sections.details(sections.Hedged(study, name, cost))
    show.code(pair.code(snippets.overview(study, name)))
