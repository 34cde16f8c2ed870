"""Stress: what past crises and imagined shocks would do to today's positions.

Each view puts its answer into `top`.
"""

from datetime import date
from typing import cast

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis.analysis import Analysis
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.exposures import by_underlying
from volcore.analysis.fund import Scenario
from volcore.analysis.replays import (
    CRISES,
    STRESSED_WINDOW,
    Crisis,
    crisis_replays,
    replay_crisis,
    var_of_each_window,
    worst_days,
)
from volcore.analysis.shocks import (
    Shock,
    against_underlying,
    is_in_points,
    likeliest_loss,
    shock_outcome,
    shockable,
    var_as_correlations_rise,
)
from volcore.reporting.charts import funds as charts
from volcore.reporting.exposures import holds
from volcore.reporting.method import looks_ahead
from volcore.reporting.stress import (
    SHOCK_NOTE,
    correlations_sentence,
    crises_table,
    likeliest_sentence,
    moves_text,
    replay_sentence,
    replay_table,
    scenarios_table,
    shock_sentence,
    stressed_sentence,
    underlying_sentence,
    worst_sentence,
)
from volcore.reporting.words import money_unit
from volcore.ui import controls, frame, show
from volcore.ui.inputs import session, usage
from volcore.ui.show import plain
from volcore.utils.names import unused_name
from volcore.utils.summary import level_text

OWN_DATES = "dates"
MAX_SHOCKED = 8
WEEK = 5


def _own_dates(days: pd.Index) -> Crisis:
    first = days[0].date()
    last = days[-1].date()
    earlier = days[max(len(days) - 21, 0)].date()
    start = controls.day("From the close on", "stress.from", first, last, earlier, "Any date.")
    end = controls.day("To the close on", "stress.to", first, last, last, "A later date.")
    return Crisis("", cast(date, start), cast(date, end))


def _crises(analysis: Analysis, top: DeltaGenerator) -> None:
    replays = crisis_replays(analysis)
    covered = [key for key, crisis in CRISES.items() if pd.notna(replays[crisis].total)]
    default = "2008" if "2008" in covered else next(iter(covered), OWN_DATES)
    options = {key: crisis.name for key, crisis in CRISES.items()} | {OWN_DATES: "Other dates"}
    with controls.row(1, 1, 1):
        help = "Its moves, from close to close, are applied to today's positions."
        key = controls.select("Crisis", "stress.crisis", options, default, help)
        crisis = CRISES.get(key) or _own_dates(analysis.market.table.index)
    replay = replays.get(crisis) or replay_crisis(analysis, crisis)
    with top:
        show.answer(replay_sentence(analysis, crisis, replay))

    table = crises_table(analysis, replays)
    positions = replay_table(replay)
    unit = money_unit(analysis)
    left, right = st.columns(2, gap="medium")
    with left:
        title = f"Profit in each crisis ({unit})"
        show.chart(charts.profit_bars(table["profit"], title), "Profit by crisis")
    if pd.notna(replay.total):
        title = f"{crisis.name or 'Those dates'}, by position ({unit})"
        chart = charts.profit_bars(positions["profit"].dropna(), title)
        with right:
            show.chart(chart, "Profit by position")
    show.warnings(replay.warnings)
    show.table(table, "crises")
    if pd.notna(replay.total):
        show.section("By position")
        show.table(positions, "replay")
    show.notes(
        "This uses all the prices, even outside the sidebar's dates. A position with no prices in "
        "a crisis moves by its beta times the move of its proxy, or of the most correlated series."
    )


def _shock_details(analysis: Analysis, shock: Shock, name: str) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        is_yield = analysis.portfolio.factors["kind"].reindex(shock.factors.index) == "rate"
        markets, yields = shock.factors[~is_yield], shock.factors[is_yield]
        yields = yields.assign(shock=100 * yields["shock"]).rename(columns={"shock": "shock_bp"})
        if len(markets):
            chart = charts.profit_bars(markets["shock"], "Move of each market (%)", "+.1f")
            show.chart(chart, "Moves of the markets")
            show.table(markets, f"{name}-markets")
        if len(yields):
            chart = charts.profit_bars(yields["shock_bp"], "Move of each yield (bp)", "+.1f")
            show.chart(chart, "Moves of the yields")
            show.table(yields, f"{name}-yields")
    with right:
        title = f"Profit by position ({money_unit(analysis)})"
        show.chart(charts.profit_bars(shock.positions["profit"], title), "Profit by position")
        show.table(shock.positions, f"{name}-positions")
    of_rates = f"A currency's move is that of its price in {analysis.currency}."
    show.notes(SHOCK_NOTE, "" if analysis.holdings is None else of_rates)


