"""The scorecard of a user's own VaR, from a file."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from volcore.charts import risk as charts
from volcore.data.files.forecasts import REQUIRED, ROLES, assign_roles, candidates, read_figures
from volcore.evaluation.ranking import rank
from volcore.studies import scorecards
from volcore.studies.settings import Settings
from volcore.studies.study import percent
from volcore.ui import controls, show, uploads
from volcore.ui.scorecard import details

EXAMPLE = "date,pnl,var\n2024-01-02,-310,1250\n2024-01-03,545,1240\n2024-01-04,-1420,1235"


def section(settings: Settings, opening: DeltaGenerator) -> None:
    uploads.uploader(
        "Daily profit and VaR",
        "Dates, a P&L column and a VaR column, in the same unit. ES and PIT are optional.",
        "forecasts",
        several=False,
    )
    if not (upload := next(iter(uploads.held("forecasts").values()), None)):
        st.code(EXAMPLE, None)
        raise show.Waiting(
            "Upload a file like that: each date's profit or loss, and the VaR that was "
            "forecast for it."
        )
    roles, top = st.columns(len(ROLES)), st.container()
    reading_notes = st.expander(
        "How the file is read", expanded=isinstance(upload.outcome(read_figures), str)
    )
    with reading_notes:
        uploads.overrides(upload, leave_out=("holds", "compounding", "columns"))
    with top:
        reading, chosen = upload.reading(read_figures), {}
        headings = list(reading.table.columns)
        for column, (role, word) in zip(roles, ROLES.items(), strict=True):
            guesses = candidates(headings, role)
            options = {"": "Choose" if role in REQUIRED else "None"} | {
                name: name for name in headings
            }
            with column:
                chosen[role] = controls.select(
                    f"Column of {word}",
                    f"own.{role}",
                    options,
                    guesses[0] if len(guesses) == 1 else "",
                    "As the file heads it.",
                )
        table, notes = assign_roles(reading, chosen)
        card = scorecards.own_card(table, settings.level, settings.side, settings.horizon)
        with opening:
            show.answer(scorecards.verdict_with_zone(card))
        with reading_notes:
            show.notes(reading.summary)
        show.warnings([*reading.account.doubts, *notes])
        show.chart(charts.own_var(table, card), "Your profit, VaR and breaches")
        show.notes(
            f"Scored as {percent(settings.level)} VaR of a {settings.side} position; "
            "the sidebar sets that."
        )
        cards = {"Your VaR": card}
        show.table(rank(cards).drop(columns="rank"), "own-scorecard")
        for shown in ("tests", "time"):
            details(shown, cards, {"Your VaR": charts.OWN_STROKE})
