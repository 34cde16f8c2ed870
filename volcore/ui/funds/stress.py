"""The Stress page, a view at a time. Each puts its answer into `top`."""

from datetime import date

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.analysis import attribution, shocks, worst_periods
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.crises import CRISES, Crisis, Replay, Replayer
from volcore.analysis.figures import model_warnings
from volcore.analysis.fund import Scenario
from volcore.analysis.holdings import looks_ahead
from volcore.analysis.study import Study
from volcore.reporting.charts import funds as charts
from volcore.ui import show
from volcore.ui.funds import session
from volcore.ui.inputs import controls
from volcore.ui.progress import working
from volcore.ui.text import plain
from volcore.ui.view import View
from volcore.utils.summary import level_text

OWN_DATES = "dates"
MOST_SHOCKED = 8
WEEK = 5


def _own_dates(replayer: Replayer, places: list[DeltaGenerator]) -> Replay:
    days = replayer.review.market.table.index
    first = days[0].date()
    last = days[-1].date()
    earlier = days[max(len(days) - 21, 0)].date()
    with places[0]:
        start = controls.day("From the close on", "stress.from", first, last, earlier, "Any date.")
    with places[1]:
        end = controls.day("To the close on", "stress.to", first, last, last, "A later date.")
    assert isinstance(start, date)
    assert isinstance(end, date)
    return replayer.replay(Crisis("", start, end))


def _crises(view: View, top: DeltaGenerator) -> None:
    replayer = Replayer(view)
    covered = [key for key, replay in replayer.crises.items() if pd.notna(replay.total)]
    usual = "2008" if "2008" in covered else next(iter(covered), OWN_DATES)
    options = {key: crisis.name for key, crisis in CRISES.items()} | {OWN_DATES: "Other dates"}
    first, *others = st.columns(3)
    with first:
        help = "Its moves, from close to close, are applied to today's positions."
        key = controls.select("Crisis", "stress.crisis", options, usual, help)
    replay = _own_dates(replayer, others) if key == OWN_DATES else replayer.crises[key]
    with top:
        show.answer(replay.sentence)
    table = replayer.table()
    unit = view.study.money_unit
    left, right = st.columns(2, gap="medium")
    with left:
        show.chart(charts.profit_bars(table["profit"], f"Each crisis ({unit})"), "Profit by crisis")
    if pd.notna(replay.total):
        title = f"{replay.crisis.name or 'Those dates'}, by position ({unit})"
        with right:
            chart = charts.profit_bars(replay.table["profit"].dropna(), title)
            show.chart(chart, "Profit by position")
    show.warnings(replay.cautions)
    show.table(table, "crises")
    if pd.notna(replay.total):
        show.section("By position")
        show.table(replay.table, "replay")
    show.notes(
        "All the prices at hand are used, also outside the sidebar's dates. A position without "
        "prices then moves with its proxy, or with the most correlated series, times its beta."
    )


def _shock_details(study: Study, shock: shocks.Shock, name: str) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        chart = charts.profit_bars(shock.markets["shock"], "Move of each market (%)", "+.1f")
        show.chart(chart, "Moves of the markets")
    with right:
        title = f"Profit by position ({study.money_unit})"
        show.chart(charts.profit_bars(shock.positions["profit"], title), "Profit by position")
    with left:
        show.table(shock.markets, f"{name}-markets")
    with right:
        show.table(shock.positions, f"{name}-positions")
    notes = [shocks.MODEL_NOTE]
    if study.holdings:
        notes.append(f"A currency's move is that of its price in {study.currency}.")
    show.notes(*notes)


def _saved_scenarios(view: View) -> None:
    if not view.fund.scenarios:
        return
    show.section("Kept scenarios")
    with working():
        show.table(shocks.scenarios_table(view), "scenarios")
    with st.container(horizontal=True):
        for name in session.scenarios():
            st.button(
                plain(name),
                key=f"forget:{name}",
                help="Remove this scenario",
                on_click=session.forget_scenario,
                args=(name,),
                type="tertiary",
                icon=":material/close:",
            )


def _keep(moves: dict[str, float]) -> None:
    name = st.session_state["scenario name"].strip() or shocks.moves_text(moves)
    session.scenarios()[name] = Scenario(name, moves)
    st.toast(
        plain(f"{name} is kept. It is listed at the foot of this page."), icon=":material/check:"
    )