def _saved_scenarios(analysis: Analysis) -> None:
    if not analysis.fund.scenarios:
        return
    show.section("Kept scenarios")
    with show.working():
        show.table(scenarios_table(analysis), "scenarios")
    with st.container(horizontal=True):
        kept = session.scenarios()
        controls.removers(kept, "scenario", lambda name: kept.pop(name, None), key="forget")


def _keep(analysis: Analysis, moves: dict[str, float]) -> None:
    name = st.session_state["scenario name"].strip() or moves_text(analysis, moves)
    kept = session.scenarios()
    if name not in kept or kept[name].moves != moves:
        name = unused_name(name, kept)
        kept[name] = Scenario(name, moves)
    st.session_state["scenario name"] = ""
    st.toast(
        plain(f"{name} is kept. It is listed at the foot of this page."), icon=":material/check:"
    )


def _move(analysis: Analysis, name: str) -> float:
    key = f"stress.move.{name}"
    if is_in_points(analysis, name):
        help = "Every yield moves by this much."
        if name.endswith("twist"):
            help = (
                "Yields of 10 years or more rise by half this amount, and yields of 2 years or "
                "less fall by the same."
            )
        return controls.number(plain(f"{name} (bp)"), key, -2000.0, 2000.0, 100.0, 25.0, help) / 100
    if analysis.portfolio.factors["kind"].get(name) in ("credit", "volatility"):
        help = "In percent of its level: 100 doubles it."
        return controls.number(plain(f"{name} (%)"), key, -99.0, 1000.0, 50.0, 25.0, help)
    return controls.number(plain(f"{name} (%)"), key, -99.0, 1000.0, -10.0, 5.0, help=None)


def _own_shocks(analysis: Analysis, top: DeltaGenerator) -> None:
    factors = shockable(analysis)
    leader = analysis.fund.benchmark if analysis.fund.benchmark in factors else factors[0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=330):
            help = "Any loaded series, held or not. The model estimates how the other markets move."
            chosen = controls.several(
                "Markets to shock", "stress.markets", factors, [leader], help, MAX_SHOCKED
            )
        moves = {}
        for name in filter(None, chosen):
            with st.container(width=150):
                moves[name] = _move(analysis, name)
        with st.popover("Keep", icon=":material/bookmark:", disabled=not moves):
            st.text_input("Name", key="scenario name", placeholder="Such as Tech sell-off")
            st.button("Keep this scenario", on_click=_keep, args=(analysis, moves), type="primary")
            show.notes("A kept scenario appears in the report and in the saved study.")
    if not moves:
        raise show.Waiting("Choose a market to shock.")
    scenario = Scenario("above", moves)
    with show.working():
        shock = shock_outcome(analysis, scenario)
    with top:
        show.answer(shock_sentence(analysis, scenario, shock))
    _shock_details(analysis, shock, "shock")
    _saved_scenarios(analysis)


def _options(analysis: Analysis, top: DeltaGenerator) -> None:
    underlyings = list(by_underlying(analysis.portfolio)["vega"].abs().nlargest(500).index)
    with controls.row(1, 2):
        help = "A series that options are held on."
        series = controls.select("Underlying", "stress.on", underlyings, underlyings[0], help)
        whose = {"all": "Today's positions", "options": "The options alone"}
        chosen = controls.switch(
            "Profit of", "stress.of", whose, "all", "Whether to include the shares and futures."
        )
    profits = against_underlying(analysis, series, options_alone=chosen == "options")
    with top:
        show.answer(underlying_sentence(analysis, series, profits, whose[chosen]))
    chart = charts.against_price(profits, series, money_unit(analysis))
    show.chart(chart, "Profit against the underlying and its volatility")
    show.notes(
        "The moves are immediate, and all other markets stand still. The volatility shock is a "
        "percentage change in 30-day implied volatility. Longer-dated volatility moves less."
    )


def _correlations(analysis: Analysis, top: DeltaGenerator) -> None:
    help = "How far each correlation moves toward 1. Volatilities stay as they are."
    way = controls.slider("Share of the way to one (%)", "stress.way", 0, 100, 50, 5, help)
    with show.working():
        table = var_as_correlations_rise(analysis)
    nearest = min(map(int, table.index), key=lambda share: abs(share - way))
    with top:
        show.answer(correlations_sentence(analysis, table, nearest))
    title = f"{level_text(analysis.settings.level)} VaR ({money_unit(analysis)})"
    show.chart(charts.rising_correlations(table, nearest, title), "VaR as correlations rise")
    show.warnings(analysis.model_warnings(RECOMMENDED))
    show.notes(
        "If a market is held short, a second line takes each correlation to +1 or −1, whichever "
        "hurts. The Recommended VaR is scaled in proportion to the portfolio's standard deviation."
    )


