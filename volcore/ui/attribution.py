"""The Overview's sections on where risk comes from and what would change it."""

import streamlit as st

from volcore.charts.style import bars
from volcore.studies import attribution
from volcore.studies.study import Study
from volcore.ui import controls, show
from volcore.ui.progress import working

VIEWS = {
    "parts": "Where it comes from",
    "weights": "Change a weight",
    "stress": "If a market falls",
    "worst": "Worst days replayed",
}


def _asset(study: Study, help: str) -> str:
    return controls.select(
        "Asset", "what-if.asset", {asset: asset for asset in study.assets}, study.assets[0], help
    )


def section(study: Study, name: str) -> None:
    shown = controls.switch("Detail", "overview.view", VIEWS, "parts")
    if shown == "worst":
        show.say("The sample's worst single days, had you held today's weights.")
        show.table(attribution.worst_days(study), "worst-days")
        return
    if shown != "weights":
        show.notes(attribution.splitting_note(study, name))
    if shown == "parts":
        table = attribution.contributions(study, name)
        show.say(attribution.contribution_sentence(table))
        show.chart(
            bars(table[["var", "es"]].set_axis(["VaR", "ES"], axis=1), "Contribution (% of value)"),
            "Contributions to VaR and ES",
        )
        show.table(table, "contributions")
        return
    left, right = st.columns([1, 2])
    if shown == "weights":
        with left:
            asset = _asset(study, "Whose weight to try. The sidebar's weights stay as they are.")
        with right:
            weight = controls.slider(
                "Trial weight (%)", "what-if.weight", -100, 200, 0, 5, "0 sells the asset."
            )
        with working():
            show.say(attribution.reweighting_sentence(study, name, asset, weight))
    else:
        with left:
            asset = _asset(study, "The market that falls.")
        with right:
            fall = controls.slider(
                "Fall (%)", "what-if.fall", -30, 30, 10, 1, "A negative fall is a rise."
            )
        table, sentence = attribution.stress(study, name, asset, fall)
        show.say(sentence)
        show.chart(
            bars(table[["move"]].set_axis(["Expected move"], axis=1), "Expected return (%)"),
            "Expected moves under the stress",
        )
        show.table(table, "stress")
        show.notes(
            "A straight-line reading of today's fitted dependence. "
            "In a real crash, correlations often rise."
        )