def _own_shocks(view: View, top: DeltaGenerator) -> None:
    study = view.study
    markets = shocks.shockable(view)
    leader = view.fund.benchmark if view.fund.benchmark in markets else markets[0]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=330):
            help = "Any series at hand, held or not. The others follow the model."
            options = {name: name for name in markets}
            chosen = controls.several(
                "Markets to shock", "stress.markets", options, [leader], help, MOST_SHOCKED
            )
        moves = {}
        for name in filter(None, chosen):
            with st.container(width=130):
                label = plain(f"{name} (%)")
                key = f"stress.move.{name}"
                moves[name] = controls.number(label, key, -99.0, 1000.0, -10.0, 5.0, help=None)
        with st.popover("Keep", icon=":material/bookmark:", disabled=not moves):
            st.text_input("Name", key="scenario name", placeholder="Such as Tech sell-off")
            st.button("Keep this scenario", on_click=_keep, args=(moves,), type="primary")
            show.notes("It then stands in the report and in the saved study.")
    if not moves:
        raise show.Waiting("Choose a market to shock.")
    scenario = Scenario("above", moves)
    with working():
        shock = shocks.outcome(view, scenario)
    with top:
        show.answer(shocks.outcome_sentence(study, scenario, shock))
    _shock_details(study, shock, "shock")
    _saved_scenarios(view)


def _correlations(view: View, top: DeltaGenerator) -> None:
    study = view.study
    help = "At 100% nothing diversifies. Volatilities stay as they are."
    way = controls.slider("Share of the way to one (%)", "stress.way", 0, 100, 50, 5, help)
    with working():
        table = shocks.var_as_correlations_rise(study)
    nearest = min(map(int, table.index), key=lambda share: abs(share - way))
    with top:
        show.answer(shocks.correlations_sentence(study, table, nearest))
    title = f"{level_text(study.settings.level)} VaR ({study.money_unit})"
    show.chart(charts.rising_correlations(table, nearest, title), "VaR as correlations rise")
    show.warnings(model_warnings(study, RECOMMENDED))
    show.notes(
        "If a market is held short, a second line takes each correlation to +1 or −1, whichever "
        "hurts. Recommended's VaR is scaled with the standard deviation."
    )


def _history_notes(study: Study) -> None:
    notes = ["All the dates up to the sidebar's last are used, with today's exposures."]
    if looks_ahead(study.book):
        notes.append("Where a position has no prices, a proxy stands in.")
    show.notes(*notes)
    if study.book.warnings:
        with st.expander("How this history was put together"):
            show.notes(*study.book.warnings)


def _stressed(view: View, top: DeltaGenerator) -> None:
    with working():
        study = view.whole_history.study
        by_window = worst_periods.var_of_each_window(study)
        today = view.study.risk(RECOMMENDED).var
    with top:
        show.answer(worst_periods.stressed_sentence(study, by_window, today))
    title = f"{level_text(study.settings.level)} VaR of each window ({study.money_unit})"
    chart = charts.stressed_path(study.money(by_window), study.money(today), title)
    show.chart(chart, "Historical VaR of each window")
    show.warnings(model_warnings(view.study, RECOMMENDED))
    notes = [f"Historical simulation on each {study.period.count(worst_periods.STRESSED_WINDOW)}."]
    if study.settings.horizon > 1:
        notes.append("One period's is scaled by the square root of the horizon.")
    show.notes(*notes)
    _history_notes(study)


def _worst(view: View, top: DeltaGenerator) -> None:
    with working():
        study = view.whole_history.study
    tables = {span: attribution.worst_days(study, span) for span in (1, WEEK)}
    with top:
        show.answer(worst_periods.worst_sentence(study, tables))
    for place, (span, table) in zip(st.columns(2, gap="medium"), tables.items(), strict=True):
        length = study.period.count(span)
        with place:
            chart = charts.profit_bars(
                table["profit"], f"{length}, by last date ({study.money_unit})"
            )
            show.chart(chart, f"The worst stretches of {length}")
            show.table(table, f"worst-{span}")
    _history_notes(study)


def _likeliest(view: View, top: DeltaGenerator) -> None:
    study = view.study
    with working():
        usual = float(f"{max(2 * study.money(study.risk(RECOMMENDED).var), 1):.1g}")
    with st.columns(3)[0]:
        label = f"Loss ({study.money_unit})"
        help = "Over the sidebar's horizon."
        amount = controls.number(label, "stress.loss", 1.0, 1e15, usual, usual / 2, help, "%.0f")
    shock, distance = shocks.likeliest_loss(study, amount)
    with top:
        show.answer(shocks.likeliest_sentence(study, shock, distance))
    _shock_details(study, shock, "likeliest")


def draw(view: View) -> None:
    worst = "Worst days and weeks" if view.study.period.name == "day" else "Worst periods"
    views = {
        "crises": ("Past crises", _crises),
        "shocks": ("Your own shocks", _own_shocks),
        "correlations": ("Correlations rise", _correlations),
        "stressed": ("Stressed VaR", _stressed),
        "worst": (worst, _worst),
        "likeliest": ("Likeliest way to lose", _likeliest),
    }
    if not isinstance(view.study.returns.index, pd.DatetimeIndex):
        del views["crises"]
    top = st.container()
    show.status(view.status, quiet=True)
    controls.detail("stress.view", views)(view, top)