def _history_notes(analysis: Analysis) -> None:
    notes = ["This applies today's exposures to all the history up to the sidebar's To date."]
    if looks_ahead(analysis.portfolio):
        notes.append("Where a position has no prices, a proxy stands in.")
    show.notes(*notes)
    if analysis.portfolio.warnings:
        with st.expander("How this history was put together"):
            show.notes(*analysis.portfolio.warnings)


def _stressed(analysis: Analysis, top: DeltaGenerator) -> None:
    with show.working():
        whole = analysis.between(start=None)
        by_window = var_of_each_window(whole)
        today = analysis.risk(RECOMMENDED).var
    with top:
        show.answer(stressed_sentence(whole, by_window, today))
    title = f"{level_text(whole.settings.level)} VaR of each window ({money_unit(whole)})"
    chart = charts.stressed_path(whole.money(by_window), whole.money(today), title)
    show.chart(chart, "Historical VaR of each window")
    show.warnings(analysis.model_warnings(RECOMMENDED))
    notes = [f"Historical simulation on each window of {whole.period.count(STRESSED_WINDOW)}."]
    if whole.settings.horizon > 1:
        scaled = "Each day's moves are" if holds(analysis, "option") else "The one-period VaR is"
        notes.append(f"{scaled} scaled by the square root of the horizon.")
    show.notes(*notes)
    _history_notes(whole)


def _worst(analysis: Analysis, top: DeltaGenerator) -> None:
    with show.working():
        whole = analysis.between(start=None)
    tables = {span: worst_days(whole, span) for span in (1, WEEK)}
    with top:
        show.answer(worst_sentence(whole, tables))
    for place, (span, table) in zip(st.columns(2, gap="medium"), tables.items(), strict=True):
        length = whole.period.count(span)
        with place:
            title = f"{length}, by last date ({money_unit(whole)})"
            chart = charts.profit_bars(table["profit"], title)
            show.chart(chart, f"The worst stretches of {length}")
            show.table(table, f"worst-{span}")
    _history_notes(whole)


def _likeliest(analysis: Analysis, top: DeltaGenerator) -> None:
    with show.working():
        var = analysis.changed(level=0.99, refit_every=1).risk(RECOMMENDED).var
        default = float(f"{max(2 * analysis.money(var), 1):.1g}")
    with st.columns(3)[0]:
        label = f"Loss ({money_unit(analysis)})"
        help = "The loss over the sidebar's horizon. The default is about twice the 99% VaR."
        amount = controls.number(
            label, "stress.loss", 1.0, 1e15, default, default / 2, help, "%.0f"
        )
    shock, distance = likeliest_loss(analysis, amount)
    with top:
        show.answer(likeliest_sentence(analysis, shock, distance))
    _shock_details(analysis, shock, "likeliest")


with frame.page("Stress", "What would a crisis do?") as analysis:
    worst = "Worst days and weeks" if analysis.period.name == "day" else "Worst periods"
    views = {
        "crises": ("Past crises", _crises),
        "shocks": ("Your own shocks", _own_shocks),
        "options": ("Price and volatility", _options),
        "correlations": ("Correlations rise", _correlations),
        "stressed": ("Stressed VaR", _stressed),
        "worst": (worst, _worst),
        "likeliest": ("Likeliest way to lose", _likeliest),
    }
    if not isinstance(analysis.returns.index, pd.DatetimeIndex):
        del views["crises"]
    if not holds(analysis, "option"):
        del views["options"]
    top = st.container()
    show.status(analysis, quiet=True)
    view = controls.detail("stress.view", views)
    used = usage.portfolio(analysis) | {"side", "value"}
    if view in (_own_shocks, _likeliest):  # which need only the last window's covariances
        used |= usage.forecasts(analysis, [RECOMMENDED])
        used -= {"refit_every", *["start"] * (not analysis.settings.expanding)}
    elif view in (_correlations, _stressed):
        used |= usage.var(analysis, [RECOMMENDED])
    else:  # these take all the prices, and only holdings are valued on the last date
        used -= {"start", *["end"] * (view is _crises and analysis.holdings is None)}
    usage.declare(*used)
    view(analysis, top)
