"""The Overview's sections on where risk comes from and what would change it."""

from collections.abc import Sequence

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import contributions, try_trade
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.recommendation import members_history, members_table
from volcore.analysis.replays import worst_days
from volcore.analysis.shocks import market_fall
from volcore.reporting.charts.risk import member_lines
from volcore.reporting.charts.style import bars
from volcore.reporting.risk import (
    MAKE_UP,
    contribution_sentence,
    levels_sentence,
    members_sentence,
    reweighting_sentence,
    splitting_note,
)
from volcore.reporting.stress import fall_sentence
from volcore.ui import controls, show
from volcore.ui.progress import working

VIEWS = {
    "parts": "Where it comes from",
    "weights": "Change a weight",
    "stress": "If a market falls",
    "worst": "Worst {periods} replayed",
    "members": "Inside Recommended",
}


def _asset(names: Sequence[str], help: str) -> str:
    return controls.select("Asset", "what-if.asset", {name: name for name in names}, names[0], help)


def _members(analysis: Analysis) -> None:
    table = members_table(analysis)
    show.say(MAKE_UP)
    show.say(members_sentence(analysis, table))
    history = member_lines(members_history(analysis))
    show.chart(history, "The members' latest VaR")
    show.table(table, "members")
    show.notes(levels_sentence(analysis))


def _whose(analysis: Analysis, names: Sequence[str]) -> str:
    options = dict(zip((RECOMMENDED, "own"), map(analysis.label, names), strict=False))
    chosen = controls.switch("Under", "overview.of", options, RECOMMENDED, "Whose forecast to use.")
    return names[-1] if chosen == "own" else RECOMMENDED


def _worst(analysis: Analysis) -> None:
    show.say(f"The sample's worst single {analysis.period.plural}, had you held today's weights.")
    show.table(worst_days(analysis), "worst-days")


def _contributions(analysis: Analysis, name: str) -> None:
    show.notes(splitting_note(analysis, name))
    table = contributions(analysis, name)
    show.say(contribution_sentence(table))
    parts = table[["var", "es"]].set_axis(["VaR", "ES"], axis=1).dropna(axis=1, how="all")
    show.chart(bars(parts, "Contribution (% of value)"), "Contributions to VaR and ES")
    show.table(table, "contributions")
    show.notes(levels_sentence(analysis))


def _trial_weight(analysis: Analysis, name: str) -> None:
    left, right = st.columns([1, 2])
    with left:
        asset = _asset(
            list(analysis.portfolio.as_weights().index), "Whose weight to try. Nothing is changed."
        )
    with right:
        help = "0 sells the asset."
        weight = controls.slider("Trial weight (%)", "what-if.weight", -100, 200, 0, 5, help)
    with working():
        trade = try_trade(analysis, name, asset, weight / 100 - analysis.weights[asset])
        show.say(reweighting_sentence(analysis, trade))


def _market_fall(analysis: Analysis, name: str) -> None:
    show.notes(splitting_note(analysis, name))
    left, right = st.columns([1, 2])
    with left:
        asset = _asset(analysis.assets, "The market that falls.")
    with right:
        help = "A negative fall is a rise."
        fall = controls.slider("Fall (%)", "what-if.fall", -30, 30, 10, 1, help)
    table = market_fall(analysis, name, asset, fall)
    show.say(fall_sentence(analysis, asset, fall, table))
    moves = table[["move"]].set_axis(["Expected move"], axis=1)
    show.chart(bars(moves, "Expected return (%)"), "Expected moves under the stress")
    show.table(table, "stress")
    show.notes(
        "A straight-line reading of today's fitted dependence. "
        "In a real crash, correlations often rise."
    )


def section(analysis: Analysis, names: Sequence[str]) -> None:
    """`names` are Recommended, and then the user's model if it has a forecast."""
    if len(analysis.assets) == 1:
        with st.expander(VIEWS["members"]):
            _members(analysis)
        return
    views = {name: label.format(periods=analysis.period.plural) for name, label in VIEWS.items()}
    match controls.switch("Detail", "overview.view", views, "parts"):
        case "parts":
            _contributions(analysis, _whose(analysis, names))
        case "weights":
            _trial_weight(analysis, _whose(analysis, names))
        case "stress":
            _market_fall(analysis, _whose(analysis, names))
        case "worst":
            _worst(analysis)
        case "members":
            _members(analysis)
