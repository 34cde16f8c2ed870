"""The Overview's sections on where risk comes from and what would change it."""

from collections.abc import Sequence

import streamlit as st

from volcore.analysis.analysis import Analysis
from volcore.analysis.attribution import contributions
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.recommendation import members_history, members_table
from volcore.analysis.replays import worst_days
from volcore.analysis.shocks import is_in_points, market_fall
from volcore.analysis.trades import try_trade
from volcore.reporting.charts.risk import member_lines
from volcore.reporting.charts.style import bars
from volcore.reporting.risk import (
    contribution_sentence,
    levels_sentence,
    make_up,
    members_sentence,
    reweighting_sentence,
    splitting_note,
)
from volcore.reporting.stress import fall_sentence
from volcore.ui import controls, show


def _members(analysis: Analysis, names: Sequence[str]) -> None:
    show.say(make_up(analysis))
    if analysis.is_by_factor(RECOMMENDED):
        return
    table = members_table(analysis)
    show.say(members_sentence(analysis, table))
    history = member_lines(members_history(analysis))
    show.chart(history, "The members' latest VaR")
    show.table(table, "members")
    show.notes(levels_sentence(analysis))


def _whose(analysis: Analysis, names: Sequence[str]) -> str:
    options = dict(zip((RECOMMENDED, "own"), map(analysis.label, names), strict=False))
    chosen = controls.switch("Under", "overview.of", options, RECOMMENDED, "Whose forecast to use.")
    return names[-1] if chosen == "own" else RECOMMENDED


def _worst(analysis: Analysis, names: Sequence[str]) -> None:
    show.say(f"The sample's worst single {analysis.period.plural}, had you held today's weights.")
    show.table(worst_days(analysis), "worst-days")


def _contributions(analysis: Analysis, names: Sequence[str]) -> None:
    name = _whose(analysis, names)
    show.notes(splitting_note(analysis, name))
    table = contributions(analysis, name)
    show.say(contribution_sentence(table))
    parts = table[["var", "es"]].set_axis(["VaR", "ES"], axis=1).dropna(axis=1, how="all")
    show.chart(bars(parts, "Contribution (% of value)"), "Contributions to VaR and ES")
    show.table(table, "contributions")
    show.notes(levels_sentence(analysis))


def _trial_weight(analysis: Analysis, names: Sequence[str]) -> None:
    name = _whose(analysis, names)
    with controls.row(1, 2):
        table = analysis.portfolio.as_weights()
        held = list(table.index[table["kind"] != "option"])  # an option's weight is its delta
        if not held:
            raise show.Waiting("An option has no weight to set. Try a trade on the Portfolio page.")
        help = "The asset to try at another weight. Your portfolio is not changed."
        asset = controls.select("Asset", "what-if.asset", held, held[0], help)
        help = "0 sells the asset."
        weight = controls.slider("Trial weight (%)", "what-if.weight", -100, 200, 0, 5, help)
    with show.working():
        trade = try_trade(analysis, name, asset, weight / 100 - analysis.weights[asset])
        show.say(reweighting_sentence(analysis, trade))


def _market_fall(analysis: Analysis, names: Sequence[str]) -> None:
    name = _whose(analysis, names)
    show.notes(splitting_note(analysis, name))
    with controls.row(1, 2):
        help = "The market that falls."
        markets = [name for name in analysis.assets if not is_in_points(analysis, name)]
        if not markets:
            raise show.Waiting("Only yields move this portfolio. Move them on the Stress page.")
        asset = controls.select("Asset", "what-if.asset", markets, markets[0], help)
        help = "A negative fall is a rise."
        fall = controls.slider("Fall (%)", "what-if.fall", -30, 30, 10, 1, help)
    table = market_fall(analysis, name, asset, fall)
    show.say(fall_sentence(analysis, asset, fall, table))
    moves = table[["move"]].set_axis(["Expected move"], axis=1)
    show.chart(bars(moves, "Expected return (%)"), "Expected moves under the stress")
    show.table(table, "stress")
    show.notes(
        "This is a linear estimate from today's fitted dependence. "
        "In a real crash, correlations often rise."
    )


def section(analysis: Analysis, names: Sequence[str]) -> None:
    """`names` are Recommended, and then the user's model if it has a forecast."""
    if len(analysis.assets) == 1:
        with st.expander("Inside Recommended"):
            _members(analysis, names)
        return
    views = {
        "parts": ("Where it comes from", _contributions),
        "weights": ("Change a weight", _trial_weight),
        "stress": ("If a market falls", _market_fall),
        "worst": (f"Worst {analysis.period.plural} replayed", _worst),
        "members": ("Inside Recommended", _members),
    }
    controls.detail("overview.view", views)(analysis, names)
