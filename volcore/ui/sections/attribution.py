"""The Overview's sections on where risk comes from and what would change it."""

from collections.abc import Sequence

import streamlit as st

from volcore.analysis import attribution
from volcore.analysis.catalogue import RECOMMENDED
from volcore.analysis.figures import levels_sentence, reweighting_sentence
from volcore.analysis.study import Study
from volcore.reporting import recommendation
from volcore.reporting.charts.risk import member_lines
from volcore.reporting.charts.style import bars
from volcore.ui import show
from volcore.ui.inputs import controls
from volcore.ui.progress import working
from volcore.ui.view import View

VIEWS = {
    "parts": "Where it comes from",
    "weights": "Change a weight",
    "stress": "If a market falls",
    "worst": "Worst {periods} replayed",
    "members": "Inside Recommended",
}


def _asset(names: Sequence[str], help: str) -> str:
    return controls.select("Asset", "what-if.asset", {name: name for name in names}, names[0], help)


def _members(study: Study) -> None:
    table = recommendation.members_table(study)
    show.say(recommendation.MAKE_UP)
    show.say(recommendation.members_sentence(study, table))
    history = member_lines(recommendation.members_history(study))
    show.chart(history, "The members' latest VaR")
    show.table(table, "members")
    show.notes(levels_sentence(study))


def _whose(study: Study, names: Sequence[str]) -> str:
    options = dict(zip((RECOMMENDED, "own"), map(study.label, names), strict=False))
    chosen = controls.switch("Under", "overview.of", options, RECOMMENDED, "Whose forecast to use.")
    return names[-1] if chosen == "own" else RECOMMENDED


def _worst(study: Study) -> None:
    show.say(f"The sample's worst single {study.period.plural}, had you held today's weights.")
    show.table(attribution.worst_days(study), "worst-days")


def _contributions(study: Study, name: str) -> None:
    show.notes(attribution.splitting_note(study, name))
    table = attribution.contributions(study, name)
    show.say(attribution.contribution_sentence(table))
    parts = table[["var", "es"]].set_axis(["VaR", "ES"], axis=1).dropna(axis=1, how="all")
    show.chart(bars(parts, "Contribution (% of value)"), "Contributions to VaR and ES")
    show.table(table, "contributions")
    show.notes(levels_sentence(study))


def _trial_weight(view: View, name: str) -> None:
    left, right = st.columns([1, 2])
    with left:
        asset = _asset(list(view.exposures.index), "Whose weight to try. Nothing is changed.")
    with right:
        help = "0 sells the asset."
        weight = controls.slider("Trial weight (%)", "what-if.weight", -100, 200, 0, 5, help)
    with working():
        show.say(reweighting_sentence(view, name, asset, weight))


def _market_fall(study: Study, name: str) -> None:
    show.notes(attribution.splitting_note(study, name))
    left, right = st.columns([1, 2])
    with left:
        asset = _asset(study.assets, "The market that falls.")
    with right:
        help = "A negative fall is a rise."
        fall = controls.slider("Fall (%)", "what-if.fall", -30, 30, 10, 1, help)
    table, sentence = attribution.stress(study, name, asset, fall)
    show.say(sentence)
    moves = table[["move"]].set_axis(["Expected move"], axis=1)
    show.chart(bars(moves, "Expected return (%)"), "Expected moves under the stress")
    show.table(table, "stress")
    show.notes(
        "A straight-line reading of today's fitted dependence. "
        "In a real crash, correlations often rise."
    )


def section(view: View, names: Sequence[str]) -> None:
    """`names` are Recommended, and then the user's model if it has a forecast."""
    study = view.study
    if len(study.assets) == 1:
        with st.expander(VIEWS["members"]):
            _members(study)
        return
    views = {name: label.format(periods=study.period.plural) for name, label in VIEWS.items()}
    match controls.switch("Detail", "overview.view", views, "parts"):
        case "parts":
            _contributions(study, _whose(study, names))
        case "weights":
            _trial_weight(view, _whose(study, names))
        case "stress":
            _market_fall(study, _whose(study, names))
        case "worst":
            _worst(study)
        case "members":
            _members(study)
